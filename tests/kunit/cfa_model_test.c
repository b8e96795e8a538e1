// SPDX-License-Identifier: GPL-2.0
#include "cfa_test.h"
#include "../../drivers/mfd/cfa/panel/models.c"

static void version_strings_of_real_units(struct kunit *test)
{
	static const struct {
		const char *version, *hardware, *firmware;
		u8 columns;
	} units[] = {
		{ "CFA633:h1.4,k1.9", "h1.4", "k1.9", 16 },
		{ "CFA635:h1.1,v1.6", "h1.1", "v1.6", 20 },
		{ "CFA635:h1v2,u2v0", "h1v2", "u2v0", 20 },
		{ "CFA631:h1.0,b1.0", "h1.0", "b1.0", 20 },
		{ "CFA533:h1.4,u1v2", "h1.4", "u1v2", 16 },
		{ "XES635:h1.5,u2.1", "h1.5", "u2.1", 20 },
		{ "CFA635", "", "", 20 },
		{ "CFA635:0123456789abcde", "0123456789abcde", "", 20 },
		{ "CFA835:h1.3,f1.0", "h1.3", "f1.0" },
		{ "CFA6350:h1,\n\x1b", "h1", "??" },
		{ "", "", "" },
	};
	struct cfa_identity identity;
	struct cfa_packet reply;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(units); i++) {
		reply.len = strlen(units[i].version);
		memcpy(reply.data, units[i].version, reply.len);
		cfa_identity_parse(&identity, &reply);
		KUNIT_EXPECT_STREQ(test, identity.hardware, units[i].hardware);
		KUNIT_EXPECT_STREQ(test, identity.firmware, units[i].firmware);
		KUNIT_EXPECT_EQ(test, identity.model ? identity.model->columns : 0,
				units[i].columns);
	}
}

static void every_model_fits_the_limits(struct kunit *test)
{
	const struct cfa_model *model;

	for (model = cfa_models; model < cfa_models + ARRAY_SIZE(cfa_models); model++) {
		KUNIT_EXPECT_LE(test, model->columns, CFA_MAX_COLUMNS);
		KUNIT_EXPECT_LE(test, model->rows, model->features & CFA_HAS_ROW_COMMANDS ? 2 : 4);
		KUNIT_EXPECT_LE(test, model->num_keys, CFA_MAX_KEYS);
		KUNIT_EXPECT_LE(test, model->rows * model->row_stride, 0x80);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(version_strings_of_real_units),
	KUNIT_CASE(every_model_fits_the_limits),
	{}
};

static struct kunit_suite suite = {
	.name = "cfa_model",
	.test_cases = cases,
};

kunit_test_suite(suite);
