/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CFA_PWM_H
#define _CFA_PWM_H

#include <linux/mfd/cfa.h>

#define CFA_PWM_PERIOD_NS	10000000
#define CFA_PWM_STEP_NS		(CFA_PWM_PERIOD_NS / CFA_FULL)

/* The duty cycle is rounded down, and cannot outlast the period. */
static inline u8 cfa_pwm_level(u64 duty_ns)
{
	return duty_ns >= CFA_PWM_PERIOD_NS ? CFA_FULL : (u32)duty_ns / CFA_PWM_STEP_NS;
}

#endif
