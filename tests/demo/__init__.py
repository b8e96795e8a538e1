# SPDX-License-Identifier: GPL-2.0
"""A real kernel drives an emulated panel: "make demo"."""
