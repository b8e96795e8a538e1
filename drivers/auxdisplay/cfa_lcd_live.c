// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz text device: readings that the firmware draws by itself. */

#include <linux/device.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "cfa_lcd.h"

#define CFA_LIVE_OFF_LEN	2
#define CFA_LIVE_MAX_PULSES	32

enum {
	CFA_LIVE_OFF,
	CFA_LIVE_FAN,
	CFA_LIVE_TEMP,
};

static unsigned int cfa_live_slot(struct device_attribute *attr)
{
	return (uintptr_t)container_of(attr, struct dev_ext_attribute, attr)->var;
}

static bool cfa_live_parse(struct cfa *cfa, const char *buf, struct cfa_live *live)
{
	unsigned int number, digits, x, y, pulses;
	char unit, rest;

	if (sysfs_streq(buf, "off"))
		return true;

	if (sscanf(buf, "fan%2u %2u %2u %2u %2u %c", &number, &digits, &x, &y, &pulses,
		   &rest) == 5) {
		if (!(cfa->features & CFA_HAS_FANS) || number - 1 >= CFA_NUM_FANS ||
		    (digits != 4 && digits != 5) || !pulses || pulses > CFA_LIVE_MAX_PULSES)
			return false;
		live->kind = CFA_LIVE_FAN;
		live->unit = pulses;
	} else if (sscanf(buf, "temp%2u %2u %2u %2u %c %c", &number, &digits, &x, &y, &unit,
			  &rest) == 5) {
		if (number - 1 >= CFA_ONEWIRE_SLOTS ||
		    !cfa_is_thermometer(cfa_onewire_rom(cfa, number - 1)) ||
		    (digits != 3 && digits != 5) || (unit != 'C' && unit != 'F'))
			return false;
		live->kind = CFA_LIVE_TEMP;
		live->unit = unit == 'F';
	} else {
		return false;
	}

	live->index = number - 1;
	live->digits = digits;
	live->x = x;
	live->y = y;
	return x + digits <= cfa->model->columns && y < cfa->model->rows;
}

static int cfa_live_send(struct cfa *cfa, const struct cfa_live *live)
{
	return cfa_send(cfa, CFA_CMD_LIVE_FIELD, live,
			live->kind ? sizeof(*live) : CFA_LIVE_OFF_LEN);
}

void cfa_live_restore(struct cfa_glass *glass, struct cfa *cfa)
{
	unsigned int slot;

	for_each_set_bit(slot, &glass->live_slots, CFA_LIVE_SLOTS)
		cfa_live_send(cfa, &glass->live[slot]);
}

/* Cells that a field leaves hold its last reading, so they count as unknown. */
static void cfa_live_map(struct cfa_glass *glass)
{
	unsigned int slot, y;

	for (y = 0; y < CFA_MAX_ROWS; y++) {
		glass->unknown[y] |= glass->live_cells[y];
		glass->live_cells[y] = 0;
	}

	for_each_set_bit(slot, &glass->live_slots, CFA_LIVE_SLOTS) {
		const struct cfa_live *live = &glass->live[slot];

		if (live->kind)
			glass->live_cells[live->y] |= GENMASK(live->x + live->digits - 1, live->x);
	}
}

static ssize_t cfa_live_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct cfa_lcd *lcd = dev_get_drvdata(dev);
	struct cfa_live live;

	mutex_lock(&lcd->glass_lock);
	live = lcd->glass.live[cfa_live_slot(attr)];
	mutex_unlock(&lcd->glass_lock);

	if (live.kind == CFA_LIVE_FAN)
		return sysfs_emit(buf, "fan%u %u %u %u %u\n", live.index + 1, live.digits,
				  live.x, live.y, live.unit);
	if (live.kind == CFA_LIVE_TEMP)
		return sysfs_emit(buf, "temp%u %u %u %u %c\n", live.index + 1, live.digits,
				  live.x, live.y, live.unit ? 'F' : 'C');
	return sysfs_emit(buf, "off\n");
}

static ssize_t cfa_live_store(struct device *dev, struct device_attribute *attr,
			      const char *buf, size_t count)
{
	struct cfa_live live = { .slot = cfa_live_slot(attr) };
	struct cfa_lcd *lcd = dev_get_drvdata(dev);
	struct cfa *cfa = lcd->client.cfa;
	int err;

	if (!cfa_live_parse(cfa, buf, &live))
		return cfa_invalid(dev, attr->attr.name,
				   "off, or a sensor that exists, digits, column, row and unit");

	mutex_lock(&lcd->glass_lock);
	err = cfa_live_send(cfa, &live);
	if (!err)
		lcd->glass.live[live.slot] = live;
	else
		lcd->glass.live[live.slot].slot = live.slot;
	/* After a timeout the field may be there, and the restore must undo that. */
	if (!err || err == -ETIMEDOUT)
		__set_bit(live.slot, &lcd->glass.live_slots);
	cfa_live_map(&lcd->glass);
	mutex_unlock(&lcd->glass_lock);

	cfa_lcd_repaint(lcd);
	return err ?: count;
}

#define CFA_LIVE_ATTR(n) { __ATTR(live##n, 0600, cfa_live_show, cfa_live_store), (void *)n }

static struct dev_ext_attribute cfa_live[CFA_LIVE_SLOTS] = {
	CFA_LIVE_ATTR(0), CFA_LIVE_ATTR(1), CFA_LIVE_ATTR(2), CFA_LIVE_ATTR(3),
	CFA_LIVE_ATTR(4), CFA_LIVE_ATTR(5), CFA_LIVE_ATTR(6), CFA_LIVE_ATTR(7),
};

static struct attribute *cfa_live_attrs[] = {
	&cfa_live[0].attr.attr, &cfa_live[1].attr.attr, &cfa_live[2].attr.attr,
	&cfa_live[3].attr.attr, &cfa_live[4].attr.attr, &cfa_live[5].attr.attr,
	&cfa_live[6].attr.attr, &cfa_live[7].attr.attr, NULL
};

static umode_t cfa_live_mode(struct kobject *kobj, struct attribute *attr, int slot)
{
	return slot < cfa_parent(kobj_to_dev(kobj))->model->live_slots ? attr->mode : 0;
}

const struct attribute_group cfa_live_group = {
	.attrs = cfa_live_attrs,
	.is_visible = cfa_live_mode,
};
