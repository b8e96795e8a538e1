# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_CFA_WDT) += cfa_wdt.o
