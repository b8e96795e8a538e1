# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_GPIO_CFA) += cfa_gpio.o
cfa_gpio-y := cfa_gpio_main.o cfa_gpio_irq.o
