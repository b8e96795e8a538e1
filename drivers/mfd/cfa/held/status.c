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

#include "private.h"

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
	{ }
};

static bool cfa_field_applies(const struct cfa_status_field *field, unsigned int features)
{
	return (features & field->with) == field->with && !(features & field->without);
}

static bool cfa_status_adopt(struct cfa_status *status, unsigned int features,
			     const struct cfa_packet *reply)
{
	struct cfa_status now = { .len = min_t(u8, reply->len, CFA_STATUS_LEN) };
	u8 *watchdog = &now.bytes[CFA_STATUS_WATCHDOG];
	u8 len = min(now.len, status->len);
	const struct cfa_status_field *field;
	bool same = true;

	memcpy(now.bytes, reply->data, now.len);

	/* Some firmware flags a running watchdog here; all show its counter. */
	if (now.bytes[CFA_STATUS_ATX] & CFA_ATX_WATCHDOG)
		*watchdog = *watchdog ?: 1;
	now.bytes[CFA_STATUS_ATX] &= ~CFA_ATX_WATCHDOG;

	/* A counter that runs is as it should be, wherever it stands. */
	if (*watchdog && status->bytes[CFA_STATUS_WATCHDOG])
		status->bytes[CFA_STATUS_WATCHDOG] = *watchdog;

	for (field = cfa_status_fields; field->len; field++)
		if (cfa_field_applies(field, features) && field->to + field->len <= len &&
		    memcmp(&now.bytes[field->to], &status->bytes[field->to], field->len))
			same = false;

	*status = now;
	return same;
}

/* Follow one exchange, and tell the port if the module has lost a setting. */
void cfa_held_heard(struct cfa_held *held, const struct cfa_packet *command,
		    const struct cfa_packet *reply)
{
	const struct cfa_status_field *field;
	struct cfa_status *status = &held->status;

	spin_lock_irq(&held->lock);
	if (command->type == CFA_CMD_READ_STATUS &&
	    !cfa_status_adopt(status, held->features, reply))
		cfa_port_move(held->port, CFA_ON_REBOOT);

	for (field = cfa_status_fields; field->len; field++)
		if (field->code == command->type && cfa_field_applies(field, held->features) &&
		    field->from + field->len <= command->len)
			memcpy(&status->bytes[field->to], &command->data[field->from], field->len);
	spin_unlock_irq(&held->lock);
}

/* Returns the byte, or -ENODATA if this firmware's status lacks it. */
int cfa_held_status(struct cfa_held *held, enum cfa_status_offset offset)
{
	unsigned long flags;
	int byte;

	spin_lock_irqsave(&held->lock, flags);
	byte = offset < held->status.len ? held->status.bytes[offset] : -ENODATA;
	spin_unlock_irqrestore(&held->lock, flags);
	return byte;
}
EXPORT_SYMBOL_GPL(cfa_held_status);

/* The payload that the status shows for a command; unknown unless it shows all its fields */
struct cfa_value cfa_status_value(struct cfa_held *held, u8 code)
{
	const struct cfa_status_field *field;
	struct cfa_value value = {};
	bool whole = true;

	spin_lock_irq(&held->lock);
	for (field = cfa_status_fields; field->len; field++) {
		if (field->code != code || !cfa_field_applies(field, held->features))
			continue;

		memcpy(&value.data[field->from], &held->status.bytes[field->to], field->len);
		value.len = field->from + field->len;
		whole &= field->to + field->len <= held->status.len;
	}
	spin_unlock_irq(&held->lock);
	return whole ? value : (struct cfa_value){};
}
