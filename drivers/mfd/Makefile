# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_MFD_CFA) += cfa_core.o
cfa_core-y := cfa_main.o cfa_frame.o cfa_link.o cfa_models.o cfa_port.o cfa_panel.o \
	cfa_clients.o cfa_status.o cfa_keys.o cfa_lights.o cfa_pins.o cfa_onewire.o \
	cfa_goodbye.o cfa_tag.o cfa_sysfs.o cfa_debugfs.o cfa_uart.o
obj-$(CONFIG_MFD_CFA_LDISC) += cfa_ldisc.o
cfa_ldisc-y := cfa_tty.o cfa_line.o cfa_attach.o
obj-$(CONFIG_MFD_CFA_SERDEV) += cfa_serdev.o
obj-$(CONFIG_MFD_CFA_I2C) += cfa_i2c.o
