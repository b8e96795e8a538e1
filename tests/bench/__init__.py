# SPDX-License-Identifier: GPL-2.0
"""This driver, LCDd and a bare client, in one guest against one emulator: "make bench"."""
