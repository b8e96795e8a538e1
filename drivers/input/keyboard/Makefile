# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_KEYBOARD_CFA) += cfa_keypad.o
