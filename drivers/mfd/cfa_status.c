// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: a copy of the module's status.
 *
 * The copy follows every acknowledged command. When the module's own status
 * differs from it, the module has rebooted.
 */

#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "cfa_core.h"

/**
 * struct cfa_status_field - where a command's payload shows in the status
 * @code: the command
 * @from: the first byte of the payload
 * @to: the first byte of the status
 * @len: how many bytes
 * @with: the model has these features
 * @without: and not these
 */
struct cfa_status_field {
	u8 code;
	u8 from;
	u8 to;
	u8 len;
	unsigned int with;
	unsigned int without;
};

static const struct cfa_status_field cfa_status_fields[] = {
	{ CFA_CMD_FAN_REPORTS, 0, CFA_STATUS_FAN_REPORTS, 1 },
	{ CFA_CMD_TEMP_REPORTS, 0, CFA_STATUS_TEMP_REPORTS, 4 },
	{ CFA_CMD_KEY_REPORTS, 0, CFA_STATUS_KEY_REPORTS, 2 },
	{ CFA_CMD_ATX, 0, CFA_STATUS_ATX, 1 },
	{ CFA_CMD_ATX, 2, CFA_STATUS_ATX_SENSE, 1, .with = CFA_HAS_ATX_SENSE },
	{ CFA_CMD_WATCHDOG, 0, CFA_STATUS_WATCHDOG, 1 },
	{ CFA_CMD_FAN_GLITCH, 0, CFA_STATUS_GLITCH, CFA_NUM_FANS, .with = CFA_HAS_FANS },
	{ CFA_CMD_CONTRAST, 0, CFA_STATUS_CONTRAST, 1, .without = CFA_HAS_FINE_CONTRAST },
	{ CFA_CMD_CONTRAST, 1, CFA_STATUS_FINE_CONTRAST, 1, .with = CFA_HAS_FINE_CONTRAST },
	{ CFA_CMD_BACKLIGHT, 0, CFA_STATUS_BACKLIGHT, 1 },
	{ CFA_CMD_BACKLIGHT, 1, CFA_STATUS_KEYPAD_LIGHT, 1, .with = CFA_HAS_KEYPAD_LIGHT },
};

static bool cfa_field_applies(const struct cfa_status_field *field, const struct cfa_model *model)
{
	return (model->features & field->with) == field->with &&
	       !(model->features & field->without);
}

static bool cfa_status_adopt(struct cfa_status *status, const struct cfa_model *model,
			     const struct cfa_packet *reply)
{
	struct cfa_status now = { .len = min_t(u8, reply->len, CFA_STATUS_LEN) };
	u8 *watchdog = &now.bytes[CFA_STATUS_WATCHDOG];
	u8 len = min(now.len, status->len);
	bool same = true;
	size_t i;

	memcpy(now.bytes, reply->data, now.len);

	/* Some firmware flags a running watchdog here; all show its counter. */
	if (now.bytes[CFA_STATUS_ATX] & CFA_ATX_WATCHDOG)
		*watchdog = *watchdog ?: 1;
	now.bytes[CFA_STATUS_ATX] &= ~CFA_ATX_WATCHDOG;

	/* A counter that runs is as it should be, wherever it stands. */
	if (*watchdog && status->bytes[CFA_STATUS_WATCHDOG])
		status->bytes[CFA_STATUS_WATCHDOG] = *watchdog;

	for (i = 0; i < ARRAY_SIZE(cfa_status_fields); i++) {
		const struct cfa_status_field *field = &cfa_status_fields[i];

		if (cfa_field_applies(field, model) && field->to + field->len <= len &&
		    memcmp(&now.bytes[field->to], &status->bytes[field->to], field->len))
			same = false;
	}

	*status = now;
	return same;
}

/* Follow one exchange. Returns false if the module has lost a setting. */
bool cfa_status_track(struct cfa_status *status, const struct cfa_model *model,
		      const struct cfa_packet *command, const struct cfa_packet *reply)
{
	size_t i;

	if (command->type == CFA_CMD_READ_STATUS)
		return cfa_status_adopt(status, model, reply);

	for (i = 0; i < ARRAY_SIZE(cfa_status_fields); i++) {
		const struct cfa_status_field *field = &cfa_status_fields[i];

		if (field->code == command->type && cfa_field_applies(field, model) &&
		    field->from + field->len <= command->len)
			memcpy(&status->bytes[field->to], &command->data[field->from], field->len);
	}
	return true;
}

/* Returns the byte, or -ENODATA if this firmware's status lacks it. */
int cfa_status_byte(struct cfa *cfa, enum cfa_status_offset offset)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	int byte;

	spin_lock(&panel->link->lock);
	byte = offset < panel->status.len ? panel->status.bytes[offset] : -ENODATA;
	spin_unlock(&panel->link->lock);
	return byte;
}
EXPORT_SYMBOL_GPL(cfa_status_byte);

/* The reply reaches cfa_status_track() on its way in. A refusal shows life too. */
int cfa_status_refresh(struct cfa_panel *panel)
{
	int err = cfa_send(&panel->cfa, CFA_CMD_READ_STATUS, NULL, 0);

	return cfa_declined(err) ? 0 : err;
}

static int cfa_status_check(struct cfa_client *client)
{
	return cfa_status_refresh(to_cfa_panel(client->cfa));
}

static const struct cfa_client_ops cfa_status_ops = {
	.check = cfa_status_check,
};

int cfa_status_start(struct cfa_panel *panel)
{
	cfa_clients_add(panel, &panel->status_client, &cfa_status_ops);
	return cfa_status_refresh(panel);
}
