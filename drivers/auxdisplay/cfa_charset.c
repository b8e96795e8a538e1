// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz text device: from Unicode to the character ROMs. */

#include <linux/kernel.h>

#include "cfa_charset.h"

#define CFA_NOT_IN_ROM		0

struct cfa_mapping {
	u16 c;
	u8 code;
};

/* Printable ASCII is in place unless it is listed. */
static const struct cfa_mapping cfa_hd44780[] = {
	{ '\\', CFA_NOT_IN_ROM }, { '~', CFA_NOT_IN_ROM },
	{ u'°', 0xdf }, { u'µ', 0xe4 }, { u'ä', 0xe1 }, { u'ö', 0xef }, { u'ü', 0xf5 },
	{ u'ß', 0xe2 }, { u'ñ', 0xee }, { u'¥', 0x5c }, { u'¢', 0xec }, { u'·', 0xa5 },
	{ u'÷', 0xfd }, { u'Ω', 0xf4 }, { u'π', 0xf7 }, { u'Σ', 0xf6 }, { u'α', 0xe0 },
	{ u'→', 0x7e }, { u'←', 0x7f }, { u'█', 0xff },
	{ }
};

static const struct cfa_mapping cfa_ks0073[] = {
	{ '$', 0xa2 }, { '@', 0xa0 }, { '[', 0xfa }, { '\\', 0xfb }, { ']', 0xfc },
	{ '^', 0x1d }, { '_', 0xc4 }, { '{', 0xfd }, { '|', 0xfe }, { '}', 0xff },
	{ '~', 0xce }, { '`', CFA_NOT_IN_ROM },
	{ u'Ä', 0x5b }, { u'Ö', 0x5c }, { u'Ñ', 0x5d }, { u'Ü', 0x5e }, { u'§', 0x5f },
	{ u'ä', 0x7b }, { u'ö', 0x7c }, { u'ñ', 0x7d }, { u'ü', 0x7e }, { u'à', 0x7f },
	{ u'ß', 0xbe }, { u'è', 0xa4 }, { u'é', 0xa5 }, { u'È', 0xc5 }, { u'£', 0xa1 },
	{ u'°', 0x80 }, { u'¹', 0x81 }, { u'²', 0x82 }, { u'³', 0x83 }, { u'█', 0x1f },
	{ u'►', 0x10 }, { u'◄', 0x11 }, { u'«', 0x14 }, { u'»', 0x15 }, { u'µ', 0x8f },
	{ u'±', 0x8c }, { u'¥', 0xa3 }, { u'¢', 0xb1 }, { u'Å', 0xae }, { u'å', 0xaf },
	{ u'Æ', 0xbc }, { u'æ', 0xbd }, { u'Ø', 0xab }, { u'ø', 0xac }, { u'Ç', 0xa9 },
	{ u'ç', 0xc8 }, { u'É', 0xbf }, { u'Ê', 0xc6 }, { u'ê', 0xc7 }, { u'ù', 0xa6 },
	{ u'ì', 0xa7 }, { u'ò', 0xa8 }, { u'Ô', 0xec }, { u'ô', 0xed }, { u'Á', 0xe2 },
	{ u'Ó', 0xe4 }, { u'Ú', 0xe5 }, { u'Ý', 0xe6 }, { u'á', 0xe7 }, { u'í', 0xe8 },
	{ u'ó', 0xe9 }, { u'ú', 0xea }, { u'ý', 0xeb }, { u'↑', 0xde }, { u'→', 0xdf },
	{ u'↓', 0xe0 }, { u'←', 0xe1 },
	{ }
};

/* Half-width katakana, which the HD44780 has in the order of Unicode */
#define CFA_KANA_FIRST		0xff61
#define CFA_KANA_LAST		0xff9f
#define CFA_KANA_CODE		0xa1

/* Full-width forms of ASCII */
#define CFA_WIDE_FIRST		0xff01
#define CFA_WIDE_LAST		0xff5e

/* The ASCII that is nearest to each of U+00A0 to U+017F */
#define CFA_LATIN_FIRST		0xa0
static const char cfa_latin[] =
	" !cL?Y|S\"ca<--R-" "o+23'uP.,1o>????" "AAAAAAACEEEEIIII" "DNOOOOOxOUUUUYPs"
	"aaaaaaaceeeeiiii" "dnooooo/ouuuuypy" "AaAaAaCcCcCcCcDd" "DdEeEeEeEeEeGgGg"
	"GgGgHhHhIiIiIiIi" "IiIiJjKkkLlLlLlL" "lLlNnNnNnnNnOoOo" "OoOoRrRrRrSsSsSs"
	"SsTtTtTtUuUuUuUu" "UuUuWwYyYZzZzZzs";

struct cfa_range {
	u32 first;
	u32 last;
	u16 like;
};

/* Look-alikes. Those that are like 0 take no cell. */
static const struct cfa_range cfa_ranges[] = {
	{ 0x00ad, 0x00ad, 0 },		/* soft hyphen */
	{ 0x0218, 0x0218, 'S' }, { 0x0219, 0x0219, 's' },
	{ 0x021a, 0x021a, 'T' }, { 0x021b, 0x021b, 't' },
	{ 0x0300, 0x036f, 0 },		/* combining marks */
	{ 0x03bc, 0x03bc, u'µ' },	/* Greek mu */
	{ 0x0483, 0x0489, 0 },
	{ 0x1ab0, 0x1aff, 0 },
	{ 0x1dc0, 0x1dff, 0 },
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
	{ 0x20d0, 0x20ff, 0 },
	{ 0x2126, 0x2126, u'Ω' },	/* ohm sign */
	{ 0x2191, 0x2191, '^' }, { 0x2193, 0x2193, 'v' },
	{ 0x2212, 0x2212, '-' },
	{ 0x2500, 0x2501, '-' }, { 0x2502, 0x2503, '|' }, { 0x250c, 0x254b, '+' },
	{ 0x25b6, 0x25ba, '>' }, { 0x25c0, 0x25c4, '<' },
	{ 0x3000, 0x3000, ' ' },
	{ 0x3099, 0x309a, 0 },
	{ 0xfe00, 0xfe0f, 0 },		/* variation selectors */
	{ 0xfe20, 0xfe2f, 0 },
	{ 0xfeff, 0xfeff, 0 },		/* byte-order mark */
};

static u8 cfa_rom_code(enum cfa_rom rom, u32 c)
{
	const struct cfa_mapping *map = rom == CFA_ROM_KS0073 ? cfa_ks0073 : cfa_hd44780;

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

	if (c >= CFA_LATIN_FIRST && c - CFA_LATIN_FIRST < sizeof(cfa_latin) - 1)
		return cfa_latin[c - CFA_LATIN_FIRST];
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
