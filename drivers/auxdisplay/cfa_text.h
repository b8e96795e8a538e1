/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CFA_TEXT_H
#define _CFA_TEXT_H

#include "cfa_screen.h"

/* As in the charlcd core: a longer sequence is dropped at this length. */
#define CFA_ESCAPE_MAX		24
#define CFA_UTF8_MAX		4

/**
 * struct cfa_decoder - a UTF-8 sequence in the making
 * @bytes: the sequence so far
 * @len: its length, or 0 between characters
 * @x: the column at which it began
 * @y: the row
 * @covered: the cells that its bytes are covering meanwhile
 */
struct cfa_decoder {
	u8 bytes[CFA_UTF8_MAX];
	u8 len;
	unsigned long x;
	unsigned long y;
	u16 covered[CFA_UTF8_MAX - 1];
};

/**
 * struct cfa_parser - one writer's place in the text language; all 0 at first
 * @decoder: its place in a character
 * @escape: the escape sequence so far, without the ESC, as a string
 * @escape_len: its length
 * @in_escape: an ESC has come
 * @after_return: the last byte was a carriage return
 * @return_x: the column that the cursor returned from
 */
struct cfa_parser {
	struct cfa_decoder decoder;
	char escape[CFA_ESCAPE_MAX + 1];
	u8 escape_len;
	bool in_escape;
	bool after_return;
	unsigned long return_x;
};

void cfa_text_print(struct cfa_decoder *decoder, struct cfa_screen *screen,
		    enum cfa_charset charset, u8 byte);
bool cfa_text_define_glyph(struct cfa_screen *screen, const char *code);
void cfa_text_write(struct cfa_parser *parser, struct cfa_screen *screen,
		    enum cfa_charset charset, const u8 *buf, size_t len);

static inline bool cfa_parser_is_idle(const struct cfa_parser *parser)
{
	return !parser->decoder.len && !parser->in_escape && !parser->after_return;
}

#endif
