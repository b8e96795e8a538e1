// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz text device: from Unicode to the character ROMs. */

#include <linux/ctype.h>
#include <linux/kernel.h>

#include "cfa_charset.h"
#include "cfa_marks.h"

#define CFA_NOT_IN_ROM		0

struct cfa_mapping {
	u16 c;
	u8 code;
};

/* Printable ASCII is in place unless it is listed. */
static const struct cfa_mapping cfa_hd44780[] = {
	{ '\\', CFA_NOT_IN_ROM }, { '~', CFA_NOT_IN_ROM },
	{ 0x00b0, 0xdf }, { 0x00b5, 0xe4 }, { 0x00e4, 0xe1 }, { 0x00f6, 0xef }, /* ° µ ä ö */
	{ 0x00fc, 0xf5 }, { 0x00df, 0xe2 }, { 0x00f1, 0xee }, { 0x00a5, 0x5c }, /* ü ß ñ ¥ */
	{ 0x00a2, 0xec }, { 0x00b7, 0xa5 }, { 0x00f7, 0xfd }, { 0x03a9, 0xf4 }, /* ¢ · ÷ Ω */
	{ 0x03c0, 0xf7 }, { 0x03a3, 0xf6 }, { 0x03b1, 0xe0 }, { 0x2192, 0x7e }, /* π Σ α → */
	{ 0x2190, 0x7f }, { 0x2588, 0xff },                                     /* ← █ */
	{ }
};

static const struct cfa_mapping cfa_ks0073[] = {
	{ '$', 0xa2 }, { '@', 0xa0 }, { '[', 0xfa }, { '\\', 0xfb }, { ']', 0xfc },
	{ '^', 0x1d }, { '_', 0xc4 }, { '{', 0xfd }, { '|', 0xfe }, { '}', 0xff },
	{ '~', 0xce }, { '`', CFA_NOT_IN_ROM },
	{ 0x00c4, 0x5b }, { 0x00d6, 0x5c }, { 0x00d1, 0x5d }, { 0x00dc, 0x5e }, /* Ä Ö Ñ Ü */
	{ 0x00a7, 0x5f }, { 0x00e4, 0x7b }, { 0x00f6, 0x7c }, { 0x00f1, 0x7d }, /* § ä ö ñ */
	{ 0x00fc, 0x7e }, { 0x00e0, 0x7f }, { 0x00df, 0xbe }, { 0x00e8, 0xa4 }, /* ü à ß è */
	{ 0x00e9, 0xa5 }, { 0x00c8, 0xc5 }, { 0x00a3, 0xa1 }, { 0x00b0, 0x80 }, /* é È £ ° */
	{ 0x00b9, 0x81 }, { 0x00b2, 0x82 }, { 0x00b3, 0x83 }, { 0x2588, 0x1f }, /* ¹ ² ³ █ */
	{ 0x25ba, 0x10 }, { 0x25c4, 0x11 }, { 0x00ab, 0x14 }, { 0x00bb, 0x15 }, /* ► ◄ « » */
	{ 0x00b5, 0x8f }, { 0x00b1, 0x8c }, { 0x00a5, 0xa3 }, { 0x00a2, 0xb1 }, /* µ ± ¥ ¢ */
	{ 0x00c5, 0xae }, { 0x00e5, 0xaf }, { 0x00c6, 0xbc }, { 0x00e6, 0xbd }, /* Å å Æ æ */
	{ 0x00d8, 0xab }, { 0x00f8, 0xac }, { 0x00c7, 0xa9 }, { 0x00e7, 0xc8 }, /* Ø ø Ç ç */
	{ 0x00c9, 0xbf }, { 0x00ca, 0xc6 }, { 0x00ea, 0xc7 }, { 0x00f9, 0xa6 }, /* É Ê ê ù */
	{ 0x00ec, 0xa7 }, { 0x00f2, 0xa8 }, { 0x00d4, 0xec }, { 0x00f4, 0xed }, /* ì ò Ô ô */
	{ 0x00c1, 0xe2 }, { 0x00d3, 0xe4 }, { 0x00da, 0xe5 }, { 0x00dd, 0xe6 }, /* Á Ó Ú Ý */
	{ 0x00e1, 0xe7 }, { 0x00ed, 0xe8 }, { 0x00f3, 0xe9 }, { 0x00fa, 0xea }, /* á í ó ú */
	{ 0x00fd, 0xeb }, { 0x2191, 0xde }, { 0x2192, 0xdf }, { 0x2193, 0xe0 }, /* ý ↑ → ↓ */
	{ 0x2190, 0xe1 },                                                       /* ← */
	{ }
};

/* Half-width katakana, which the HD44780 has in the order of Unicode */
#define CFA_KANA_FIRST		0xff61
#define CFA_KANA_LAST		0xff9f
#define CFA_KANA_CODE		0xa1

/* Full-width forms of ASCII */
#define CFA_WIDE_FIRST		0xff01
#define CFA_WIDE_LAST		0xff5e

/* The ASCII that is nearest to each of U+00A0 to U+025F */
#define CFA_LATIN_FIRST		0xa0
#define CFA_LATIN_LAST		0x25f
#define CFA_LATIN_ROW		32
static const char cfa_latin[][CFA_LATIN_ROW + 1] = {
	" !cL?Y|S\"ca<--R-o+23'uP.,1o>????",
	"AAAAAAACEEEEIIIIDNOOOOOxOUUUUYPs",
	"aaaaaaaceeeeiiiidnooooo/ouuuuypy",
	"AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGg",
	"GgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL",
	"lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSs",
	"SsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs",
	"bBBb??OCcDDDd?EEEFfG???IKkl?MNnO",
	"Oo??Pp?????tTtTUu?VYyZz?????????",
	"????DDdLLlNNnAaIiOoUuUuUuUuUueAa",
	"AaAaGgGgKkOoOo??jDDdGg??NnAaAaOo",
	"AaAaEeEeIiIiOoOoRrRrUuUuSsTt??Hh",
	"Nd??ZzAaEeOoOoOoOoYylntj??ACcLTs",
	"z??BUVEeJjQqRrYya??bocddee?eeeej",
};

/* And to each of U+1E00 to U+1EFF */
#define CFA_EXTRA_FIRST		0x1e00
#define CFA_EXTRA_LAST		0x1eff
static const char cfa_extra[][CFA_LATIN_ROW + 1] = {
	"AaBbBbBbCcDdDdDdDdDdEeEeEeEeEeFf",
	"GgHhHhHhHhHhIiIiKkKkKkLlLlLlLlMm",
	"MmMmNnNnNnNnOoOoOoOoPpPpRrRrRrRr",
	"SsSsSsSsSsTtTtTtTtUuUuUuUuUuVvVv",
	"WwWwWwWwWwXxXxYyZzZzZzhtwyasssS?",
	"AaAaAaAaAaAaAaAaAaAaAaAaEeEeEeEe",
	"EeEeEeEeIiIiOoOoOoOoOoOoOoOoOoOo",
	"OoOoUuUuUuUuUuUuUuYyYyYyYy????Yy",
};

struct cfa_range {
	u32 first;
	u32 last;
	u16 like;
};

/* Look-alikes. Those that are like 0 take no cell. */
static const struct cfa_range cfa_ranges[] = {
	{ 0x00ad, 0x00ad, 0 },		/* soft hyphen */
	{ 0x03bc, 0x03bc, 0x00b5 },	/* Greek mu, like the micro sign */
	{ 0x2000, 0x200a, ' ' },
	{ 0x200b, 0x200f, 0 },		/* zero-width spaces, joiners, direction marks */
	{ 0x2010, 0x2015, '-' },
	{ 0x2018, 0x201b, '\'' },
	{ 0x201c, 0x201f, '"' },
	{ 0x2022, 0x2022, '*' },
	{ 0x2026, 0x2026, '.' },
	{ 0x202a, 0x202e, 0 },
	{ 0x202f, 0x202f, ' ' },
	{ 0x2039, 0x2039, '<' }, { 0x203a, 0x203a, '>' },
	{ 0x2060, 0x206f, 0 },
	{ 0x20ac, 0x20ac, 'E' },
	{ 0x2126, 0x2126, 0x03a9 },	/* the ohm sign, like omega */
	{ 0x2191, 0x2191, '^' }, { 0x2193, 0x2193, 'v' },
	{ 0x2212, 0x2212, '-' },
	{ 0x2500, 0x2501, '-' }, { 0x2502, 0x2503, '|' }, { 0x250c, 0x254b, '+' },
	{ 0x25b6, 0x25ba, '>' }, { 0x25c0, 0x25c4, '<' },
	{ 0x3000, 0x3000, ' ' },
	{ 0xfeff, 0xfeff, 0 },		/* byte-order mark */
};

static u8 cfa_rom_code(enum cfa_rom rom, u32 c)
{
	const struct cfa_mapping *map = rom == CFA_ROM_KS0073 ? cfa_ks0073 : cfa_hd44780;

	/* Most text is these, and every ROM has them in place. */
	if (c == ' ' || (c <= 'z' && isalnum(c)))
		return c;

	for (; map->c; map++)
		if (map->c == c)
			return map->code;

	if (c >= ' ' && c <= '~')
		return c;
	if (rom == CFA_ROM_HD44780 && c >= CFA_KANA_FIRST && c <= CFA_KANA_LAST)
		return c - CFA_KANA_FIRST + CFA_KANA_CODE;
	return CFA_NOT_IN_ROM;
}

static u32 cfa_look_alike(u32 c)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cfa_ranges); i++)
		if (c >= cfa_ranges[i].first && c <= cfa_ranges[i].last)
			return cfa_ranges[i].like;
	for (i = 0; i < ARRAY_SIZE(cfa_marks) && c >= cfa_marks[i][0]; i++)
		if (c <= cfa_marks[i][1])
			return 0;

	if (c >= CFA_LATIN_FIRST && c <= CFA_LATIN_LAST)
		return cfa_latin[(c - CFA_LATIN_FIRST) / CFA_LATIN_ROW][c % CFA_LATIN_ROW];
	if (c >= CFA_EXTRA_FIRST && c <= CFA_EXTRA_LAST)
		return cfa_extra[(c - CFA_EXTRA_FIRST) / CFA_LATIN_ROW][c % CFA_LATIN_ROW];
	if (c >= CFA_WIDE_FIRST && c <= CFA_WIDE_LAST)
		return c - CFA_WIDE_FIRST + '!';

	switch (c) {
	case '\\':
		return '|';
	case '~':
		return '-';
	case '`':
		return '\'';
	default:
		return '?';
	}
}

/* The ROM code that stands in for a character that the ROM lacks. */
u8 cfa_charset_nearest(enum cfa_rom rom, u32 c)
{
	return cfa_rom_code(rom, cfa_look_alike(c)) ?: '?';
}

/* Returns the cell that shows a character, or CFA_CELL_NONE if it takes none. */
int cfa_charset_cell(enum cfa_rom rom, u32 c)
{
	u8 rows[CFA_GLYPH_ROWS];
	u8 code = cfa_rom_code(rom, c);

	if (code != CFA_NOT_IN_ROM)
		return code;
	if (c <= U8_MAX && cfa_font_draw(c, rows))
		return CFA_CELL_DRAWN | c;
	return cfa_look_alike(c) ? cfa_charset_nearest(rom, c) : CFA_CELL_NONE;
}
