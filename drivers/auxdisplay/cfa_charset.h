/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CFA_CHARSET_H
#define _CFA_CHARSET_H

#include <linux/mfd/cfa.h>

/*
 * A cell holds a ROM code, or a character that has to be drawn: CFA_CELL_DRAWN
 * and its Latin-1 code.
 */
#define CFA_CELL_DRAWN		0x100
#define CFA_CELL_NONE		(-1)

/* cfa_charset.c */
int cfa_charset_cell(enum cfa_rom rom, u32 c);
u8 cfa_charset_nearest(enum cfa_rom rom, u32 c);

/* cfa_font.c */
bool cfa_font_draw(u8 c, u8 rows[CFA_GLYPH_ROWS]);

#endif
