// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz panels: which 1-Wire device is in which slot.
 *
 * The panel searches its bus when it boots, and numbers the devices that it finds. Commands and
 * reports name a device by that number, its slot. If a device has died, the next boot gives its
 * slot to another. So this file keeps the table of slots, and the rest of the driver knows
 * a device by its ROM id. enum cfa_onewire_state says how far the table can be believed.
 */

#include <linux/delay.h>
#include <linux/export.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "panel.h"

/* Thermometers report once a second. */
#define CFA_REPORTS_OVERDUE	(5 * HZ / 2)
/* EEPROMs take up to 10 ms to program a row. */
#define CFA_PROGRAM_US		15000
/* After pauses for this long, the reports get the time for a whole round, and so stay fresh. */
#define CFA_PAUSES_TIME		msecs_to_jiffies(400)
#define CFA_ROUND_TIME		msecs_to_jiffies(1100)

/**
 * cfa_onewire_rom() - look a slot up in the table; does not sleep
 * @cfa: the panel
 * @slot: the slot
 *
 * Return: the ROM of the device that the last scan has found there, or 0.
 */
u64 cfa_onewire_rom(struct cfa *cfa, unsigned int slot)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	u64 rom;

	spin_lock(&panel->lock);
	rom = panel->onewire.roms[slot];
	spin_unlock(&panel->lock);
	return rom;
}
EXPORT_SYMBOL_GPL(cfa_onewire_rom);

/**
 * cfa_onewire_is_outdated() - might the panel have other slots than the table?
 * @cfa: the panel
 *
 * Return: true while a scan is due. CFA_EVENT_ONEWIRE tells of its end.
 */
bool cfa_onewire_is_outdated(struct cfa *cfa)
{
	return READ_ONCE(to_cfa_panel(cfa)->onewire.state) < CFA_ONEWIRE_SCANNED;
}
EXPORT_SYMBOL_GPL(cfa_onewire_is_outdated);

/**
 * cfa_onewire_slot() - find a device, in order to name it in a command
 * @cfa: the panel
 * @id: the device's ROM id
 *
 * Return: its slot, -ENOENT if it is not on the bus, or -EAGAIN while the table is outdated.
 */
int cfa_onewire_slot(struct cfa *cfa, u64 id)
{
	int slot;

	if (cfa_onewire_is_outdated(cfa))
		return -EAGAIN;

	for (slot = 0; slot < CFA_ONEWIRE_SLOTS; slot++)
		if (cfa_rom_id(cfa_onewire_rom(cfa, slot)) == id)
			return slot;
	return -ENOENT;
}
EXPORT_SYMBOL_GPL(cfa_onewire_slot);

/* Until the first scan has ended, the bus must be assumed to be in use. */
bool cfa_onewire_in_use(struct cfa_panel *panel)
{
	struct cfa_onewire *onewire = &panel->onewire;
	bool in_use;

	spin_lock(&panel->lock);
	in_use = onewire->state == CFA_ONEWIRE_UNSCANNED ||
		 memchr_inv(onewire->roms, 0, sizeof(onewire->roms));
	spin_unlock(&panel->lock);
	return in_use && panel->cfa.features & CFA_HAS_ONEWIRE;
}

/* Returns the mask of the slots of @roms that hold a thermometer. */
static unsigned long cfa_thermometers(const u64 *roms)
{
	unsigned long slots = 0;
	unsigned int slot;

	for (slot = 0; slot < CFA_ONEWIRE_SLOTS; slot++)
		__assign_bit(slot, &slots, cfa_is_thermometer(READ_ONCE(roms[slot])));
	return slots;
}

/* An empty slot has family 0, whatever follows it. */
static u64 cfa_onewire_parse_rom(const struct cfa_packet *reply)
{
	return reply->data[1] ? get_unaligned_le64(&reply->data[1]) : 0;
}

static int cfa_onewire_read_rom(struct cfa_panel *panel, u8 slot, u64 *rom)
{
	struct cfa_packet reply;
	int err = -EOPNOTSUPP;

	if (panel->cfa.features & CFA_HAS_ONEWIRE)
		err = cfa_command(&panel->cfa, CFA_CMD_ONEWIRE_ROM, &slot, sizeof(slot), &reply);

	*rom = err ? 0 : cfa_onewire_parse_rom(&reply);
	return cfa_declined(err) ? 0 : err;
}

/*
 * Returns -ESTALE if a slot no longer holds what the last scan has found there. Real reboots
 * can get this read-back dropped too, so even then a ROM that reads the same twice is believed.
 */
static int cfa_onewire_confirm(struct cfa_panel *panel, u8 slot)
{
	u64 rom, again;
	int err = cfa_onewire_read_rom(panel, slot, &rom);

	if (err || rom == panel->onewire.scan[slot])
		return err;
	if (cfa_resync_trusts(panel, CFA_READ_ROMS))
		return -ESTALE;

	err = cfa_onewire_read_rom(panel, slot, &again);
	return err || again != rom ? err : -ESTALE;
}

/* A panel that boots fills its slots from the first, so those up to an empty one are enough. */
static int cfa_onewire_confirm_all(struct cfa_panel *panel)
{
	unsigned int slot = 0;
	int err;

	do {
		err = cfa_onewire_confirm(panel, slot);
	} while (!err && panel->onewire.scan[slot] && ++slot < CFA_ONEWIRE_SLOTS);
	return cfa_resync_judge(panel, CFA_READ_ROMS, err);
}

/*
 * Reports stop when a panel reboots, but polls would go on, and get the temperature of the
 * slot's next sensor. So each slot is confirmed first, and a changed slot always counts
 * as a reset. That also saves the ping which I2C needs between two equal commands.
 * The replies go to cfa_onewire_temperature().
 */
static void cfa_onewire_poll(struct work_struct *work)
{
	struct cfa_panel *panel = container_of(work, struct cfa_panel, onewire.poll.work);
	unsigned long slots = cfa_thermometers(panel->onewire.roms);
	unsigned int slot;
	int err;

	for_each_set_bit(slot, &slots, CFA_ONEWIRE_SLOTS) {
		if (READ_ONCE(panel->onewire.state) != CFA_ONEWIRE_MEASURING)
			return;

		/* The next round is due a second after this one has begun. */
		queue_delayed_work(cfa_wq, &panel->onewire.poll, HZ);
		err = cfa_onewire_confirm(panel, slot);
		if (err == -ESTALE)
			cfa_resync_reset(panel);
		if (err)
			return;
		cfa_send(&panel->cfa, CFA_CMD_READ_TEMP, &(u8){ slot }, 1);
	}
}

/* Pass a temperature on, if it is sure which sensor it is from. The panel's lock is held. */
void cfa_onewire_temperature(struct cfa_panel *panel, const u8 *data)
{
	struct cfa_onewire *onewire = &panel->onewire;
	struct cfa_report report = {
		.type = CFA_REPORT_TEMP,
		.value = get_unaligned_le16(&data[1]),
		.status = data[3],
	};

	if (data[0] >= CFA_ONEWIRE_SLOTS)
		return;

	WRITE_ONCE(onewire->last_report, jiffies);
	report.sensor = cfa_rom_id(onewire->roms[data[0]]);
	if (onewire->state == CFA_ONEWIRE_MEASURING && cfa_conn_state(panel->conn) != CFA_WAS_RESET)
		cfa_clients_report(panel, &report);
}

bool cfa_onewire_reports_overdue(struct cfa_panel *panel)
{
	struct cfa_value mask = cfa_cache_get(&panel->cache, CFA_SETTING_TEMP_REPORTS);

	return cfa_cache_is_requested(&panel->cache, CFA_SETTING_TEMP_REPORTS) &&
	       memchr_inv(mask.data, 0, mask.len) &&
	       jiffies - READ_ONCE(panel->onewire.last_report) >= CFA_REPORTS_OVERDUE;
}

/* From CFA_ONEWIRE_SCANNED on, the table is what the last scan has found. */
static void cfa_onewire_set_state(struct cfa_panel *panel, enum cfa_onewire_state state)
{
	struct cfa_onewire *onewire = &panel->onewire;

	spin_lock(&panel->lock);
	WRITE_ONCE(onewire->state, state);
	if (state >= CFA_ONEWIRE_SCANNED)
		memcpy(onewire->roms, onewire->scan, sizeof(onewire->roms));
	spin_unlock(&panel->lock);
}

/* Have the supervisor scan the bus, from its first slot. The caller holds the bus's lock. */
static void cfa_onewire_begin_scan(struct cfa_panel *panel)
{
	panel->onewire.next_slot = 0;
	cfa_onewire_set_state(panel, min_t(int, panel->onewire.state, CFA_ONEWIRE_OUTDATED));
}

/* Have these slots reported. With @force the mask is sent even if the panel should have it. */
static int cfa_onewire_report(struct cfa_panel *panel, u32 slots, bool force)
{
	struct cfa_value mask = CFA_VALUE(slots, slots >> 8, slots >> 16, slots >> 24);
	struct cfa_cache *cache = &panel->cache;
	int err = 0;

	WRITE_ONCE(panel->onewire.last_report, jiffies);
	if (panel->transport->polled)
		return 0;

	if (force)
		err = cfa_cache_set(cache, CFA_SETTING_TEMP_REPORTS, mask);
	else if (cfa_cache_is_requested(cache, CFA_SETTING_TEMP_REPORTS))
		err = cfa_cache_update(cache, CFA_SETTING_TEMP_REPORTS, mask);
	return cfa_declined(err) ? 0 : err;
}

/*
 * Start or stop the temperatures, as they are wanted. When they start, and at the end of a scan,
 * the table is compared with the panel. That comes last, because a reset before the reports
 * began may have left no other trace, while one after it stops them.
 */
static int cfa_onewire_update(struct cfa_panel *panel)
{
	struct cfa_onewire *onewire = &panel->onewire;
	bool measure = onewire->users && !onewire->paused;
	bool begin = measure && onewire->state != CFA_ONEWIRE_MEASURING;
	bool compare = begin || onewire->state < CFA_ONEWIRE_SCANNED;
	u32 slots = measure ? cfa_thermometers(onewire->scan) : 0;
	int err;

	lockdep_assert_held(&onewire->lock);

	if (!measure && !compare)
		cfa_onewire_set_state(panel, CFA_ONEWIRE_SCANNED);
	err = cfa_onewire_report(panel, slots, begin);
	if (!err && compare)
		err = cfa_onewire_confirm_all(panel);

	/* The scan is wrong even if the read-back has been dropped, and no restore follows. */
	if (err == -ESTALE)
		cfa_onewire_begin_scan(panel);
	if (err)
		return err;

	cfa_onewire_set_state(panel, measure ? CFA_ONEWIRE_MEASURING : CFA_ONEWIRE_SCANNED);
	if (slots && panel->transport->polled)
		mod_delayed_work(cfa_wq, &onewire->poll, 0);
	return 0;
}

/* The same from outside a scan. While one is due, the temperatures can only be stopped. */
static void cfa_onewire_apply(struct cfa_panel *panel)
{
	if (!cfa_onewire_is_outdated(&panel->cfa))
		cfa_onewire_update(panel);
	else if (!panel->onewire.users)
		cfa_onewire_report(panel, 0, false);
}

/**
 * cfa_want_temperatures() - start or stop a client's reports of temperatures
 * @client: the client, which must stop them before it goes
 * @want: whether it wants them
 */
void cfa_want_temperatures(struct cfa_client *client, bool want)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);

	if (!(panel->cfa.features & CFA_HAS_ONEWIRE) || want == client->wants_temperatures)
		return;

	mutex_lock(&panel->onewire.lock);
	panel->onewire.users += want ? 1 : -1;
	client->wants_temperatures = want;
	cfa_onewire_apply(panel);
	mutex_unlock(&panel->onewire.lock);
}
EXPORT_SYMBOL_GPL(cfa_want_temperatures);

/* After a reset the slots may hold other devices, and the supervisor scans them again. */
void cfa_onewire_invalidate(struct cfa_panel *panel)
{
	mutex_lock(&panel->onewire.lock);
	cfa_onewire_begin_scan(panel);
	mutex_unlock(&panel->onewire.lock);
}

/* Send what may have been lost on the line. */
void cfa_onewire_restore(struct cfa_panel *panel)
{
	mutex_lock(&panel->onewire.lock);
	cfa_onewire_apply(panel);
	mutex_unlock(&panel->onewire.lock);
}

/* The supervisor calls this while a scan is due. After an error, the next call goes on. */
int cfa_onewire_scan(struct cfa_panel *panel)
{
	struct cfa_onewire *onewire = &panel->onewire;
	u64 before[CFA_ONEWIRE_SLOTS];
	int err;

	for (; onewire->next_slot < CFA_ONEWIRE_SLOTS; onewire->next_slot++) {
		err = cfa_onewire_read_rom(panel, onewire->next_slot,
					   &onewire->scan[onewire->next_slot]);
		if (err)
			return err;
	}

	mutex_lock(&onewire->lock);
	memcpy(before, onewire->roms, sizeof(before));
	err = cfa_onewire_update(panel);
	cfa_thermometers_log(panel, before, onewire->roms);
	mutex_unlock(&onewire->lock);
	if (!err)
		cfa_clients_event(panel, CFA_EVENT_ONEWIRE);
	return err;
}

static void cfa_onewire_pause(struct cfa_panel *panel, bool paused)
{
	mutex_lock(&panel->onewire.lock);
	panel->onewire.paused = paused;
	cfa_onewire_apply(panel);
	mutex_unlock(&panel->onewire.lock);
}

/*
 * Send a transaction, if its slot still holds @rom. Nothing else may show that the panel has
 * rebooted and given the slot to another device, so the slot is read just before.
 */
static int cfa_onewire_send(struct cfa_panel *panel, u64 rom, const u8 *data, size_t len,
			    struct cfa_packet *reply)
{
	struct cfa_link *link = panel->link;
	struct cfa *cfa = &panel->cfa;
	struct cfa_packet slot;
	int err;

	if (data[0] == CFA_ONEWIRE_NO_ADDRESS)
		return cfa_command(cfa, CFA_CMD_ONEWIRE_XFER, data, len, reply);

	cfa_link_acquire(link, CFA_CMD_ONEWIRE_XFER);
	err = cfa_link_error(cfa) ?:
	      cfa_link_exchange(link, CFA_CMD_ONEWIRE_ROM, data, 1, &slot, CFA_TRIES);
	if (!err && cfa_onewire_parse_rom(&slot) != rom)
		err = -ESTALE;
	err = err ?: cfa_link_exchange(link, CFA_CMD_ONEWIRE_XFER, data, len, reply, 1);
	cfa_link_release(link);

	/* A scan that is under way must not begin anew for each transaction. */
	if (err == -ESTALE && !cfa_onewire_is_outdated(cfa))
		cfa_resync_reset(panel);
	return err;
}

/**
 * cfa_onewire_transact() - do one transaction. Calls must not overlap.
 * @cfa: the panel
 * @rom: the device that is meant, if @data names a slot
 * @data: the payload of CFA_CMD_ONEWIRE_XFER
 * @len: its length
 * @reply: receives the reply
 *
 * One that reads nothing may make a device program itself, which needs a quiet bus.
 * So the firmware's own reading of the thermometers pauses for it.
 *
 * Return: 0, -ESTALE if the slot does not hold @rom and so nothing was done, or one of the errors
 * listed in <linux/mfd/cfa.h>.
 */
int cfa_onewire_transact(struct cfa *cfa, u64 rom, const u8 *data, size_t len,
			 struct cfa_packet *reply)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	struct cfa_onewire *onewire = &panel->onewire;
	unsigned long thermometers = cfa_thermometers(onewire->roms);
	unsigned long since = jiffies - onewire->pause_ended;
	int err;

	/* The payload begins with the slot, and the number of bytes to read. */
	if (data[1] || !thermometers || panel->transport->polled ||
	    (data[0] < CFA_ONEWIRE_SLOTS && test_bit(data[0], &thermometers)))
		return cfa_onewire_send(panel, rom, data, len, reply);

	if (since >= CFA_ROUND_TIME || jiffies - onewire->pauses_began > CFA_PAUSES_TIME) {
		if (since < CFA_ROUND_TIME)
			msleep(jiffies_to_msecs(CFA_ROUND_TIME - since));
		onewire->pauses_began = jiffies;
	}

	cfa_onewire_pause(panel, true);
	err = cfa_onewire_send(panel, rom, data, len, reply);
	fsleep(CFA_PROGRAM_US);
	cfa_onewire_pause(panel, false);
	onewire->pause_ended = jiffies;
	return err;
}
EXPORT_SYMBOL_GPL(cfa_onewire_transact);

void cfa_onewire_init(struct cfa_panel *panel)
{
	mutex_init(&panel->onewire.lock);
	INIT_DELAYED_WORK(&panel->onewire.poll, cfa_onewire_poll);
}
