# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_BACKLIGHT_CFA) += cfa_backlight.o
