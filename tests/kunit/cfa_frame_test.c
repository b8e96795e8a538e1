// SPDX-License-Identifier: GPL-2.0
#include "cfa_test.h"
#include "../../drivers/mfd/cfa/bytes/frame.c"

/* Returns how many packets came out. The last is left in @packet. */
static int feed(struct cfa_framer *framer, const struct cfa_awaited *awaited,
		struct cfa_packet *packet, const u8 *bytes, size_t len)
{
	int count = 0;

	while (len--) {
		cfa_framer_push(framer, *bytes++);
		while (cfa_framer_pop(framer, awaited, packet))
			count++;
	}
	return count;
}

static void captured_packets_decode_and_encode(struct kunit *test)
{
	static const u8 captures[][8] = {
		{ 0x80, 0x01, 0x05, 0x55, 0x84 },
		{ 0x80, 0x01, 0x0b, 0x2b, 0x6d },
		{ 0x82, 0x04, 0x00, 0x76, 0x01, 0x01, 0x3b, 0x89 },
		{ 0x81, 0x04, 0x00, 0x0b, 0xac, 0x4e, 0x95, 0x5f },
		{ 0xdf, 0x00, 0xb4, 0xd3 },
		{ 0xd0, 0x00, 0x7c, 0x50 },
	};
	struct cfa_framer framer = {};
	struct cfa_packet packet;
	u8 frame[CFA_MAX_FRAME];
	size_t i, len;

	for (i = 0; i < ARRAY_SIZE(captures); i++) {
		len = captures[i][1] + CFA_FRAME_OVERHEAD;
		KUNIT_ASSERT_EQ(test, feed(&framer, NULL, &packet, captures[i], len), 1);
		KUNIT_ASSERT_EQ(test, cfa_frame_encode(&packet, frame), len);
		KUNIT_EXPECT_MEMEQ(test, frame, captures[i], len);
	}
	KUNIT_EXPECT_EQ(test, framer.dropped, 0);
}

static void no_false_header_holds_up_a_report(struct kunit *test)
{
	struct cfa_packet packet;
	unsigned int type, len;

	for (type = 0; type <= U8_MAX; type++) {
		for (len = 0; len <= CFA_MAX_DATA + 1; len++) {
			const u8 bytes[] = { type, len, 0x80, 0x01, 0x05, 0x55, 0x84 };
			struct cfa_framer framer = {};

			KUNIT_ASSERT_EQ_MSG(test, feed(&framer, NULL, &packet,
						       bytes, sizeof(bytes)),
					    1, "behind %02x %02x", type, len);
			KUNIT_ASSERT_EQ(test, packet.type, CFA_REPORT_KEY);
			KUNIT_ASSERT_EQ(test, framer.dropped, 2);
		}
	}
}

static void a_false_header_does_not_hold_up_the_reply(struct kunit *test)
{
	const struct cfa_awaited text = { .code = CFA_CMD_TEXT };
	struct cfa_framer framer = {};
	struct cfa_packet packet;

	KUNIT_EXPECT_EQ(test, feed(&framer, &text, &packet, "\x5f\x16\xdf\0\xb4\xd3", 6), 1);
	KUNIT_EXPECT_EQ(test, packet.type, 0xdf);
}

static void a_packet_inside_the_awaited_reply_is_data(struct kunit *test)
{
	const struct cfa_awaited flash = { .code = CFA_CMD_READ_FLASH, .max_len = 16 };
	struct cfa_packet packet = { 0x43, 16, { 1, 2, 0x80, 0x01, 0x05, 0x55, 0x84 } };
	struct cfa_framer framer = {};
	u8 frame[CFA_MAX_FRAME];
	size_t len = cfa_frame_encode(&packet, frame);

	KUNIT_EXPECT_EQ(test, feed(&framer, &flash, &packet, frame, len), 1);
	KUNIT_EXPECT_EQ(test, packet.type, 0x43);
}

static void every_temperature_report_comes_out_whole(struct kunit *test)
{
	struct cfa_framer framer = {};
	u8 frame[CFA_MAX_FRAME];
	int slot, counts;

	for (slot = 0; slot < CFA_ONEWIRE_SLOTS; slot++) {
		for (counts = -55 * 16; counts <= 125 * 16; counts++) {
			struct cfa_packet packet = { 0x82, 4, { slot, counts, counts >> 8, 1 } };

			feed(&framer, NULL, &packet, frame, cfa_frame_encode(&packet, frame));
		}
		cond_resched();
	}
	KUNIT_EXPECT_EQ(test, framer.dropped + framer.len, 0);
}

static void a_bad_crc_is_counted_and_a_command_ignored(struct kunit *test)
{
	struct cfa_packet packet = { .type = CFA_CMD_VERSION };
	struct cfa_framer framer = {};
	u8 frame[CFA_MAX_FRAME];

	KUNIT_EXPECT_EQ(test, feed(&framer, NULL, &packet, "\x80\1\5\x15\4", 5), 0);
	KUNIT_EXPECT_EQ(test, framer.crc_errors, 1);
	KUNIT_EXPECT_EQ(test, feed(&framer, NULL, &packet, frame,
				   cfa_frame_encode(&packet, frame)), 0);
}

static void reports_survive_any_garbage_between_them(struct kunit *test)
{
	struct cfa_framer framer = {};
	struct cfa_packet packet;
	u8 frame[CFA_MAX_FRAME];
	struct rnd_state rng;
	int round, len, i;

	prandom_seed_state(&rng, seed);
	for (round = 0; round < 3000; round++) {
		struct cfa_packet sent = { CFA_REPORT_FAN, 4 };

		/* Small bytes make plausible lengths. */
		len = below(&rng, sizeof(frame));
		for (i = 0; i < len; i++)
			frame[i] = below(&rng, i % 2 ? 24 : 256);
		feed(&framer, NULL, &packet, frame, len);

		prandom_bytes_state(&rng, sent.data, sent.len);
		KUNIT_ASSERT_GE(test, feed(&framer, NULL, &packet, frame,
					   cfa_frame_encode(&sent, frame)), 1);
		KUNIT_ASSERT_MEMEQ(test, &packet, &sent, CFA_HEADER_LEN + sent.len);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(captured_packets_decode_and_encode),
	KUNIT_CASE(no_false_header_holds_up_a_report),
	KUNIT_CASE(a_false_header_does_not_hold_up_the_reply),
	KUNIT_CASE(a_packet_inside_the_awaited_reply_is_data),
	KUNIT_CASE(every_temperature_report_comes_out_whole),
	KUNIT_CASE(a_bad_crc_is_counted_and_a_command_ignored),
	KUNIT_CASE(reports_survive_any_garbage_between_them),
	{}
};

static struct kunit_suite suite = {
	.name = "cfa_frame",
	.test_cases = cases,
};

kunit_test_suite(suite);
