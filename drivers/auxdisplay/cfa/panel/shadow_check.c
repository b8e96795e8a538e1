// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz text device: reading the panel's text, and comparing it with the shadow buffer.
 *
 * One command reads eight cells or one glyph, which this file calls a piece. The core decides
 * when to read one, and what a difference means.
 */

#include <linux/bitops.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "shadow.h"

/* All that the firmware draws in a live field */
#define CFA_LIVE_CODES		" -.0123456789EFORV"
/* The pieces from this number on are the glyphs. */
#define CFA_FIRST_GLYPH_PIECE	(CFA_MAX_ROWS * DIV_ROUND_UP(CFA_MAX_COLUMNS, CFA_LCD_READ_LEN))
/* The pixels of a glyph's row that every model stores */
#define CFA_GLYPH_PIXELS	GENMASK(4, 0)

/* Returns the shadow buffer's text of a piece. A row's last piece may overlap another. */
static const u8 *cfa_piece_locate(struct cfa_shadow *shadow, const struct cfa_model *model,
				  unsigned int piece, unsigned int *x, unsigned int *y)
{
	*y = piece % model->rows;
	*x = min_t(unsigned int, piece / model->rows * CFA_LCD_READ_LEN,
		   model->columns - CFA_LCD_READ_LEN);
	return &shadow->image.text[*y][*x];
}

/* Text that begins like a report is not read, since on a noisy line it could pass for a key. */
static bool cfa_piece_resembles_report(const u8 *text)
{
	unsigned int i;

	for (i = 0; i + 1 < CFA_LCD_READ_LEN; i++)
		if ((text[i] & CFA_CLASS_MASK) == CFA_CLASS_REPORT && text[i + 1] <= 4)
			return true;
	return false;
}

/* Returns the mask of the pieces that can be compared. With @nonblank, only those with text. */
static unsigned long cfa_known_pieces(struct cfa_shadow *shadow, const struct cfa_model *model,
				      bool nonblank)
{
	unsigned int count = model->rows * DIV_ROUND_UP(model->columns, CFA_LCD_READ_LEN);
	unsigned int piece, x, y;
	unsigned long pieces = 0;

	for (piece = 0; piece < count; piece++) {
		const u8 *text = cfa_piece_locate(shadow, model, piece, &x, &y);
		u32 cells = GENMASK(x + CFA_LCD_READ_LEN - 1, x);

		if (!((shadow->unknown[y] | shadow->live_cells[y]) & cells) &&
		    !cfa_piece_resembles_report(text) &&
		    (!nonblank || memchr_inv(text, ' ', CFA_LCD_READ_LEN)))
			pieces |= BIT(piece);
	}

	/*
	 * A reply begins with the piece's address. That of the first piece is also the type of a
	 * key report, so with a 1 after it, which is that report's length, it could pass for a key.
	 */
	if (shadow->image.text[0][0] == 1)
		pieces &= ~BIT(0);
	return pieces;
}

static unsigned long cfa_known_glyph_pieces(struct cfa_shadow *shadow)
{
	unsigned long glyphs = shadow->image.glyph_mask, pieces = 0;
	unsigned int slot;

	for_each_set_bit(slot, &glyphs, CFA_NUM_GLYPHS)
		if (!cfa_piece_resembles_report(shadow->image.glyphs[slot]))
			pieces |= BIT(CFA_FIRST_GLYPH_PIECE + slot);
	return pieces;
}

/* No datasheet says whether a read moves the cursor, so a visible one is put back. */
static int cfa_piece_read(struct cfa_shadow *shadow, struct cfa *cfa, u8 address, u8 *buf)
{
	int err = cfa_read_lcd(cfa, address, buf);

	shadow->position_known = false;
	if (!err && shadow->style_known)
		err = cfa_shadow_paint_cursor(shadow, cfa, &shadow->image);
	return err;
}

/* Read a glyph back. Returns -ESTALE if it differs. */
static int cfa_glyph_compare(struct cfa_shadow *shadow, struct cfa *cfa, unsigned int slot)
{
	u8 rows[CFA_GLYPH_ROWS];
	int err = cfa_piece_read(shadow, cfa, CFA_LCD_CGRAM + slot * CFA_GLYPH_ROWS, rows);
	unsigned int i;

	for (i = 0; i < CFA_GLYPH_ROWS && !err; i++)
		if ((rows[i] ^ shadow->image.glyphs[slot][i]) & CFA_GLYPH_PIXELS)
			err = -ESTALE;
	return err;
}

/*
 * Read a piece of text back. Returns -ESTALE if it differs in a way that a live field of the boot
 * state could explain, and -EILSEQ if it differs otherwise.
 */
static int cfa_piece_compare(struct cfa_shadow *shadow, struct cfa *cfa, unsigned int piece)
{
	unsigned int x, y, i;
	const u8 *ours = cfa_piece_locate(shadow, cfa->model, piece, &x, &y);
	u8 text[CFA_LCD_READ_LEN];
	int err = cfa_piece_read(shadow, cfa, CFA_LCD_DDRAM + y * cfa->model->row_stride + x, text);

	if (err)
		return err;

	for (i = 0; i < CFA_LCD_READ_LEN; i++)
		if (text[i] != ours[i] && (!text[i] || !strchr(CFA_LIVE_CODES, text[i])))
			return -EILSEQ;
	return memcmp(text, ours, sizeof(text)) ? -ESTALE : 0;
}

/*
 * Text is more likely to show a reboot than blanks are, but the boot screen may have that very
 * text there. So the checks take turns between all pieces and those with text. A piece that
 * has differed is read again next, so that the core learns whether a repaint has helped.
 */
int cfa_shadow_check(struct cfa_shadow *shadow, struct cfa *cfa)
{
	unsigned long all = cfa_known_pieces(shadow, cfa->model, false);
	unsigned long nonblank = cfa_known_pieces(shadow, cfa->model, true);
	unsigned int *piece = &shadow->last_piece[shadow->nonblank_turn];
	int err;

	if (!all)
		return -ENOENT;

	all |= cfa_known_glyph_pieces(shadow);
	if (!shadow->differed || !(all & BIT(*piece)))
		*piece = cfa_next_bit(shadow->nonblank_turn && nonblank ? nonblank : all, *piece);
	if (*piece >= CFA_FIRST_GLYPH_PIECE)
		err = cfa_glyph_compare(shadow, cfa, *piece - CFA_FIRST_GLYPH_PIECE);
	else
		err = cfa_piece_compare(shadow, cfa, *piece);
	shadow->differed = err == -ESTALE || err == -EILSEQ;
	if (shadow->differed)
		return -ESTALE;

	shadow->nonblank_turn = !shadow->nonblank_turn;
	return err;
}

int cfa_shadow_sweep(struct cfa_shadow *shadow, struct cfa *cfa)
{
	unsigned long all = cfa_known_pieces(shadow, cfa->model, false);
	bool any_right = !all;
	unsigned int piece;
	int err;

	for_each_set_bit(piece, &all, BITS_PER_LONG) {
		err = cfa_piece_compare(shadow, cfa, piece);
		if (err && err != -ESTALE)
			return err == -EOPNOTSUPP || err == -EPROTO ? -EILSEQ : err;
		any_right |= !err;
	}
	return any_right ? 0 : -EILSEQ;
}

/*
 * Read eight bytes, or leave @buf as it is if the panel cannot tell them. One that runs at a low
 * voltage gives other garbage each time, so it is believed only if it says the same twice.
 */
static int cfa_read_reliably(struct cfa *cfa, u8 address, u8 *buf)
{
	u8 first[CFA_LCD_READ_LEN], second[CFA_LCD_READ_LEN];
	bool twice = cfa->features & CFA_HAS_LOW_VOLTAGE;
	int err = cfa_read_lcd(cfa, address, first);

	if (!err && twice)
		err = cfa_read_lcd(cfa, address, second);
	if (!err && (!twice || !memcmp(first, second, sizeof(first))))
		memcpy(buf, first, sizeof(first));
	return err == -EOPNOTSUPP || err == -EPROTO ? 0 : err;
}

int cfa_shadow_read(struct cfa_shadow *shadow, struct cfa *cfa, struct cfa_image *image, bool text)
{
	const struct cfa_model *model = cfa->model;
	unsigned int count = model->rows * DIV_ROUND_UP(model->columns, CFA_LCD_READ_LEN);
	unsigned int i, x, y;
	int err = 0;

	shadow->position_known = false;
	for (i = 0; i < CFA_NUM_GLYPHS && !err; i++)
		err = cfa_read_reliably(cfa, CFA_LCD_CGRAM + i * CFA_GLYPH_ROWS, image->glyphs[i]);
	for (i = 0; i < count && text && !err; i++) {
		cfa_piece_locate(shadow, model, i, &x, &y);
		err = cfa_read_reliably(cfa, CFA_LCD_DDRAM + y * model->row_stride + x,
					&image->text[y][x]);
	}
	return err;
}

/* The parts are each row, then the glyphs, and then the cursor with the live fields. */
void cfa_shadow_refresh(struct cfa_shadow *shadow, struct cfa *cfa)
{
	unsigned int part = shadow->refreshed++ % (cfa->model->rows + 2);

	if (part < cfa->model->rows) {
		shadow->unknown[part] = U32_MAX;
	} else if (part == cfa->model->rows) {
		shadow->image.glyph_mask = 0;
	} else {
		shadow->style_known = false;
		shadow->position_known = false;
		cfa_live_restore(shadow, cfa);
	}
}
