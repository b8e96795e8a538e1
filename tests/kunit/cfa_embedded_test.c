// SPDX-License-Identifier: GPL-2.0
#include "cfa_test.h"
#include <linux/sched.h>
#include "../../drivers/mfd/cfa/bytes/embedded.c"
#include "../../drivers/mfd/cfa/bytes/frame.c"

/* Each row stands for all payloads up to its own, counted in steps of @step. */
static void commands_that_are_never_changed_are_all_safe(struct kunit *test)
{
	static const struct {
		struct cfa_packet last;
		u8 step;
	} ranges[] = {
		{ { CFA_CMD_TEXT, 3, { CFA_MAX_COLUMNS - 1, CFA_MAX_ROWS - 1, 255 } }, 1 },
		{ { CFA_CMD_CURSOR_POSITION, 2, { CFA_MAX_COLUMNS - 1, CFA_MAX_ROWS - 1 } }, 1 },
		{ { CFA_CMD_CONTRAST, 2, { 0, 200 } }, 1 },
		{ { CFA_CMD_BACKLIGHT, 2, { CFA_FULL, CFA_FULL } }, 1 },
		{ { CFA_CMD_FAN_POWER, 4, { CFA_FULL, CFA_FULL, CFA_FULL, CFA_FULL } }, CFA_FULL },
		{ { CFA_CMD_FAN_FAILSAFE, 2, { CFA_ALL_FANS, 255 } }, 1 },
		{ { CFA_CMD_LIVE_FIELD, 2, { CFA_LIVE_SLOTS - 1, CFA_LIVE_OFF } }, 1 },
		{ { CFA_CMD_CONTROLLER, 2, { 2, 255 } }, 1 },
		{ { CFA_CMD_KEY_REPORTS, 2, { 63, 63 } }, 1 },
		{ { CFA_CMD_ATX, 2, { 255, 255 } }, 1 },
		{ { CFA_CMD_ATX, 3, { 255, 255, 1 } }, 1 },
		{ { CFA_CMD_SET_PIN, 2, { CFA_NUM_PINS - 1, CFA_FULL } }, 1 },
		{ { CFA_CMD_SET_PIN, 3, { CFA_NUM_GPIOS - 1, CFA_FULL, 15 } }, 1 },
		{ { CFA_CMD_PING, 16 }, 1 },
	};
	struct cfa_packet command;
	unsigned int unsafe = 0;
	size_t row, i;

	for (row = 0; row < ARRAY_SIZE(ranges); row++) {
		const u8 *last = ranges[row].last.data;

		command = (struct cfa_packet){ ranges[row].last.type, ranges[row].last.len };
		do {
			unsafe += !cfa_command_is_safe(&command);
			for (i = 0; i < command.len && command.data[i] == last[i]; i++)
				command.data[i] = 0;
			command.data[i] += ranges[row].step;
			cond_resched();
		} while (i < command.len);
		KUNIT_ASSERT_EQ_MSG(test, unsafe, 0, "command %u", command.type);
	}
}

static void commands_of_at_most_one_byte_and_the_resets_are_safe(struct kunit *test)
{
	static const struct cfa_packet resets[] = {
		{ CFA_CMD_RESET, 3, CFA_RESET_PANEL },
		{ CFA_CMD_RESET, 3, CFA_RESET_HOST },
		{ CFA_CMD_RESET, 3, CFA_POWER_OFF_HOST },
	};
	unsigned int code, byte;
	size_t i;

	for (code = 0; code <= CFA_CMD_READ_PIN; code++) {
		KUNIT_ASSERT_TRUE(test, cfa_command_is_safe(&(struct cfa_packet){ code }));
		for (byte = 0; byte <= U8_MAX; byte++) {
			const struct cfa_packet command = { code, 1, { byte } };

			KUNIT_ASSERT_TRUE(test, cfa_command_is_safe(&command));
		}
	}
	for (i = 0; i < ARRAY_SIZE(resets); i++)
		KUNIT_EXPECT_TRUE(test, cfa_command_is_safe(&resets[i]));
}

static void a_command_is_found_in_the_data_the_header_and_the_crc(struct kunit *test)
{
	static const struct cfa_packet unsafe[] = {
		{ CFA_CMD_TEXT, 7, { 0, 0, 0x1d, 0x01, 0x01, 0x77, 0xb4 } },
		{ CFA_CMD_LIVE_FIELD, 7, { 4, 0, 24, 1, 9, 0, 1 } },
		{ CFA_CMD_FAN_POWER, 4, { 62, 42, 0, 4 } },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(unsafe); i++)
		KUNIT_EXPECT_FALSE_MSG(test, cfa_command_is_safe(&unsafe[i]), "row %zu", i);
}

static void a_command_that_would_run_on_waits_for_a_ping(struct kunit *test)
{
	static const struct cfa_packet first = { CFA_CMD_TEXT, 4, { 0, 0, CFA_CMD_WATCHDOG, 6 } };
	struct cfa_packet inner = { CFA_CMD_WATCHDOG, 6, { 0, 0, CFA_CMD_TEXT, 4, 0, 1 } };
	struct cfa_packet second = { CFA_CMD_TEXT, 4, { 0, 1 } }, ping;
	struct cfa_history history = {};
	u8 frame[CFA_MAX_FRAME];
	size_t len;

	len = cfa_frame_encode(&first, frame);
	cfa_history_add(&history, frame, len);
	memcpy(inner.data, &frame[len - 2], 2);
	len = cfa_frame_encode(&inner, frame);
	memcpy(&second.data[2], &frame[len - 2], 2);

	KUNIT_EXPECT_TRUE(test, cfa_command_is_safe(&second));
	KUNIT_EXPECT_TRUE(test, cfa_history_allows(&history, &first));
	KUNIT_EXPECT_FALSE(test, cfa_history_allows(&history, &second));

	cfa_history_new_ping(&history, &ping);
	cfa_history_add(&history, frame, cfa_frame_encode(&ping, frame));
	KUNIT_EXPECT_TRUE(test, cfa_history_allows(&history, &second));
}

static void a_ping_skips_a_payload_that_spells_a_command(struct kunit *test)
{
	struct cfa_history history = {};
	struct cfa_packet ping;
	u8 clear[CFA_MAX_FRAME];

	cfa_frame_encode(&(struct cfa_packet){ CFA_CMD_CLEAR }, clear);
	history.cookie = get_unaligned_le32(clear) - 1;
	cfa_history_new_ping(&history, &ping);
	KUNIT_EXPECT_EQ(test, get_unaligned_le32(ping.data), get_unaligned_le32(clear) + 1);
}

/* The command in the text ends with a ping of four bytes, or in the next ping's header. */
static void a_ping_is_found_whatever_the_text_before_it(struct kunit *test)
{
	struct cfa_packet text = { CFA_CMD_TEXT, 6, { 0, 0, 0, 0, CFA_CMD_WATCHDOG } }, ping;
	unsigned int len, cells, longer = 0;
	u8 frame[CFA_MAX_FRAME];

	for (len = 8; len <= 10; len++)
		for (cells = 0; cells <= U16_MAX; cells++) {
			struct cfa_history history = {};

			put_unaligned_le16(cells, &text.data[2]);
			text.data[5] = len;
			cfa_history_add(&history, frame, cfa_frame_encode(&text, frame));
			cfa_history_new_ping(&history, &ping);
			KUNIT_ASSERT_TRUE(test, cfa_history_allows(&history, &ping));
			longer += ping.len > sizeof(u32);
			cond_resched();
		}
	KUNIT_EXPECT_GE(test, longer, 3);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(commands_that_are_never_changed_are_all_safe),
	KUNIT_CASE(commands_of_at_most_one_byte_and_the_resets_are_safe),
	KUNIT_CASE(a_command_is_found_in_the_data_the_header_and_the_crc),
	KUNIT_CASE(a_command_that_would_run_on_waits_for_a_ping),
	KUNIT_CASE(a_ping_skips_a_payload_that_spells_a_command),
	KUNIT_CASE_SLOW(a_ping_is_found_whatever_the_text_before_it),
	{}
};

static struct kunit_suite suite = {
	.name = "cfa_embedded",
	.test_cases = cases,
};

kunit_test_suite(suite);
