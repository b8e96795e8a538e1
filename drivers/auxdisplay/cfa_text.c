// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz text device: the language of the charlcd core, and character
 * decoding. It does no I/O and no locking.
 */

#include <linux/ctype.h>
#include <linux/export.h>
#include <linux/hex.h>
#include <linux/kernel.h>
#include <linux/nls.h>
#include <linux/string.h>

#include "cfa_text.h"

#define CFA_ESC			0x1b
#define CFA_DEL			0x7f
#define CFA_LATIN1_FIRST	0xa0

static void cfa_text_put(struct cfa_screen *screen, u32 c)
{
	int cell = cfa_charset_cell(screen->model->rom, c);

	if (cell != CFA_CELL_NONE)
		cfa_screen_put(screen, cell);
}

static unsigned int cfa_utf8_length(u8 lead)
{
	if (lead < 0xc2 || lead > 0xf4)
		return 0;
	return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/*
 * The bytes of a sequence are shown as ROM codes while it is unfinished, since
 * it may never be finished: "25\xdf" is how old scripts write 25 degrees. When
 * it is, they are taken back, unless another writer has replaced them.
 */
static void cfa_decoder_finish(struct cfa_decoder *decoder, struct cfa_screen *screen, u32 c)
{
	unsigned long x = screen->x, y = screen->y, end = decoder->x;
	unsigned int i;
	u16 *cell;

	for (i = 0; i + 1 < decoder->len && end < screen->model->columns; i++, end++) {
		cell = cfa_screen_cell(screen, end, decoder->y);
		if (!cell || *cell != decoder->bytes[i])
			continue;
		*cell = decoder->covered[i];
		if (*cell & CFA_CELL_CLEARED && screen->settled)
			*cell = ' ';
	}

	screen->x = decoder->x;
	screen->y = decoder->y;
	cfa_text_put(screen, c);

	if (x != end || y != decoder->y) {
		screen->x = x;
		screen->y = y;
	}
}

/* Returns false if the byte is no part of a sequence. */
static bool cfa_decoder_take(struct cfa_decoder *decoder, struct cfa_screen *screen, u8 byte)
{
	u16 *cell = cfa_screen_cell(screen, screen->x, screen->y);
	unicode_t c;

	if (!decoder->len || (byte & 0xc0) != 0x80) {
		decoder->len = 0;
		if (!cfa_utf8_length(byte))
			return false;
		decoder->x = screen->x;
		decoder->y = screen->y;
	}

	decoder->bytes[decoder->len++] = byte;
	if (decoder->len < cfa_utf8_length(decoder->bytes[0])) {
		decoder->covered[decoder->len - 1] = cell ? *cell : ' ';
		cfa_screen_put(screen, byte);
		return true;
	}

	if (utf8_to_utf32(decoder->bytes, decoder->len, &c) == decoder->len)
		cfa_decoder_finish(decoder, screen, c);
	else
		cfa_screen_put(screen, byte);
	decoder->len = 0;
	return true;
}

/* Show one byte of text. Whatever is no character of the charset is a ROM code. */
void cfa_text_print(struct cfa_decoder *decoder, struct cfa_screen *screen,
		    enum cfa_charset charset, u8 byte)
{
	if (charset != CFA_CHARSET_UTF8)
		decoder->len = 0;
	else if (cfa_decoder_take(decoder, screen, byte))
		return;

	if ((charset != CFA_CHARSET_RAW && byte >= ' ' && byte < CFA_DEL) ||
	    (charset == CFA_CHARSET_LATIN1 && byte >= CFA_LATIN1_FIRST))
		cfa_text_put(screen, byte);
	else
		cfa_screen_put(screen, byte);
}
EXPORT_SYMBOL_GPL(cfa_text_print);

/* @code is "G", a slot and rows in hex. Returns false until its ';' has come. */
bool cfa_text_define_glyph(struct cfa_screen *screen, const char *code)
{
	u8 slot = code[1] - '0', rows[CFA_GLYPH_ROWS] = {};
	unsigned int digits = 0;
	int digit;

	if (!strchr(code, ';'))
		return false;
	if (slot >= CFA_NUM_GLYPHS)
		return true;

	for (code += 2; *code && digits < 2 * CFA_GLYPH_ROWS; code++) {
		digit = hex_to_bin(*code);
		if (digit < 0)
			continue;
		rows[digits / 2] = rows[digits / 2] << 4 | digit;
		digits++;
	}

	cfa_screen_define(screen, slot, rows, digits / 2);
	return true;
}
EXPORT_SYMBOL_GPL(cfa_text_define_glyph);

/* @code is any run of "x<number>" and "y<number>". A bad one moves nothing. */
static void cfa_text_move(struct cfa_screen *screen, const char *code)
{
	unsigned long x = screen->x, y = screen->y, *which;

	while (*code != ';') {
		if ((*code != 'x' && *code != 'y') || !isdigit(code[1]))
			return;

		which = *code++ == 'x' ? &x : &y;
		for (*which = 0; isdigit(*code); code++)
			*which = *which < ULONG_MAX / 10 ? *which * 10 + *code - '0' : ULONG_MAX;
	}

	screen->x = x;
	screen->y = y;
}

enum cfa_progress {
	CFA_DONE,
	CFA_UNFINISHED,
	CFA_UNKNOWN,
};

/* What follows "ESC[L". @last is the byte that came last. */
static enum cfa_progress cfa_text_special(struct cfa_screen *screen, const char *code, u8 last)
{
	switch (*code) {
	case 'D':
	case 'd':
		screen->dark = *code == 'd';
		break;
	case 'C':
	case 'c':
		cfa_screen_set_cursor(screen, CFA_CURSOR_UNDERSCORE, *code == 'C');
		break;
	case 'B':
	case 'b':
		cfa_screen_set_cursor(screen, CFA_CURSOR_BLINK, *code == 'B');
		break;
	case '+':
	case '-':
		screen->light = *code == '+' ? CFA_LIGHT_ON : CFA_LIGHT_OFF;
		break;
	case '*':
		screen->flash = true;
		break;
	case 'F':
	case 'f':
	case 'N':
	case 'n':
		/* These modules have one font and a fixed number of lines. */
		break;
	case 'l':
		screen->x -= screen->x > 0;
		break;
	case 'r':
		screen->x += screen->x < screen->model->columns;
		break;
	case 'L':
	case 'R':
		cfa_screen_shift(screen, *code == 'L');
		break;
	case 'k':
		cfa_screen_erase_line(screen);
		break;
	case 'I':
		cfa_screen_reset(screen);
		break;
	case 'G':
		return cfa_text_define_glyph(screen, code) ? CFA_DONE : CFA_UNFINISHED;
	case 'x':
	case 'y':
		if (last != ';')
			return CFA_UNFINISHED;
		cfa_text_move(screen, code);
		break;
	default:
		return CFA_UNKNOWN;
	}
	return CFA_DONE;
}

/* A terminal's sequence, such as a colour, ends as ECMA-48 says. */
static bool cfa_text_ends_foreign(const struct cfa_parser *parser, u8 last)
{
	if (parser->escape[0] != '[')
		return last >= '0';
	return parser->escape_len > 1 && last >= '@' && strcmp(parser->escape, "[L");
}

/* Returns whether the sequence is over. */
static bool cfa_text_escape(struct cfa_parser *parser, struct cfa_screen *screen, bool raw, u8 byte)
{
	const char *escape = parser->escape;
	enum cfa_progress progress = CFA_UNKNOWN;

	if (parser->escape_len < CFA_ESCAPE_MAX) {
		parser->escape[parser->escape_len++] = byte;
		parser->escape[parser->escape_len] = '\0';
	}

	if (!strcmp(escape, "[2J")) {
		cfa_screen_clear(screen);
		return true;
	}
	if (!strcmp(escape, "[H")) {
		screen->x = 0;
		screen->y = 0;
		return true;
	}
	if (parser->escape_len > 2 && escape[0] == '[' && escape[1] == 'L') {
		progress = cfa_text_special(screen, escape + 2, byte);
		if (progress == CFA_DONE || (progress == CFA_UNKNOWN && !raw))
			return true;
	}

	/* The charlcd core swallows all that it does not know, up to its limit. */
	if (raw || progress == CFA_UNFINISHED)
		return parser->escape_len == CFA_ESCAPE_MAX;
	return cfa_text_ends_foreign(parser, byte);
}

static void cfa_text_control(struct cfa_parser *parser, struct cfa_screen *screen, bool raw,
			     u8 byte)
{
	switch (byte) {
	case CFA_ESC:
		parser->in_escape = true;
		parser->escape_len = 0;
		break;
	case '\b':
		screen->x -= screen->x > 0;
		cfa_screen_put(screen, ' ');
		screen->x--;
		break;
	case '\f':
		cfa_screen_clear(screen);
		break;
	case '\n':
		if (parser->after_return && !raw)
			screen->x = parser->return_x;
		cfa_screen_erase_line(screen);
		screen->x = 0;
		screen->y = (screen->y + 1) % screen->model->rows;
		parser->in_escape = false;
		break;
	case '\r':
		if (!parser->after_return)
			parser->return_x = screen->x;
		screen->x = 0;
		break;
	case '\t':
		cfa_screen_put(screen, ' ');
		break;
	}
}

static bool cfa_text_is_control(u8 byte)
{
	return byte && byte < ' ' && strchr("\033\b\f\n\r\t", byte);
}

void cfa_text_write(struct cfa_parser *parser, struct cfa_screen *screen,
		    enum cfa_charset charset, const u8 *buf, size_t len)
{
	bool raw = charset == CFA_CHARSET_RAW;
	bool control;
	u8 byte;

	while (len--) {
		byte = *buf++;

		/* A newline ends any sequence. So does a new one, except to charlcd. */
		if (parser->in_escape && byte != '\n' && (raw || byte != CFA_ESC)) {
			parser->in_escape = !cfa_text_escape(parser, screen, raw, byte);
			continue;
		}

		control = cfa_text_is_control(byte);
		if (control) {
			parser->decoder.len = 0;
			cfa_text_control(parser, screen, raw, byte);
		} else {
			cfa_text_print(&parser->decoder, screen, charset, byte);
		}

		parser->after_return = byte == '\r';
	}
}
