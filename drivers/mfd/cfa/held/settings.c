// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz packet modules: the table of held settings. */

#include "private.h"

static void cfa_put_back(struct cfa_value *value, const struct cfa_value *found)
{
	*value = *found;
}

static void cfa_switch_off(struct cfa_value *value, const struct cfa_value *found)
{
	memset(value->data, 0, sizeof(value->data));
}

static void cfa_end_flash(struct cfa_value *value, const struct cfa_value *found)
{
	value->data[0] = value->steady;
}

static int cfa_pin_check(struct cfa_held *held, const struct cfa_value *value)
{
	struct cfa_packet reply;
	int err = cfa_link_command(held->link, CFA_CMD_READ_PIN, value->data, 1, &reply);
	struct cfa_value actual = err ? *value : cfa_pin_found(&reply);

	return cfa_same(value, &actual) ? err : -ESTALE;
}

/* The shortest form that will do, since the pulse length may be unknown, and is then 0. */
static int cfa_atx_send(struct cfa_held *held, const struct cfa_value *value,
			const struct cfa_value *had)
{
	u8 data[] = { value->data[0], value->data[1] ?: CFA_ATX_PULSE_HZ, value->data[2] };
	size_t len = value->data[1] ? 2 : 1;

	if (held->features & CFA_HAS_ATX_SENSE &&
	    cfa_held_status(held, CFA_STATUS_ATX_SENSE) != data[2])
		len = 3;
	return cfa_link_command(held->link, CFA_CMD_ATX, data, len, NULL);
}

static int cfa_baud_send(struct cfa_held *held, const struct cfa_value *value,
			 const struct cfa_value *had)
{
	return cfa_link_change_baud(held->link, value->data[0] ? CFA_BAUD_FAST : CFA_BAUD_SLOW);
}

/* One that shows in the status needs no @check: see status.c. */
const struct cfa_setting cfa_settings[CFA_NUM_HELD] = {
	[CFA_HOLD_WATCHDOG] = { CFA_CMD_WATCHDOG, .insists = true, .vital = true },
	[CFA_HOLD_FAN_REPORTS] = { CFA_CMD_FAN_REPORTS, .at_goodbye = cfa_switch_off },
	[CFA_HOLD_FANS] = { CFA_CMD_FAN_POWER, .send = cfa_fans_send, .check = cfa_fans_check,
			    .at_save = cfa_fans_at_save, .at_goodbye = cfa_fans_at_goodbye,
			    .insists = true, .vital = true },
	[CFA_HOLD_GLITCH] = { CFA_CMD_FAN_GLITCH },
	[CFA_HOLD_PIN ... CFA_HOLD_ATX - 1] = { CFA_CMD_SET_PIN, .check = cfa_pin_check },
	[CFA_HOLD_ATX] = { CFA_CMD_ATX, .send = cfa_atx_send, .as_found = true },
	[CFA_HOLD_KEY_REPORTS] = { CFA_CMD_KEY_REPORTS, .at_save = cfa_put_back,
				   .at_goodbye = cfa_put_back },
	[CFA_HOLD_TEMP_REPORTS] = { CFA_CMD_TEMP_REPORTS, .at_goodbye = cfa_switch_off },
	[CFA_HOLD_LIGHTS] = { CFA_CMD_BACKLIGHT, .at_save = cfa_end_flash,
			      .at_goodbye = cfa_end_flash, .as_found = true, .insists = true },
	[CFA_HOLD_CONTRAST] = { CFA_CMD_CONTRAST, .as_found = true },
	[CFA_HOLD_BAUD] = { CFA_CMD_BAUD, .send = cfa_baud_send, .at_goodbye = cfa_put_back,
			    .vital = true },
};
