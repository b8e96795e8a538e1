# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_PWM_CFA) += cfa_pwm.o
