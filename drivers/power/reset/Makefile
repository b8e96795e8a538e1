# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_POWER_RESET_CFA) += cfa_atx.o
