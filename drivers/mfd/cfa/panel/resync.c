// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz panels: has the panel lost its state?
 *
 * A panel that reboots goes back to its boot state, and does not tell the host. Whoever reads
 * something back passes the result to this file, which judges all of them by one rule:
 *
 * Once a second, one thing that the panel was sent is read back. If it differs, the panel was
 * reset, and everything is sent again. But the firmware does not report it truly if it refuses
 * the read, if it differs three times in a row, or if it alone differs six times in quick
 * succession. That read-back is then dropped, and what it covered is sent again in its turn
 * instead. Where the status does not show that temperatures are reported, their stopping counts
 * as a reset however often it happens, because nothing else would bring them back.
 *
 * The checks run in the connection's supervisor, a work item. cfa_resync_reset() moves the
 * connection to CFA_WAS_RESET. The supervisor then moves it back to CFA_UP, restores the panel
 * with @panel->restoring set, scans the 1-Wire bus, and reads the status, which should now
 * agree. That last read ends a row of differences, so the fields of the status are not dropped
 * for a panel that keeps rebooting. Its text or pins may be, which costs only some traffic.
 *
 * fans.c compares the fans each time that it sends them, and onewire.c compares the slots.
 */

#include <linux/seq_file.h>

#include "panel.h"

#define CFA_MISSES_IN_A_ROW	3
#define CFA_MISSES_ALONE	6
/* Differences come in quick succession if no more than this lies between two. */
#define CFA_SUCCESSION_TIME	(30 * HZ)
/* These are often all that shows a real reboot, so differing alone does not count against them. */
#define CFA_OFTEN_ALONE		(BIT(CFA_READ_FAN_REPORTS) | BIT(CFA_READ_TEMP_REPORTS) | \
				 BIT(CFA_READ_WATCHDOG) | BIT(CFA_READ_ROMS))
/* A link that has carried more commands since the last check is busy. */
#define CFA_BUSY_COMMANDS	10
/* In a turn for the settings, the fans count as one more setting. */
#define CFA_FANS_BIT		CFA_NUM_SETTINGS

/* The checks take turns, so that each comes at least every four seconds. */
enum cfa_turn {
	CFA_TURN_STATUS,
	CFA_TURN_TEXT,
	CFA_TURN_SETTING,
	CFA_TURN_MORE_TEXT,
	CFA_NUM_TURNS
};

static const char *const cfa_readback_names[CFA_NUM_READBACKS] = {
	[CFA_READ_FAN_REPORTS]	= "fan reporting",
	[CFA_READ_TEMP_REPORTS]	= "temperature reporting",
	[CFA_READ_KEY_REPORTS]	= "key reporting",
	[CFA_READ_ATX]		= "ATX settings",
	[CFA_READ_ATX_SENSE]	= "ATX sense input",
	[CFA_READ_WATCHDOG]	= "watchdog",
	[CFA_READ_GLITCH]	= "glitch filters",
	[CFA_READ_CONTRAST]	= "contrast",
	[CFA_READ_BACKLIGHT]	= "backlight",
	[CFA_READ_KEYPAD_LIGHT]	= "keypad light",
	[CFA_READ_FAN_POWER]	= "fan power",
	[CFA_READ_FAILSAFE]	= "fail-safe",
	[CFA_READ_PINS]		= "pins",
	[CFA_READ_ROMS]		= "1-Wire devices",
	[CFA_READ_TEXT]		= "text",
};

/* Have the panel restored, and its 1-Wire bus scanned. Does not sleep. */
void cfa_resync_reset(struct cfa_panel *panel)
{
	cfa_conn_move(panel->conn, CFA_ON_REBOOT);
}

/* Stop believing a read-back, for as long as the panel is attached. */
void cfa_resync_drop(struct cfa_panel *panel, enum cfa_readback id)
{
	if (test_and_set_bit(id, &panel->resync.dropped))
		return;

	dev_notice(&panel->cfa.dev, "%s: not read back as set, so no longer checked\n",
		   cfa_readback_names[id]);
	/*
	 * The key masks are the only setting that a save and the teardown put back as the status
	 * has shown it. That value was not true either, so make it unknown.
	 */
	if (id == CFA_READ_KEY_REPORTS)
		cfa_cache_seed(&panel->cache, CFA_SETTING_KEY_REPORTS, (struct cfa_value){});
}

/* Apply the rule to the read-backs in the mask @compared, of which those in @different differ. */
static void cfa_resync_count(struct cfa_panel *panel, unsigned long compared,
			     unsigned long different)
{
	enum cfa_state state = cfa_conn_state(panel->conn);
	struct cfa_resync *resync = &panel->resync;
	unsigned int id;

	/* A read-back that was dropped must not keep a succession going for the others. */
	compared &= ~resync->dropped;
	different &= ~resync->dropped;

	/* In other states a reset is expected, so a difference says nothing of the firmware. */
	if (state != CFA_UP && state != CFA_NEEDS_RESYNC)
		compared = 0;
	if (different && jiffies - xchg(&resync->last_miss, jiffies) > CFA_SUCCESSION_TIME)
		memset(resync->alone, 0, sizeof(resync->alone));

	for_each_set_bit(id, &compared, CFA_NUM_READBACKS) {
		resync->in_a_row[id] = different & BIT(id) ? resync->in_a_row[id] + 1 : 0;
		resync->alone[id] += different == BIT(id) && !(different & CFA_OFTEN_ALONE);
		if (resync->in_a_row[id] == CFA_MISSES_IN_A_ROW ||
		    resync->alone[id] == CFA_MISSES_ALONE)
			cfa_resync_drop(panel, id);
	}
	if (different & ~resync->dropped)
		cfa_resync_reset(panel);
}

/*
 * Apply the rule to one read-back. @result is 0 if it agreed, -ESTALE if it differed, or the
 * error of its command, and is returned.
 */
int cfa_resync_judge(struct cfa_panel *panel, enum cfa_readback id, int result)
{
	if (cfa_declined(result))
		cfa_resync_drop(panel, id);
	else if (!result || result == -ESTALE)
		cfa_resync_count(panel, BIT(id), result ? BIT(id) : 0);
	return result;
}

/*
 * The receive path calls this for every status, whoever has asked for it. One that is read in
 * the middle of a restore may agree only because a field has not been sent yet, so that one
 * cannot end a row of differences.
 */
void cfa_resync_status(struct cfa_panel *panel, const struct cfa_packet *reply)
{
	unsigned long compared, different;

	different = cfa_status_compare(&panel->status, reply, panel->resync.dropped, &compared);
	cfa_resync_count(panel, READ_ONCE(panel->restoring) ? different : compared, different);
}

/* Returns a setting's value if the status shows it truly, and else a value of length 0. */
struct cfa_value cfa_resync_shown(struct cfa_panel *panel, unsigned int id)
{
	return cfa_status_value(&panel->status, id, panel->resync.dropped);
}

/* No boot state has reports. So while the status shows some, it would show any reset. */
static bool cfa_resync_status_suffices(struct cfa_panel *panel)
{
	struct cfa_value fans = cfa_resync_shown(panel, CFA_SETTING_FAN_REPORTS);
	struct cfa_value temperatures = cfa_resync_shown(panel, CFA_SETTING_TEMP_REPORTS);

	return fans.data[0] || memchr_inv(temperatures.data, 0, temperatures.len);
}

/* Would the status show that the panel has lost this requested setting? */
static bool cfa_resync_status_covers(struct cfa_panel *panel, unsigned int id)
{
	struct cfa_value shown = cfa_resync_shown(panel, id);

	/* A panel with a fine contrast also takes the one-byte form, which is not compared. */
	if (id == CFA_SETTING_CONTRAST)
		return shown.len == cfa_cache_get(&panel->cache, id).len;
	return shown.len;
}

/* Check one setting. A pin is read back, and any other is sent again. */
static int cfa_resync_check_setting(struct cfa_panel *panel, unsigned int id)
{
	panel->resync.setting = id;

	/* This compares the fans too. A fail-safe that is running is not armed anew. */
	if (id == CFA_FANS_BIT)
		return cfa_fans_resend(panel, false);
	if (cfa_settings[id].code == CFA_CMD_SET_PIN && cfa_resync_trusts(panel, CFA_READ_PINS) &&
	    test_bit(id - CFA_SETTING_PIN, &panel->pins.readable))
		return cfa_resync_judge(panel, CFA_READ_PINS,
					cfa_pin_check(panel, id - CFA_SETTING_PIN));
	return cfa_cache_resend(&panel->cache, id);
}

/* Check the setting of @mask that follows @last. Returns -ENOENT if there is none. */
static int cfa_resync_check_next(struct cfa_panel *panel, unsigned long mask, unsigned int *last)
{
	if (!mask)
		return -ENOENT;

	*last = cfa_next_bit(mask, *last);
	return cfa_resync_check_setting(panel, *last);
}

/*
 * Take the next of the settings that the status does not show. Those that differ from their
 * initial value are the ones that a reset would most likely change, so one of them has each turn.
 * But an initial value need not be that of the boot state. So one of the others is taken as well,
 * unless the status would show any reset.
 */
static int cfa_resync_check_settings(struct cfa_panel *panel)
{
	unsigned long all = 0, modified = 0;
	struct cfa_resync *resync = &panel->resync;
	struct cfa_fans *fans = &panel->fans;
	unsigned int id;
	int err;

	for_each_set_bit(id, &panel->cache.requested, CFA_NUM_SETTINGS) {
		if (cfa_settings[id].no_refresh || cfa_resync_status_covers(panel, id))
			continue;
		__set_bit(id, &all);
		__assign_bit(id, &modified, cfa_cache_is_modified(&panel->cache, id));
	}
	spin_lock(&panel->lock);
	__assign_bit(CFA_FANS_BIT, &all, fans->requested);
	__assign_bit(CFA_FANS_BIT, &modified,
		     memcmp(fans->desired.power, fans->initial, CFA_NUM_FANS));
	spin_unlock(&panel->lock);
	if (!all)
		return -ENOENT;

	if (resync->repeat)
		return cfa_resync_check_setting(panel, resync->setting);

	err = cfa_resync_check_next(panel, modified, &resync->last_modified);
	if (modified && (all == modified || cfa_resync_status_suffices(panel) ||
			 cfa_conn_state(panel->conn) != CFA_UP))
		return err;
	return cfa_resync_check_next(panel, all & ~modified, &resync->last_unmodified);
}

/* Returns -ENOENT if there is nothing to check in this turn, which is never so for the status. */
static int cfa_resync_check_turn(struct cfa_panel *panel)
{
	struct cfa_resync *resync = &panel->resync;

	if (resync->turn == CFA_TURN_STATUS)
		return cfa_read_status(panel);
	if (resync->turn == CFA_TURN_SETTING)
		return cfa_resync_check_settings(panel);
	if (!cfa_resync_trusts(panel, CFA_READ_TEXT))
		return cfa_clients_check(panel, true);
	return cfa_resync_judge(panel, CFA_READ_TEXT, cfa_clients_check(panel, false));
}

/* The supervisor calls this once a second, while the connection is in CFA_UP. */
void cfa_resync_check(struct cfa_panel *panel)
{
	unsigned long commands = cfa_link_stats(panel->link).commands;
	struct cfa_resync *resync = &panel->resync;
	bool status_only;
	int err = 0;

	if (!cfa_resync_shown(panel, CFA_SETTING_TEMP_REPORTS).len &&
	    cfa_onewire_reports_overdue(panel)) {
		cfa_resync_reset(panel);
		return;
	}

	/*
	 * On a busy link a check delays a frame, and it could undo a probe's experiment. The
	 * traffic of a restore must not keep the check that has caused it from coming again.
	 */
	status_only = atomic_read(&resync->probes) ||
		      (!resync->repeat && commands - resync->commands > CFA_BUSY_COMMANDS &&
		       cfa_resync_status_suffices(panel));
	resync->commands = commands;

	do {
		if (!status_only || resync->turn == CFA_TURN_STATUS)
			err = cfa_resync_check_turn(panel);

		/* A check that has found a reset comes again, to see if the restore has helped. */
		resync->repeat = cfa_conn_state(panel->conn) == CFA_WAS_RESET;
		if (!resync->repeat)
			resync->turn = (resync->turn + 1) % CFA_NUM_TURNS;
	} while (err == -ENOENT && cfa_conn_state(panel->conn) == CFA_UP);
}

/* The file "dropped" in debugfs */
int cfa_resync_dropped_show(struct seq_file *s, void *unused)
{
	struct cfa_panel *panel = s->private;
	unsigned int id;

	for_each_set_bit(id, &panel->resync.dropped, CFA_NUM_READBACKS)
		seq_printf(s, "%s\n", cfa_readback_names[id]);
	return 0;
}
