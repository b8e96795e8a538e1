# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_NVMEM_CFA) += cfa_nvmem.o
