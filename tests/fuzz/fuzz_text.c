// SPDX-License-Identifier: GPL-2.0
/* The first byte picks the model and the charset. After 0xfe another writer has its turn. */
#include "../../drivers/auxdisplay/cfa_charset.c"
#include "../../drivers/auxdisplay/cfa_font.c"
#include "../../drivers/auxdisplay/cfa_screen.c"
#include "../../drivers/auxdisplay/cfa_text.c"

static const struct cfa_model models[] = {
	{ .rom = CFA_ROM_HD44780, .columns = 16, .rows = 2, .glyph_mask = 0x3f },
	{ .rom = CFA_ROM_KS0073, .columns = 20, .rows = 4, .glyph_mask = 0xbf },
};

static void check(struct cfa_screen *screen)
{
	struct cfa_image image;
	unsigned int x, y;

	cfa_screen_render(screen, &image);
	assert(cfa_screen_cell(screen, image.cursor_at[0], image.cursor_at[1]));
	assert(image.cursor <= 3);

	for (y = 0; y < CFA_NUM_GLYPHS; y++) {
		assert(!(screen->user_glyphs & BIT(y) && screen->drawn[y]));
		for (x = 0; x < CFA_GLYPH_ROWS; x++)
			assert(!(image.glyphs[y][x] & ~screen->model->glyph_mask));
	}
	for (y = 0; y < CFA_MAX_ROWS; y++)
		for (x = 0; x < CFA_MAX_COLUMNS; x++)
			assert(cfa_screen_cell(screen, x, y) ||
			       (screen->cells[y][x] & ~CFA_CELL_CLEARED) == ' ');
}

int fuzz_one(const u8 *data, size_t size)
{
	struct cfa_parser parsers[2] = {};
	struct cfa_screen screen;
	bool writer = false;
	size_t i;

	if (!size)
		return 0;

	cfa_screen_init(&screen, &models[data[0] & 1]);
	for (i = 1; i < size; i++) {
		if (data[i] == 0xfe) {
			writer = !writer;
			check(&screen);
		} else {
			cfa_text_write(&parsers[writer], &screen, data[0] / 2 % 3, &data[i], 1);
		}
	}
	check(&screen);
	return 0;
}
