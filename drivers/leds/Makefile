# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_LEDS_CFA) += cfa_leds.o
