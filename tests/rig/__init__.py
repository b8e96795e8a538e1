# SPDX-License-Identifier: GPL-2.0
"""Kernels in QEMU, with emulated panels on their ports."""
