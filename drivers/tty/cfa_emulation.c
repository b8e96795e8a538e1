// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet port: emulation of the harmless part of a panel's protocol. This file
 * does no I/O and takes no locks.
 *
 * The only settings that a command can change are those in struct cfa_desired, which has no
 * member for the fans, the watchdog, the GPIOs, the host's switches or flash. Each handler
 * returns NULL if it accepts its command, or else the reason for refusing it, which is logged.
 * A handler must change nothing if it refuses. The few commands that need the real panel, such as
 * those that the owner has permitted, are checked here and left to cfa_packet_request.c.
 */

#include <linux/string.h>
#include <linux/unaligned.h>

#include "cfa_emulation.h"

#define CFA_INVALID		"the panel would refuse it too"
#define CFA_USE_HWMON		"use the hwmon device for the fans"
#define CFA_USE_ATX		"use the panel's atx directory in sysfs"

const char *const cfa_emul_ask_panel = "only the panel can answer";

/* The arguments of a handler: one command, the state that it works on, and its reply */
struct cfa_call {
	struct cfa_emul *emul;
	struct cfa_desired *desired;
	struct cfa_changes *pending;
	const struct cfa_snapshot *snapshot;
	const struct cfa_settings *settings;
	const struct cfa_model *model;
	u8 code;
	u8 len;
	const u8 *data;
	struct cfa_packet *reply;
};

static void cfa_changes_add(struct cfa_changes *changes, const struct cfa_changes *more)
{
	unsigned int y;

	for (y = 0; y < CFA_MAX_ROWS; y++)
		changes->damage.cells[y] |= more->damage.cells[y];
	changes->damage.glyphs |= more->damage.glyphs;
	changes->damage.cursor |= more->damage.cursor;
	changes->damage.reset |= more->damage.reset;
	changes->contrast |= more->contrast;
	changes->legends |= more->legends;
	changes->leds |= more->leds;
	changes->lights |= more->lights;
	changes->fields |= more->fields;
}

/* Append to the reply. Returns NULL, so that a handler can accept its command with this. */
static const char *cfa_reply(const struct cfa_call *call, const void *data, size_t len)
{
	memcpy(&call->reply->data[call->reply->len], data, len);
	call->reply->len += len;
	return NULL;
}

/* At first all keys are reported, and no fans or temperatures. */
static void cfa_emul_reset_reports(struct cfa_emul *emul, const struct cfa_model *model)
{
	emul->fan_reports = 0;
	emul->temp_reports = 0;
	memset(emul->key_reports, GENMASK(model->num_keys - 1, 0), sizeof(emul->key_reports));
}

/* Start with nothing set by the program, and with the default report masks. */
void cfa_emul_init(struct cfa_emul *emul, const struct cfa_model *model)
{
	memset(emul, 0, sizeof(*emul));
	cfa_emul_reset_reports(emul, model);
}

/* The screen */

static const char *cfa_emul_write(const struct cfa_call *call, unsigned int x, unsigned int y,
				  const u8 *text, unsigned int len)
{
	if (x >= call->model->columns || y >= call->model->rows)
		return CFA_INVALID;

	len = min_t(unsigned int, len, call->model->columns - x);
	memcpy(&call->desired->image.text[y][x], text, len);
	call->pending->damage.cells[y] |= GENMASK(x + len - 1, x);
	return NULL;
}

static const char *cfa_do_text(const struct cfa_call *call)
{
	if (call->len - 2 > call->model->columns)
		return CFA_INVALID;

	return cfa_emul_write(call, call->data[0], call->data[1], &call->data[2], call->len - 2);
}

static const char *cfa_do_row(const struct cfa_call *call)
{
	return cfa_emul_write(call, 0, call->code - CFA_CMD_ROW_0, call->data, call->len);
}

static const char *cfa_do_clear(const struct cfa_call *call)
{
	struct cfa_image *image = &call->desired->image;
	unsigned int y;

	memset(image->text, ' ', sizeof(image->text));
	memset(image->cursor_at, 0, sizeof(image->cursor_at));
	for (y = 0; y < call->model->rows; y++)
		call->pending->damage.cells[y] = GENMASK(call->model->columns - 1, 0);
	call->pending->damage.reset = true;
	call->pending->damage.cursor = true;
	return NULL;
}

static const char *cfa_do_glyph(const struct cfa_call *call)
{
	if (call->data[0] >= CFA_NUM_GLYPHS)
		return CFA_INVALID;

	memcpy(call->desired->image.glyphs[call->data[0]], &call->data[1], CFA_GLYPH_ROWS);
	call->pending->damage.glyphs |= BIT(call->data[0]);
	return NULL;
}

static const char *cfa_do_cursor_position(const struct cfa_call *call)
{
	if (call->data[0] >= call->model->columns || call->data[1] >= call->model->rows)
		return CFA_INVALID;

	memcpy(call->desired->image.cursor_at, call->data, 2);
	call->pending->damage.cursor = true;
	return NULL;
}

static const char *cfa_do_cursor_style(const struct cfa_call *call)
{
	if (call->data[0] > call->model->max_cursor)
		return CFA_INVALID;

	call->desired->image.cursor = call->data[0];
	call->pending->damage.cursor = true;
	return NULL;
}

/* A read must begin in the glyphs or in the first 20 cells of a row. It is padded with spaces. */
static const char *cfa_do_read_lcd(const struct cfa_call *call)
{
	const struct cfa_image *image = &call->snapshot->image;
	unsigned int address = call->data[0], offset, size, y;
	const u8 *area;

	if (address < CFA_LCD_CGRAM)
		return CFA_INVALID;

	if (address < CFA_LCD_DDRAM) {
		area = (const u8 *)&image->glyphs;
		size = sizeof(image->glyphs);
		offset = address - CFA_LCD_CGRAM;
	} else {
		y = (address - CFA_LCD_DDRAM) / call->model->row_stride;
		size = call->model->columns;
		offset = (address - CFA_LCD_DDRAM) % call->model->row_stride;
		if (y >= call->model->rows || offset >= CFA_MAX_COLUMNS)
			return CFA_INVALID;
		area = image->text[y];
	}

	cfa_reply(call, call->data, 1);
	for (; call->reply->len <= CFA_LCD_READ_LEN; offset++)
		cfa_reply(call, offset < size ? &area[offset] : (const u8 *)" ", 1);
	return NULL;
}

static const char *cfa_do_key_legends(const struct cfa_call *call)
{
	unsigned int key;

	if (call->data[0] > 1 || call->len != (call->data[0] ? CFA_LEGENDS_LEN : 1))
		return CFA_INVALID;
	for (key = 1; key < call->len; key++)
		if (call->data[key] > CFA_MAX_LEGEND)
			return CFA_INVALID;

	memcpy(call->desired->legends, call->data, call->len);
	call->pending->legends = true;
	return NULL;
}

static const char *cfa_do_live_field(const struct cfa_call *call)
{
	struct cfa_live live = {};
	u64 rom = 0;

	if (call->len != (call->data[1] == CFA_LIVE_OFF ? 2 : sizeof(live)))
		return CFA_INVALID;

	memcpy(&live, call->data, call->len);
	if (live.kind == CFA_LIVE_TEMP && live.index < CFA_ONEWIRE_SLOTS)
		rom = call->snapshot->roms[live.index];
	if (!cfa_live_is_valid(&live, call->model, call->snapshot->features) ||
	    (live.kind == CFA_LIVE_TEMP && !cfa_is_thermometer(rom)))
		return CFA_INVALID;

	/*
	 * To measure a fan, the panel switches its output on for moments. That must not happen
	 * to an output that is off, or that may have a relay on it.
	 */
	if (live.kind == CFA_LIVE_FAN && !(call->snapshot->showable_fans & BIT(live.index)))
		return "use the panel's text/liveN in sysfs for an output that is off, or no fan";

	call->desired->fields[live.slot] = live;
	call->desired->sensors[live.slot] = cfa_rom_id(rom);
	call->pending->fields |= BIT(live.slot);
	return NULL;
}

/* Contrast and lights */

static const char *cfa_do_contrast(const struct cfa_call *call)
{
	bool fine = call->snapshot->features & CFA_HAS_FINE_CONTRAST;
	u8 value = call->data[call->len - 1];

	if ((call->len > 1 && !fine) || value > call->model->max_contrast)
		return CFA_INVALID;

	call->desired->contrast = value;
	call->desired->fine_contrast = call->len > 1;
	call->pending->contrast = true;
	return NULL;
}

static const char *cfa_do_backlight(const struct cfa_call *call)
{
	bool both = call->snapshot->features & CFA_HAS_KEYPAD_LIGHT;
	u8 lcd = call->data[0], keypad = call->data[call->len - 1];

	if ((call->len > 1 && !both) || lcd > CFA_FULL || keypad > CFA_FULL)
		return CFA_INVALID;

	call->desired->lights[CFA_LIGHT_LCD] = lcd;
	call->desired->lights[CFA_LIGHT_KEYPAD] = keypad;
	call->pending->lights |= BIT(CFA_LIGHT_LCD) | both << CFA_LIGHT_KEYPAD;
	return NULL;
}

/* Pins */

static bool cfa_emul_has_pin(const struct cfa_snapshot *snapshot, u8 pin)
{
	return pin < CFA_NUM_PINS &&
	       snapshot->features & (pin < CFA_NUM_GPIOS ? CFA_HAS_GPIO : CFA_HAS_LEDS);
}

/* An LED can be set. Without permission, a GPIO accepts only what would change nothing. */
static const char *cfa_do_set_pin(const struct cfa_call *call)
{
	u8 pin = call->data[0], level = call->data[1];
	const struct cfa_pin_config *config;

	if (!cfa_emul_has_pin(call->snapshot, pin) || level > CFA_FULL)
		return CFA_INVALID;
	if (call->len > 2 && (call->data[2] & ~(CFA_PIN_GPIO | CFA_DRIVE_MASK) ||
			      (call->data[2] & CFA_DRIVE_MASK) == CFA_DRIVE_RESERVED))
		return CFA_INVALID;

	if (pin >= CFA_NUM_GPIOS) {
		call->desired->leds[pin] = level;
		call->pending->leds |= BIT(pin);
		return NULL;
	}

	config = &call->snapshot->pins[pin];
	if (level == config->level && (call->len == 2 || call->data[2] == config->mode))
		return NULL;
	/* The driver cannot know how the panel is wired, even while no function uses these. */
	if (BIT(pin) & CFA_ATX_PINS)
		return "GPIO 1 to 3 may be wired to the host's switches; use the gpiochip for them";
	if (call->snapshot->allowed & BIT(CFA_ALLOW_GPIO))
		return cfa_emul_ask_panel;
	return "add gpio to the panel's port_allow, or use the gpiochip or the PWM chip";
}

/* Fill in the data of the reply to CFA_CMD_READ_PIN, and clear the edges that it tells of. */
void cfa_emul_pin_reply(struct cfa_emul *emul, u8 pin, struct cfa_pin_config config,
			struct cfa_packet *reply)
{
	*reply = (struct cfa_packet){
		reply->type, 4, { pin, emul->pins[pin], config.level, config.mode }
	};
	emul->pins[pin] &= CFA_PIN_HIGH;
}

/* An LED counts as high while it is lit at all. Its edge is the change since the last read. */
static const char *cfa_do_read_pin(const struct cfa_call *call)
{
	u8 pin = call->data[0];
	struct cfa_pin_config config;

	if (!cfa_emul_has_pin(call->snapshot, pin))
		return CFA_INVALID;
	if (pin < CFA_NUM_GPIOS)
		return cfa_emul_ask_panel;

	config = call->snapshot->pins[pin];
	if (!!config.level != (call->emul->pins[pin] & CFA_PIN_HIGH))
		call->emul->pins[pin] = config.level ? CFA_PIN_HIGH | CFA_PIN_ROSE : CFA_PIN_FELL;
	cfa_emul_pin_reply(call->emul, pin, config, call->reply);
	return NULL;
}

/* Flash */

static const char *cfa_do_flash(const struct cfa_call *call)
{
	if (call->snapshot->allowed & BIT(CFA_ALLOW_FLASH))
		return cfa_emul_ask_panel;
	return "add flash to the panel's port_allow, or use the nvmem device";
}

static const char *cfa_do_save(const struct cfa_call *call)
{
	if (call->snapshot->allowed & BIT(CFA_ALLOW_SAVE))
		return cfa_emul_ask_panel;
	return "add save to the panel's port_allow, or use its save_boot_state in sysfs";
}

/* Reports */

static const char *cfa_do_fan_reports(const struct cfa_call *call)
{
	if (call->data[0] > CFA_ALL_FANS)
		return CFA_INVALID;

	call->emul->fan_reports = call->data[0];
	return NULL;
}

static const char *cfa_do_temp_reports(const struct cfa_call *call)
{
	u32 mask = get_unaligned_le32(call->data);
	unsigned int slot;

	for (slot = 0; slot < CFA_ONEWIRE_SLOTS; slot++)
		if (mask & BIT(slot) && !cfa_is_thermometer(call->snapshot->roms[slot]))
			return CFA_INVALID;

	call->emul->temp_reports = mask;
	return NULL;
}

static const char *cfa_do_read_temp(const struct cfa_call *call)
{
	u8 slot = call->data[0];

	if (slot >= CFA_ONEWIRE_SLOTS || !cfa_is_thermometer(call->snapshot->roms[slot]))
		return CFA_INVALID;
	return cfa_emul_ask_panel;
}

static const char *cfa_do_key_reports(const struct cfa_call *call)
{
	memcpy(call->emul->key_reports, call->data, sizeof(call->emul->key_reports));
	return NULL;
}

static const char *cfa_do_read_keys(const struct cfa_call *call)
{
	cfa_reply(call, call->emul->keys, sizeof(call->emul->keys));
	memset(&call->emul->keys[1], 0, 2);
	return NULL;
}

/* Track a key, and return whether the program gets the report in @packet. */
static bool cfa_emul_key(struct cfa_emul *emul, const struct cfa_key *key, bool down,
			 struct cfa_packet *packet)
{
	if (!!(emul->keys[0] & key->mask) == down)
		return false;

	emul->keys[0] ^= key->mask;
	emul->keys[down ? 1 : 2] |= key->mask;
	*packet = (struct cfa_packet){ CFA_REPORT_KEY, 1, { down ? key->press : key->release } };
	return emul->key_reports[!down] & key->mask;
}

/* Translate @report into @packet, and return whether the program has asked for it. */
bool cfa_emul_report(struct cfa_emul *emul, const struct cfa_snapshot *snapshot,
		     const struct cfa_report *report, struct cfa_packet *packet)
{
	u8 low = report->value, high = report->value >> 8, slot;

	if (report->type == CFA_CMD_READ_KEYS) {
		emul->keys[1] |= report->status;
		emul->keys[2] |= report->status;
		return false;
	}

	if (report->type == CFA_CMD_READ_PIN) {
		if (report->index < CFA_NUM_GPIOS)
			emul->pins[report->index] = (emul->pins[report->index] & ~CFA_PIN_HIGH) |
						    report->status;
		return false;
	}

	if (report->type == CFA_REPORT_KEY)
		return cfa_emul_key(emul, &snapshot->model->keys[report->index], report->status,
				    packet);

	if (report->type == CFA_REPORT_FAN) {
		*packet = (struct cfa_packet){ report->type, 4,
					       { report->index, report->status, low, high } };
		return emul->fan_reports & BIT(report->index);
	}

	for (slot = 0; slot < CFA_ONEWIRE_SLOTS; slot++) {
		*packet = (struct cfa_packet){
			report->type, 4, { slot, low, high, report->status }
		};
		if (emul->temp_reports & BIT(slot) &&
		    cfa_rom_id(snapshot->roms[slot]) == report->sensor)
			return true;
	}
	return false;
}

/* Queries that are answered from cached state */

static const char *cfa_do_ping(const struct cfa_call *call)
{
	return cfa_reply(call, call->data, call->len);
}

static const char *cfa_do_version(const struct cfa_call *call)
{
	return cfa_reply(call, call->snapshot->version.data, call->snapshot->version.len);
}

static const char *cfa_do_rom(const struct cfa_call *call)
{
	u8 reply[1 + sizeof(u64)] = { call->data[0] };

	if (call->data[0] >= CFA_ONEWIRE_SLOTS)
		return CFA_INVALID;

	put_unaligned_le64(call->snapshot->roms[call->data[0]], &reply[1]);
	return cfa_reply(call, reply, sizeof(reply));
}

static const char *cfa_do_read_fans(const struct cfa_call *call)
{
	return cfa_reply(call, &call->settings->fans, sizeof(call->settings->fans));
}

/*
 * Reply with the panel's cached status, but with the program's own report masks, and with any
 * level of a light that the program has set and that is still pending.
 */
static const char *cfa_do_status(const struct cfa_call *call)
{
	const struct cfa_emul *emul = call->emul;
	u8 *status = call->reply->data;

	if (!call->settings->status.len)
		return CFA_INVALID;

	cfa_reply(call, call->settings->status.data, call->settings->status.len);
	status[CFA_STATUS_FAN_REPORTS] = emul->fan_reports;
	put_unaligned_le32(emul->temp_reports, &status[CFA_STATUS_TEMP_REPORTS]);
	memcpy(&status[CFA_STATUS_KEY_REPORTS], emul->key_reports, sizeof(emul->key_reports));
	if (emul->pending.lights & BIT(CFA_LIGHT_LCD))
		status[CFA_STATUS_BACKLIGHT] = emul->desired.lights[CFA_LIGHT_LCD];
	if (emul->pending.lights & BIT(CFA_LIGHT_KEYPAD))
		status[CFA_STATUS_KEYPAD_LIGHT] = emul->desired.lights[CFA_LIGHT_KEYPAD];
	return NULL;
}

/* Commands that are acknowledged only if they ask for the present setting */

static const char *cfa_do_fan_power(const struct cfa_call *call)
{
	return memcmp(call->data, call->settings->fans.power, CFA_NUM_FANS) ? CFA_USE_HWMON : NULL;
}

static const char *cfa_do_failsafe(const struct cfa_call *call)
{
	if (call->data[0] != call->settings->fans.failsafe ||
	    (call->data[0] && call->data[1] != CFA_FAILSAFE_TICKS))
		return CFA_USE_HWMON;
	return NULL;
}

static const char *cfa_do_glitch(const struct cfa_call *call)
{
	const u8 *glitch = call->settings->glitch;

	return !glitch[0] || memcmp(call->data, glitch, CFA_NUM_FANS) ? CFA_USE_HWMON : NULL;
}

static const char *cfa_do_atx(const struct cfa_call *call)
{
	if ((call->len > 1 && !call->data[1]) ||
	    (call->len > 2 && !(call->snapshot->features & CFA_HAS_ATX_SENSE)))
		return CFA_INVALID;
	if (!call->settings->atx_known || memcmp(call->data, &call->settings->atx, call->len))
		return CFA_USE_ATX;
	return NULL;
}

/*
 * Only stopping a watchdog that is already stopped is acknowledged. Any timeout, even the
 * present one, would amount to a ping.
 */
static const char *cfa_do_watchdog(const struct cfa_call *call)
{
	return call->data[0] || call->settings->watchdog ? "use the watchdog device" : NULL;
}

/* Commands that are acknowledged, but never reach the panel */

/*
 * A reboot of the panel is emulated by clearing the screen and the program's report masks and
 * live fields. The same command can reset the host or turn it off, which is refused.
 */
static const char *cfa_do_reset(const struct cfa_call *call)
{
	static const u8 reset_panel[] = CFA_RESET_PANEL;
	struct cfa_emul *emul = call->emul;
	unsigned int slot;

	if (memcmp(call->data, reset_panel, sizeof(reset_panel)))
		return CFA_USE_ATX;

	for (slot = 0; slot < CFA_LIVE_SLOTS; slot++) {
		call->desired->fields[slot] = (struct cfa_live){ slot };
		call->desired->sensors[slot] = 0;
	}
	emul->pending.fields = emul->ever_set.fields;
	call->desired->image.cursor = 0;
	cfa_emul_reset_reports(emul, call->model);
	return cfa_do_clear(call);
}

static const char *cfa_do_baud(const struct cfa_call *call)
{
	return call->data[0] > 1 ? CFA_INVALID : NULL;
}

/**
 * struct cfa_handler - how one command is answered
 * @run: carries it out; NULL if it is always refused
 * @min_len: the shortest valid payload
 * @max_len: the longest valid payload
 * @features: the CFA_HAS_* bits that the panel must have
 * @snapshot: @run reads more of the snapshot than the model, the features and the version
 * @refusal: why it is refused, if there is no @run
 */
struct cfa_handler {
	const char *(*run)(const struct cfa_call *call);
	u8 min_len;
	u8 max_len;
	unsigned int features;
	bool snapshot;
	const char *refusal;
};

static const struct cfa_handler cfa_handlers[CFA_CODE_MASK + 1] = {
	[CFA_CMD_PING]		= { cfa_do_ping, 0, CFA_MAX_PING },
	[CFA_CMD_VERSION]	= { cfa_do_version },
	[CFA_CMD_WRITE_FLASH]	= { cfa_do_flash, CFA_FLASH_SIZE, CFA_FLASH_SIZE,
				    .snapshot = true },
	[CFA_CMD_READ_FLASH]	= { cfa_do_flash, .snapshot = true },
	[CFA_CMD_SAVE_BOOT_STATE] = { cfa_do_save, .snapshot = true },
	[CFA_CMD_RESET]		= { cfa_do_reset, 3, 3 },
	[CFA_CMD_CLEAR]		= { cfa_do_clear },
	[CFA_CMD_ROW_0]		= { cfa_do_row, 16, 16, CFA_HAS_ROW_COMMANDS },
	[CFA_CMD_ROW_1]		= { cfa_do_row, 16, 16, CFA_HAS_ROW_COMMANDS },
	[CFA_CMD_GLYPH]		= { cfa_do_glyph, 1 + CFA_GLYPH_ROWS, 1 + CFA_GLYPH_ROWS },
	[CFA_CMD_READ_LCD]	= { cfa_do_read_lcd, 1, 1, .snapshot = true },
	[CFA_CMD_CURSOR_POSITION] = { cfa_do_cursor_position, 2, 2 },
	[CFA_CMD_CURSOR_STYLE]	= { cfa_do_cursor_style, 1, 1 },
	[CFA_CMD_CONTRAST]	= { cfa_do_contrast, 1, 2 },
	[CFA_CMD_BACKLIGHT]	= { cfa_do_backlight, 1, 2 },
	[CFA_CMD_READ_TEMP]	= { cfa_do_read_temp, 1, 1, CFA_HAS_READ_TEMP, true },
	[CFA_CMD_FAN_REPORTS]	= { cfa_do_fan_reports, 1, 1, CFA_HAS_FANS },
	[CFA_CMD_FAN_POWER]	= { cfa_do_fan_power, 4, 4, CFA_HAS_FANS, true },
	[CFA_CMD_ONEWIRE_ROM]	= { cfa_do_rom, 1, 1, CFA_HAS_ONEWIRE, true },
	[CFA_CMD_TEMP_REPORTS]	= { cfa_do_temp_reports, 4, 4, CFA_HAS_ONEWIRE, true },
	[CFA_CMD_ONEWIRE_XFER]	= { .refusal = "use the panel's onewire/transaction in sysfs" },
	[CFA_CMD_LIVE_FIELD]	= { cfa_do_live_field, 2, sizeof(struct cfa_live),
				    .snapshot = true },
	[CFA_CMD_CONTROLLER]	= { .refusal = "use the panel's controller in debugfs" },
	[CFA_CMD_KEY_REPORTS]	= { cfa_do_key_reports, 2, 2 },
	[CFA_CMD_READ_KEYS]	= { cfa_do_read_keys },
	[CFA_CMD_FAN_FAILSAFE]	= { cfa_do_failsafe, 2, 2, CFA_HAS_FANS, true },
	[CFA_CMD_FAN_GLITCH]	= { cfa_do_glitch, 4, 4, CFA_HAS_FANS, true },
	[CFA_CMD_READ_FANS]	= { cfa_do_read_fans, 0, 0, CFA_HAS_FANS, true },
	[CFA_CMD_ATX]		= { cfa_do_atx, 1, 3, CFA_HAS_ATX, true },
	[CFA_CMD_WATCHDOG]	= { cfa_do_watchdog, 1, 1, CFA_HAS_ATX, true },
	[CFA_CMD_READ_STATUS]	= { cfa_do_status, .snapshot = true },
	[CFA_CMD_TEXT]		= { cfa_do_text, 3, CFA_MAX_DATA },
	[CFA_CMD_KEY_LEGENDS]	= { cfa_do_key_legends, 1, CFA_LEGENDS_LEN, CFA_HAS_KEY_LEGENDS },
	[CFA_CMD_BAUD]		= { cfa_do_baud, 1, 1 },
	[CFA_CMD_SET_PIN]	= { cfa_do_set_pin, 2, 3, .snapshot = true },
	[CFA_CMD_READ_PIN]	= { cfa_do_read_pin, 1, 1, .snapshot = true },
};

/* Return whether the snapshot must be brought up to date before this command is answered. */
bool cfa_emul_needs_snapshot(u8 code)
{
	return cfa_handlers[code & CFA_CODE_MASK].snapshot;
}

/*
 * Carry out @command and fill in @reply. Returns NULL, cfa_emul_ask_panel, or the reason why the
 * command is refused. Unless it is NULL, @reply is an error reply and @emul is unchanged.
 */
const char *cfa_emul_answer(struct cfa_emul *emul, const struct cfa_snapshot *snapshot,
			    const struct cfa_packet *command, struct cfa_packet *reply)
{
	const struct cfa_call call = {
		emul, &emul->desired, &emul->pending, snapshot, &snapshot->settings,
		snapshot->model, command->type & CFA_CODE_MASK, command->len, command->data, reply,
	};
	const struct cfa_handler *handler = &cfa_handlers[call.code];
	const char *refusal = handler->refusal ?: CFA_INVALID;

	*reply = (struct cfa_packet){ CFA_CLASS_REPLY | call.code };
	if (handler->run && call.len >= handler->min_len && call.len <= handler->max_len &&
	    (snapshot->features & handler->features) == handler->features)
		refusal = handler->run(&call);
	if (refusal)
		*reply = (struct cfa_packet){ CFA_CLASS_ERROR | call.code };
	else
		cfa_changes_add(&emul->ever_set, &emul->pending);
	return refusal;
}
