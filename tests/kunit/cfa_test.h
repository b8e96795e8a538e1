/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each test module includes the sources that it tests, so the drivers export
 * nothing for the tests' sake. The copies neither export nor trace.
 */
#ifndef _CFA_TEST_H
#define _CFA_TEST_H

#define NOTRACE

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/prandom.h>

#undef EXPORT_SYMBOL_GPL
#define EXPORT_SYMBOL_GPL(...)

static unsigned int seed = 1;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "Of the random property tests");

static inline u32 below(struct rnd_state *rng, u32 limit)
{
	return prandom_u32_state(rng) % limit;
}

MODULE_DESCRIPTION("KUnit tests of the Crystalfontz drivers");
MODULE_LICENSE("GPL");

#endif
