# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_W1_MASTER_CFA) += cfa_w1.o
