/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CFA_WDT_H
#define _CFA_WDT_H

#include <linux/math.h>
#include <linux/time64.h>
#include <linux/types.h>

#define CFA_WDT_MAX_SECONDS	255

/* What to send for a countdown of @ms. Never 0, which would stop the watchdog. */
static inline u8 cfa_wdt_seconds(s64 ms)
{
	if (ms >= CFA_WDT_MAX_SECONDS * MSEC_PER_SEC)
		return CFA_WDT_MAX_SECONDS;
	return ms > 0 ? DIV_ROUND_UP((long)ms, MSEC_PER_SEC) : 1;
}

#endif
