/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Crystalfontz packet modules: shared by the parts of the core.
 *
 * A port lasts as long as its transport is attached, and a panel as long as
 * the same module answers on that port. Locks nest in this order:
 *
 *   cfa_panel.clients_lock
 *     a function driver's mutex
 *       the mutex of cfa_pins, cfa_lights, cfa_onewire or cfa_goodbyes
 *         the wire (cfa_link_acquire())
 *           cfa_link.lock
 *             a function driver's spinlock
 */
#ifndef _CFA_CORE_H
#define _CFA_CORE_H

#include <linux/ktime.h>
#include <linux/mfd/cfa.h>
#include <linux/mutex.h>

#include "cfa_link.h"

struct cfa_identity {
	const struct cfa_model *model;
	char name[CFA_MAX_DATA + 1];
	char hardware[CFA_MAX_DATA + 1];
	char firmware[CFA_MAX_DATA + 1];
};

/* What the module should answer to CFA_CMD_READ_STATUS. Under the link's lock. */
struct cfa_status {
	u8 bytes[CFA_STATUS_LEN];
	u8 len;
};

/**
 * struct cfa_keys - which keys are down
 * @client: restores the report masks
 * @poll: asks the module, while a key is down or reports cannot come
 * @found: the report masks at attach, if @unmasked
 * @unmasked: those masks hid keys, and were replaced
 * @held: keys reported to clients as down. This and all below are under the
 *	link's lock.
 * @changed: the jiffy at which each key last went up or down
 * @seen: presses that were reported since the last poll
 * @orphans: releases without a press since the last poll
 * @wanted: somebody listens
 * @primed: a poll was made since @wanted was set, so edges are recent
 * @asleep: the system is, or has not yet heard from the module since
 * @stopped: @poll must not be queued
 */
struct cfa_keys {
	struct cfa_client client;
	struct delayed_work poll;
	u8 found[2];
	bool unmasked;
	u8 held;
	unsigned long changed[CFA_MAX_KEYS];
	u8 seen;
	u8 orphans;
	bool wanted;
	bool primed;
	bool asleep;
	bool stopped;
};

/**
 * struct cfa_lights - backlights and contrast; a negative value is unknown
 * @client: restores them
 * @flash_end: ends a flash
 * @lock: guards all below, and orders the commands
 * @level: the brightness asked for
 * @contrast: the contrast asked for
 * @lit: the brightness that switching on or flashing gives
 * @flashing: the LCD is lit whatever @level says
 */
struct cfa_lights {
	struct cfa_client client;
	struct delayed_work flash_end;
	struct mutex lock;	/* see above */
	int level[CFA_NUM_LIGHTS];
	int contrast;
	u8 lit;
	bool flashing;
};

/**
 * struct cfa_pins - the state and the users of the pins
 * @client: restores and checks them
 * @flush: sends what cfa_pin_set_soon() left in @dirty
 * @found: the configuration at attach
 * @readable: pins that the firmware reads back
 * @lock: orders the commands, and guards the members up to @state_lock
 * @claimed: pins in use as GPIO or PWM
 * @reserved: how many functions rely on each pin
 * @sensed: the last level read, and the edges that nobody has taken yet
 * @sampled: by when the module has sampled each pin since it was last set
 * @last_checked: where checking goes on
 * @last_flushed: where @flush goes on
 * @state_lock: guards all below; taken in any context
 * @config: the configuration asked for
 * @sent: the level that each pin was last sent, or U8_MAX
 * @asked: pins that were ever written
 * @dirty: pins whose @config is still to be sent
 * @next_flush: @flush does not run before this jiffy
 */
struct cfa_pins {
	struct cfa_client client;
	struct delayed_work flush;
	struct cfa_pin_config found[CFA_NUM_PINS];
	unsigned long readable;

	struct mutex lock;	/* see above */
	unsigned long claimed;
	unsigned int reserved[CFA_NUM_GPIOS];
	u8 sensed[CFA_NUM_PINS];
	ktime_t sampled[CFA_NUM_PINS];
	unsigned int last_checked;
	unsigned int last_flushed;

	spinlock_t state_lock;	/* see above */
	struct cfa_pin_config config[CFA_NUM_PINS];
	u8 sent[CFA_NUM_PINS];
	unsigned long asked;
	unsigned long dirty;
	unsigned long next_flush;
};

/**
 * struct cfa_onewire - the devices on the 1-Wire bus
 * @client: restores temperature reports
 * @poll: stands in for those reports on a polled transport
 * @lock: guards @wanted and @asked, and orders the commands
 * @wanted: somebody listens to temperatures
 * @asked: somebody has, so the reports are no longer as they were found
 * @due: the module may have enumerated its bus anew
 * @next_slot: where the supervisor's scan goes on
 * @seen: what it has found so far
 * @scanned: @roms was filled at least once
 * @outdated: the module may have other slots than @roms has
 * @roms: the devices, under the link's lock
 */
struct cfa_onewire {
	struct cfa_client client;
	struct delayed_work poll;
	struct mutex lock;	/* see above */
	bool wanted;
	bool asked;
	bool due;
	u8 next_slot;
	u64 seen[CFA_ONEWIRE_SLOTS];
	bool scanned;
	bool outdated;
	u64 roms[CFA_ONEWIRE_SLOTS];
};

#define CFA_MAX_GOODBYES	8

/**
 * struct cfa_goodbyes - the last commands of function drivers that have gone
 * @client: sends them again
 * @lock: guards all below, and orders the commands
 * @count: how many there are
 * @list: each command, and whether the module may still lack it
 */
struct cfa_goodbyes {
	struct cfa_client client;
	struct mutex lock;	/* see above */
	unsigned int count;
	struct cfa_goodbye {
		struct cfa_packet command;
		bool owed;
	} list[CFA_MAX_GOODBYES];
};

/**
 * struct cfa_panel - the core's side of struct cfa
 * @cfa: the function drivers' side
 * @port: where the module is attached
 * @link: that port's link
 * @identity: what the module calls itself
 * @debugfs: its directory there
 * @home_baud: the rate at attach, or when the boot state was last saved
 * @wanted_baud: the rate that the user asked for, or 0
 * @announced_down: user space was told that the link is down
 * @gone: the panel is being destroyed; under its device's lock
 * @late_cells: the cells that wait for the 1-Wire scan were added
 * @restores: how often the state was sent again
 * @clients_lock: guards @checks, and is held while clients are called
 * @clients: changed under both @clients_lock and the link's lock
 * @checks: how many checks were made
 * @status_client: checks @status
 * @status: see its type
 * @keys: see its type
 * @lights: see its type
 * @pins: see its type
 * @onewire: see its type
 * @goodbyes: see its type
 */
struct cfa_panel {
	struct cfa cfa;
	struct cfa_port *port;
	struct cfa_link *link;
	struct cfa_identity identity;
	struct dentry *debugfs;
	unsigned int home_baud;
	unsigned int wanted_baud;
	bool announced_down;
	bool gone;
	bool late_cells;
	unsigned long restores;

	struct mutex clients_lock;	/* see above */
	struct list_head clients;
	u64 checks;

	struct cfa_client status_client;
	struct cfa_status status;
	struct cfa_keys keys;
	struct cfa_lights lights;
	struct cfa_pins pins;
	struct cfa_onewire onewire;
	struct cfa_goodbyes goodbyes;
};

static inline struct cfa_panel *to_cfa_panel(struct cfa *cfa)
{
	return container_of(cfa, struct cfa_panel, cfa);
}

static inline struct cfa_panel *dev_to_cfa_panel(struct device *dev)
{
	return container_of(dev, struct cfa_panel, cfa.dev);
}

/* Did the module answer, but without what was asked for? */
static inline bool cfa_declined(int err)
{
	return err == -EOPNOTSUPP || err == -EPROTO;
}

/* cfa_models.c */
void cfa_identity_parse(struct cfa_identity *identity, const struct cfa_packet *reply);

/* cfa_port.c */
enum cfa_doubt {
	CFA_DOUBT_STATE,	/* the module may lack something that was sent */
	CFA_DOUBT_REBOOT,	/* it may have rebooted, or be another one */
};

void cfa_port_doubt(struct cfa_port *port, enum cfa_doubt doubt);
void cfa_port_listen(struct cfa_port *port, struct cfa_panel *panel);

/* cfa_panel.c */
struct cfa_panel *cfa_panel_create(struct cfa_port *port, struct cfa_link *link,
				   const struct cfa_identity *identity);
int cfa_panel_destroy(struct cfa_panel *panel);
void cfa_panel_shut_down(struct cfa_panel *panel);
void cfa_panel_announce(struct cfa_panel *panel, bool up);
void cfa_panel_restore(struct cfa_panel *panel);
void cfa_panel_scan(struct cfa_panel *panel);
int cfa_panel_save(struct cfa_panel *panel);
int cfa_panel_reboot(struct cfa_panel *panel);

/* cfa_tag.c */
const char *cfa_tag_alloc(struct cfa_panel *panel);

/* cfa_goodbye.c */
void cfa_goodbyes_init(struct cfa_panel *panel);
int cfa_goodbyes_settle(struct cfa_panel *panel);

/* cfa_clients.c */
void cfa_clients_add(struct cfa_panel *panel, struct cfa_client *client,
		     const struct cfa_client_ops *ops);
void cfa_clients_report(struct cfa_panel *panel, const struct cfa_report *report);
void cfa_clients_notice(struct cfa_panel *panel, enum cfa_notice notice);
void cfa_clients_restore(struct cfa_panel *panel);
int cfa_clients_check(struct cfa_panel *panel);

/* cfa_status.c */
int cfa_status_start(struct cfa_panel *panel);
int cfa_status_refresh(struct cfa_panel *panel);
bool cfa_status_track(struct cfa_status *status, const struct cfa_model *model,
		      const struct cfa_packet *command, const struct cfa_packet *reply);

/* cfa_keys.c */
void cfa_keys_init(struct cfa_panel *panel);
void cfa_keys_start(struct cfa_panel *panel);
void cfa_keys_stop(struct cfa_panel *panel);
void cfa_keys_sleep(struct cfa_panel *panel);
void cfa_keys_goodbye(struct cfa_panel *panel);
void cfa_keys_reported(struct cfa_panel *panel, u8 code);
void cfa_keys_polled(struct cfa_panel *panel, const struct cfa_packet *reply);

/* cfa_lights.c */
void cfa_lights_init(struct cfa_panel *panel);
void cfa_lights_start(struct cfa_panel *panel);
void cfa_lights_stop(struct cfa_panel *panel);
int cfa_contrast_set(struct cfa_panel *panel, u8 contrast);

/* cfa_pins.c */
void cfa_pins_init(struct cfa_panel *panel);
int cfa_pins_start(struct cfa_panel *panel);
void cfa_pins_stop(struct cfa_panel *panel);
bool cfa_pins_block_onewire(struct cfa_panel *panel);
int cfa_pins_free_onewire(struct cfa_panel *panel);

/* cfa_onewire.c */
void cfa_onewire_init(struct cfa_panel *panel);
void cfa_onewire_rescan(struct cfa_panel *panel);
int cfa_onewire_scan(struct cfa_panel *panel);
void cfa_onewire_resume(struct cfa_panel *panel);
bool cfa_onewire_in_use(struct cfa_panel *panel);

/* cfa_sysfs.c */
extern const struct attribute_group *cfa_panel_groups[];

/* cfa_debugfs.c */
extern struct dentry *cfa_debugfs_root;
void cfa_debugfs_add(struct cfa_panel *panel);

#endif
