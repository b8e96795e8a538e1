/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Crystalfontz packet modules, layer 5: a panel's devices, and what they share.
 * Function drivers see this layer through <linux/mfd/cfa.h>.
 *
 * Locks nest in this order:
 *
 *   cfa_panel.save_lock, and then cfa_panel.clients_lock
 *     a function driver's mutex
 *       the mutex of cfa_pins, cfa_lights or cfa_onewire
 *         the held settings' semaphore, and one setting's mutex
 *           the wire (cfa_link_acquire())
 *             the link's spinlock
 *               cfa_panel.lock, or the held settings' spinlock
 *                 a function driver's spinlock
 */
#ifndef _CFA_PANEL_H
#define _CFA_PANEL_H

#include <linux/mfd/cfa.h>

#include "../held/held.h"

struct cfa_identity {
	const struct cfa_model *model;
	char name[CFA_MAX_DATA + 1];
	char hardware[CFA_MAX_DATA + 1];
	char firmware[CFA_MAX_DATA + 1];
};

/**
 * struct cfa_keys - which keys are down
 * @poll: asks the module, while a key is down or reports cannot come
 * @held: keys reported to clients as down. This and all below are under the
 *	panel's lock.
 * @changed: the jiffy at which each key last went up or down
 * @seen: presses that were reported since the last poll
 * @orphans: releases without a press since the last poll
 * @grab: the one client that gets the keys, or NULL if all do
 * @wanted: how many clients listen
 * @primed: a poll was made since @wanted was set, so edges are recent
 * @stopped: @poll must not be queued
 */
struct cfa_keys {
	struct delayed_work poll;
	u8 held;
	unsigned long changed[CFA_MAX_KEYS];
	u8 seen;
	u8 orphans;
	struct cfa_client *grab;
	unsigned int wanted;
	bool primed;
	bool stopped;
};

/**
 * struct cfa_lights - the backlights; a negative value is unknown
 * @flash_end: ends a flash
 * @lock: guards all below, and orders the commands
 * @level: the brightness asked for
 * @lit: the brightness that switching on or flashing gives
 * @flashing: the LCD is lit whatever @level says
 */
struct cfa_lights {
	struct delayed_work flash_end;
	struct mutex lock;	/* see above */
	int level[CFA_NUM_LIGHTS];
	u8 lit;
	bool flashing;
};

/**
 * struct cfa_pins - the users of the pins, and what was sensed on them
 * @lock: guards @claimed and @reserved
 * @claimed: pins in use as GPIO or PWM
 * @reserved: how many functions rely on each pin
 * @sensed: the last level read, and the edges that nobody has taken yet. This and
 *	all below are under the panel's lock.
 * @sampled: by when the module has sampled each pin since it was last set
 */
struct cfa_pins {
	struct mutex lock;	/* see above */
	unsigned long claimed;
	unsigned int reserved[CFA_NUM_GPIOS];
	u8 sensed[CFA_NUM_PINS];
	ktime_t sampled[CFA_NUM_PINS];
};

/**
 * struct cfa_onewire - the devices on the 1-Wire bus
 * @poll: stands in for those reports on a polled transport
 * @lock: guards the members up to @due, and orders the commands
 * @wanted: how many clients listen to temperatures
 * @asked: somebody has, so the reports are no longer as they were found
 * @hushed: the reports are off while a device programs itself
 * @hushed_from: the jiffy at which the present run of such pauses began
 * @hushed_until: and that at which the last one ended
 * @confirmed: the slots were read after the reports began, so those can be believed
 * @due: the module may have enumerated its bus anew
 * @heard: the jiffy at which a temperature last came, or was asked for
 * @next_slot: where the supervisor's scan goes on
 * @seen: what it has found so far; it changes only while @due
 * @scanned: @roms was filled at least once
 * @outdated: the module may have other slots than @roms has
 * @roms: the devices, under the panel's lock
 */
struct cfa_onewire {
	struct delayed_work poll;
	struct mutex lock;	/* see above */
	unsigned int wanted;
	bool asked;
	bool hushed;
	unsigned long hushed_from;
	unsigned long hushed_until;
	bool confirmed;
	bool due;
	unsigned long heard;
	u8 next_slot;
	u64 seen[CFA_ONEWIRE_SLOTS];
	bool scanned;
	bool outdated;
	u64 roms[CFA_ONEWIRE_SLOTS];
};

/**
 * struct cfa_checks - the supervisor's search for a reboot
 * @debt: packets that an idle link has carried beside the checks
 * @probes: how often the probe in debugfs is open; meanwhile only the status is read
 * @turn: whose turn is next
 * @since_status: ticks since the status had its turn
 * @repaid: one of those was left out for @debt
 * @restored: there was no check since the last restore
 * @commands: the link's count at the last tick
 */
struct cfa_checks {
	atomic_t debt;
	atomic_t probes;
	unsigned int turn;
	unsigned int since_status;
	bool repaid;
	bool restored;
	unsigned long commands;
};

/**
 * struct cfa_panel - the core's side of struct cfa
 * @cfa: the function drivers' side
 * @port: where the module is attached
 * @link: that port's link
 * @transport: and its transport
 * @identity: what the module calls itself
 * @debugfs: its directory there
 * @told_down: user space was told that the link is down
 * @late_cells: the cells that wait for the 1-Wire scan were added
 * @restores: how often the state was sent again
 * @checks: see its type
 * @lock: guards what the receive path touches
 * @clients_lock: held while clients are called
 * @save_lock: held instead while they are called for a save
 * @clients: changed under all three locks
 * @keys: see its type
 * @lights: see its type
 * @pins: see its type
 * @onewire: see its type
 */
struct cfa_panel {
	struct cfa cfa;
	struct cfa_port *port;
	struct cfa_link *link;
	const struct cfa_transport *transport;
	struct cfa_identity identity;
	struct dentry *debugfs;
	bool told_down;
	bool late_cells;
	unsigned long restores;
	struct cfa_checks checks;

	spinlock_t lock;		/* see above */
	struct mutex clients_lock;	/* see above */
	struct mutex save_lock;		/* see above */
	struct list_head clients;

	struct cfa_keys keys;
	struct cfa_lights lights;
	struct cfa_pins pins;
	struct cfa_onewire onewire;
};

static inline struct cfa_panel *to_cfa_panel(struct cfa *cfa)
{
	return container_of(cfa, struct cfa_panel, cfa);
}

static inline struct cfa_panel *dev_to_cfa_panel(struct device *dev)
{
	return container_of(dev, struct cfa_panel, cfa.dev);
}

extern const struct cfa_port_ops cfa_panel_ops;
extern const struct attribute_group *cfa_panel_groups[];
extern struct dentry *cfa_debugfs_root;
extern const struct file_operations cfa_probe_fops;

void cfa_identity_parse(struct cfa_identity *identity, const struct cfa_packet *reply);
const char *cfa_tag_alloc(struct cfa_panel *panel);
void cfa_debugfs_add(struct cfa_panel *panel);
void cfa_check(struct cfa_panel *panel);
int cfa_save(struct cfa_panel *panel);

void cfa_clients_report(struct cfa_panel *panel, const struct cfa_report *report);
void cfa_clients_notice(struct cfa_panel *panel, enum cfa_notice notice);
void cfa_clients_restore(struct cfa_panel *panel);
int cfa_clients_check(struct cfa_panel *panel);
int cfa_clients_save(struct cfa_panel *panel);

void cfa_keys_init(struct cfa_panel *panel);
void cfa_keys_forget(struct cfa_panel *panel);
void cfa_keys_resume(struct cfa_panel *panel);
void cfa_keys_stop(struct cfa_panel *panel);
void cfa_keys_reported(struct cfa_panel *panel, u8 code);
void cfa_keys_polled(struct cfa_panel *panel, const struct cfa_packet *reply);

void cfa_lights_init(struct cfa_panel *panel);
void cfa_lights_start(struct cfa_panel *panel);

int cfa_pins_survey(struct cfa_panel *panel);
void cfa_pins_heard(struct cfa_panel *panel, const struct cfa_packet *command,
		    const struct cfa_packet *reply);
bool cfa_pins_block_onewire(struct cfa_panel *panel);
int cfa_pins_free_onewire(struct cfa_panel *panel);

void cfa_onewire_init(struct cfa_panel *panel);
void cfa_onewire_rescan(struct cfa_panel *panel);
int cfa_onewire_scan(struct cfa_panel *panel);
bool cfa_onewire_is_sure(struct cfa_panel *panel);
void cfa_onewire_resume(struct cfa_panel *panel);
int cfa_onewire_check(struct cfa_panel *panel);
bool cfa_onewire_in_use(struct cfa_panel *panel);

#endif
