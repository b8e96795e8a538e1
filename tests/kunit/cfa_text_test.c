// SPDX-License-Identifier: GPL-2.0
#include "cfa_test.h"
#include "../../drivers/auxdisplay/cfa_charset.c"
#include "../../drivers/auxdisplay/cfa_font.c"
#include "../../drivers/auxdisplay/cfa_screen.c"
#include "../../drivers/auxdisplay/cfa_text.c"

static const struct cfa_model small = {
	.rom = CFA_ROM_HD44780, .columns = 8, .rows = 2, .glyph_mask = 0x3f
};

static const struct cfa_model large = {
	.rom = CFA_ROM_KS0073, .columns = 20, .rows = 4, .glyph_mask = 0xbf
};

struct display {
	struct cfa_screen screen;
	struct cfa_parser parser;
	struct cfa_image image;
	enum cfa_charset charset;
};

static struct display *display_new(struct kunit *test, const struct cfa_model *model,
				   enum cfa_charset charset)
{
	struct display *d = kunit_kzalloc(test, sizeof(*d), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, d);
	cfa_screen_init(&d->screen, model);
	d->charset = charset;
	return d;
}

static void type(struct display *d, const char *text)
{
	cfa_text_write(&d->parser, &d->screen, d->charset, text, strlen(text));
	cfa_screen_render(&d->screen, &d->image);
}

struct example {
	const char *text;
	const char rows[2][9];
};

static void expect(struct kunit *test, enum cfa_charset charset, const struct example *example)
{
	int y;

	for (; example->text; example++) {
		struct display *d = display_new(test, &small, charset);

		type(d, example->text);
		cfa_screen_settle(&d->screen);
		type(d, "");
		for (y = 0; y < small.rows; y++) {
			char row[9] = "        ";

			memcpy(row, example->rows[y], strlen(example->rows[y]));
			KUNIT_EXPECT_MEMEQ_MSG(test, d->image.text[y], row, small.columns,
					       "row %d of %*pE", y, (int)strlen(example->text),
					       example->text);
		}
	}
}

static void the_language_is_the_same_in_every_charset(struct kunit *test)
{
	static const struct example examples[] = {
		{ "0123456789\nab", { "01234567", "ab" } },
		{ "one\ntwo\n3", { "3ne", "two" } },
		{ "01234567\bX", { "0123456X" } },
		{ "a\r\b", { "" } },
		{ "a\tb\rc", { "c b" } },
		{ "old\fnew", { "new" } },
		{ "older\033[2Jn", { "n" } },
		{ "ab\033[Hc", { "cb" } },
		{ "\033[Lx1y1x3;a", { "", "   a" } },
		{ "a\033[Lx;b\033[Lxy1;c\033[Lx1z;d", { "abcd" } },
		{ "\033[Lx99999999999999999999;a\033[Hb", { "b" } },
		{ "\033[Ly5;lost\nb", { "b" } },
		{ "abcd\033[Ll\033[Ll\033[Lk\033[LrX", { "ab X" } },
		{ "ab\033[LL\033[LR\033[LR", { " ab" } },
		{ "ab\033[LR\fc", { "c" } },
		{ "ab\033[Lx\nc", { "ab", "c" } },
		{ "ab\033[LG9ff;\033[LG;c", { "abc" } },
		{ }
	};

	expect(test, CFA_CHARSET_UTF8, examples);
	expect(test, CFA_CHARSET_LATIN1, examples);
	expect(test, CFA_CHARSET_RAW, examples);
}

static void utf8_shows_what_was_typed(struct kunit *test)
{
	static const struct example examples[] = {
		{ "°µä█ｱ", { "\xdf\xe4\xe1\xff\xb1" } },
		{ "\\~\\", { "\7\6\7" } },
		{ "\7\\", { "\7\6" } },
		{ "řŁ–…€中😀", { "rL-.E??" } },
		{ "\xef\xbb\277e\xcc\x81x", { "ex" } },
		{ "0123456ä", { "0123456\xe1" } },
		{ "abc\rä", { "\341bc" } },
		{ "abcd\r中", { "?bcd" } },
		{ "a\r\nb\r\r\n", { "a", "b" } },
		{ "\033[1;31ma\033[m\033[K\033(Bb\033[Lzc", { "abc" } },
		{ "\033[38;2;255;255;255;48;2;100;100;100ma", { "a" } },
		{ "\033[1\033[Hb", { "b" } },
		{ "9\xdf", { "9\xdf" } },
		{ "\337C\x80\xff", { "\337C\x80\xff" } },
		{ "\xe0\x80\x80\xed\xa0\x80", { "\xe0\x80\x80\xed\xa0\x80" } },
		{ }
	};

	expect(test, CFA_CHARSET_UTF8, examples);
}

static void latin1_and_raw(struct kunit *test)
{
	static const struct example latin1[] = {
		{ "\xb0\xe4\xe9\x90\r\n", { "\xdf\xe1\7\x90" } },
		{ }
	}, raw[] = {
		{ "\\ä", { "\\\xc3\xa4" } },
		{ "gone\r\n", { "" } },
		{ "\033[1;31m012345678901234567ab", { "ab" } },
		{ }
	};

	expect(test, CFA_CHARSET_LATIN1, latin1);
	expect(test, CFA_CHARSET_RAW, raw);
}

static void every_latin1_letter_is_in_the_rom_or_drawn(struct kunit *test)
{
	u32 c;
	int rom;

	for (rom = CFA_ROM_HD44780; rom <= CFA_ROM_KS0073; rom++) {
		for (c = 0xc0; c <= 0xff; c++)
			if (c != u'×' && c != u'÷')
				KUNIT_EXPECT_NE_MSG(test, cfa_charset_cell(rom, c),
						    cfa_charset_nearest(rom, c), "U+%04X", c);
		KUNIT_EXPECT_EQ(test, cfa_charset_cell(rom, u'ž'), 'z');
		KUNIT_EXPECT_EQ(test, cfa_charset_cell(rom, u'Ő'), 'O');
	}
	for (c = CFA_LATIN_FIRST; c <= CFA_LATIN_LAST; c++)
		KUNIT_EXPECT_TRUE(test, cfa_look_alike(c) || c == 0xad);
}

static void drawn_characters_keep_their_slots_and_yield_to_the_user(struct kunit *test)
{
	struct display *d = display_new(test, &small, CFA_CHARSET_UTF8);

	type(d, "àáâãåæçè\né");
	KUNIT_EXPECT_MEMEQ(test, d->image.text[0], "\7\6\5\4\3\2\1\0", 8);
	KUNIT_EXPECT_EQ(test, d->image.text[1][0], 'e');

	type(d, "\033[Hx");
	KUNIT_EXPECT_MEMEQ(test, d->image.text[0], "x\6\5\4\3\2\1\0", 8);
	KUNIT_EXPECT_EQ(test, d->image.text[1][0], 7);

	type(d, "\033[LG6ff0 1;");
	KUNIT_EXPECT_EQ(test, d->image.text[0][1], 'a');
	KUNIT_EXPECT_MEMEQ(test, d->image.glyphs[6], "\x3f\1\0\0\0\0\0\0", 8);
}

static void a_clear_shows_only_once_the_screen_settles(struct kunit *test)
{
	struct display *d = display_new(test, &small, CFA_CHARSET_UTF8);

	type(d, "old\npage");
	type(d, "\fnew\n");
	KUNIT_EXPECT_MEMEQ(test, d->image.text[1], "page ", 5);
	type(d, "p\f");
	KUNIT_EXPECT_MEMEQ(test, d->image.text[1], "p    ", 5);
	cfa_screen_settle(&d->screen);
	type(d, "");
	KUNIT_EXPECT_MEMEQ(test, d->image.text[0], "     ", 5);
}

static void finishing_a_character_brings_no_cleared_text_back(struct kunit *test)
{
	struct display *d = display_new(test, &small, CFA_CHARSET_UTF8);

	type(d, "old\f\xe2\x82");
	cfa_screen_settle(&d->screen);
	type(d, "\xac");
	KUNIT_EXPECT_MEMEQ(test, d->image.text[0], "E  ", 3);
}

static void another_writer_may_come_between_the_bytes_of_a_character(struct kunit *test)
{
	struct display *d = display_new(test, &small, CFA_CHARSET_UTF8);
	struct cfa_parser other = {};

	type(d, "a\xc3");
	cfa_text_write(&other, &d->screen, d->charset, "b", 1);
	type(d, "\244c");
	KUNIT_EXPECT_MEMEQ(test, d->image.text[0], "a\341bc ", 5);
}

static void any_character_takes_at_most_one_cell(struct kunit *test)
{
	struct display *d = display_new(test, &large, CFA_CHARSET_UTF8);
	struct rnd_state rng;
	int round, len;
	u8 bytes[6];
	u32 c;

	prandom_seed_state(&rng, seed);
	for (round = 0; round < 20000; round++) {
		c = 0x20 + below(&rng, round % 2 ? 0x3000 : 0x10ffe0);
		len = utf32_to_utf8(c, bytes, sizeof(bytes));
		if (len < 0)
			continue;
		d->screen.x = 3;
		cfa_text_write(&d->parser, &d->screen, d->charset, bytes, len);
		KUNIT_ASSERT_EQ_MSG(test, d->screen.x,
				    cfa_charset_cell(large.rom, c) == CFA_CELL_NONE ? 3 : 4,
				    "U+%04X", c);
		KUNIT_ASSERT_EQ_MSG(test, d->screen.cells[0][4], ' ', "U+%04X", c);
	}
}

static void any_stream_gives_an_image_that_a_module_takes(struct kunit *test)
{
	static const char *const words[] = {
		"\033[L", "\033[", "\033[Lx", "\033[LG", "y", "3", "19", ";", "\n", "\r", "\b",
		"\f", "é", "ë", "\xe2", "\x82", "\1", "L", "R", "C", "I", "k", "r",
		"abc", "`", "ÿ",
	};
	struct display *d = display_new(test, &large, CFA_CHARSET_UTF8);
	struct rnd_state rng;
	int round, x, y;

	prandom_seed_state(&rng, seed);
	for (round = 0; round < 5000; round++) {
		d->charset = round / 500 % 3;
		type(d, words[below(&rng, ARRAY_SIZE(words))]);
		KUNIT_ASSERT_LT(test, d->image.cursor_at[0], large.columns);
		KUNIT_ASSERT_LT(test, d->image.cursor_at[1], large.rows);
		KUNIT_ASSERT_EQ(test, d->screen.user_glyphs & ~d->image.glyph_mask, 0);
		for (y = 0; y < CFA_NUM_GLYPHS; y++)
			for (x = 0; x < CFA_GLYPH_ROWS; x++)
				KUNIT_ASSERT_EQ(test, d->image.glyphs[y][x] & ~large.glyph_mask, 0);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_language_is_the_same_in_every_charset),
	KUNIT_CASE(utf8_shows_what_was_typed),
	KUNIT_CASE(latin1_and_raw),
	KUNIT_CASE(every_latin1_letter_is_in_the_rom_or_drawn),
	KUNIT_CASE(drawn_characters_keep_their_slots_and_yield_to_the_user),
	KUNIT_CASE(a_clear_shows_only_once_the_screen_settles),
	KUNIT_CASE(finishing_a_character_brings_no_cleared_text_back),
	KUNIT_CASE(another_writer_may_come_between_the_bytes_of_a_character),
	KUNIT_CASE(any_character_takes_at_most_one_cell),
	KUNIT_CASE(any_stream_gives_an_image_that_a_module_takes),
	{}
};

static struct kunit_suite suite = {
	.name = "cfa_text",
	.test_cases = cases,
};

kunit_test_suite(suite);
