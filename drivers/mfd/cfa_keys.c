// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: one stream of key events from reports and polls.
 *
 * Where there are reports, polls only repair what the line loses. Where there
 * are none, polls are the source. Both arrive in wire order, under the link's
 * lock.
 */

#include <linux/export.h>
#include <linux/jiffies.h>

#include "cfa_core.h"

#define CFA_KEYS_POLL_MS	50
#define CFA_KEYS_REPAIR_MS	250
/* A doubled report follows its original within this time. */
#define CFA_KEYS_ECHO_TIME	(HZ / 2)

static void cfa_keys_set(struct cfa_panel *panel, unsigned int index, bool down)
{
	const struct cfa_report report = { .type = CFA_REPORT_KEY, .index = index, .status = down };
	u8 mask = panel->cfa.model->keys[index].mask;

	if (!!(panel->keys.held & mask) == down)
		return;

	panel->keys.held ^= mask;
	panel->keys.changed[index] = jiffies;
	cfa_clients_report(panel, &report);
}

static void cfa_keys_poll_in(struct cfa_keys *keys, unsigned int ms)
{
	if (!keys->stopped)
		queue_delayed_work(cfa_wq, &keys->poll, msecs_to_jiffies(ms));
}

void cfa_keys_reported(struct cfa_panel *panel, u8 code)
{
	const struct cfa_model *model = panel->cfa.model;
	struct cfa_keys *keys = &panel->keys;
	unsigned int i;

	if (keys->asleep)
		return;

	for (i = 0; i < model->num_keys; i++) {
		const struct cfa_key *key = &model->keys[i];
		bool orphan = code == key->release && !(keys->held & key->mask);

		/* A lost press, or the last release again? If that was just now, a poll tells. */
		if (orphan && time_in_range(jiffies, keys->changed[i],
					    keys->changed[i] + CFA_KEYS_ECHO_TIME)) {
			keys->orphans |= key->mask;
			cfa_keys_poll_in(keys, CFA_KEYS_POLL_MS);
		} else if (orphan || code == key->press) {
			keys->seen |= key->mask;
			cfa_keys_set(panel, i, true);
			cfa_keys_poll_in(keys, CFA_KEYS_REPAIR_MS);
		}
		if (code == key->release)
			cfa_keys_set(panel, i, false);
	}
}

void cfa_keys_polled(struct cfa_panel *panel, const struct cfa_packet *reply)
{
	const struct cfa_model *model = panel->cfa.model;
	struct cfa_keys *keys = &panel->keys;
	u8 down = reply->data[0];
	u8 missed = reply->data[1] & ~keys->seen;
	unsigned int i;

	if (keys->asleep)
		return;

	/* An edge of unknown age must not become a keystroke now. */
	if (!panel->link->transport->polled || !keys->primed)
		missed &= keys->orphans;

	for (i = 0; i < model->num_keys; i++) {
		if (missed & model->keys[i].mask) {
			cfa_keys_set(panel, i, false);
			cfa_keys_set(panel, i, true);
		}
		cfa_keys_set(panel, i, down & model->keys[i].mask);
	}

	keys->seen = 0;
	keys->orphans = 0;
	keys->primed = true;
}

static void cfa_keys_poll(struct work_struct *work)
{
	struct cfa_panel *panel = container_of(work, struct cfa_panel, keys.poll.work);
	struct cfa_keys *keys = &panel->keys;
	int err = cfa_send(&panel->cfa, CFA_CMD_READ_KEYS, NULL, 0);

	/* After an outage, cfa_keys_restore() takes it up again. */
	if (err && err != -ETIMEDOUT)
		return;

	spin_lock(&panel->link->lock);
	if (panel->link->transport->polled) {
		if (keys->wanted)
			cfa_keys_poll_in(keys, CFA_KEYS_POLL_MS);
	} else if (keys->held || keys->orphans) {
		cfa_keys_poll_in(keys, CFA_KEYS_REPAIR_MS);
	}
	spin_unlock(&panel->link->lock);
}

static void cfa_keys_forget(struct cfa_panel *panel)
{
	unsigned int i;

	for (i = 0; i < panel->cfa.model->num_keys; i++)
		cfa_keys_set(panel, i, false);
	panel->keys.orphans = 0;
	panel->keys.primed = false;
}

/* What the module or an adapter stores up in sleep is not typed. A restore ends this. */
void cfa_keys_sleep(struct cfa_panel *panel)
{
	spin_lock(&panel->link->lock);
	cfa_keys_forget(panel);
	panel->keys.asleep = true;
	spin_unlock(&panel->link->lock);
}

void cfa_want_keys(struct cfa *cfa, bool want)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);

	if (!panel->link->transport->polled)
		return;

	spin_lock(&panel->link->lock);
	panel->keys.wanted = want;
	cfa_keys_forget(panel);
	if (want)
		cfa_keys_poll_in(&panel->keys, 0);
	spin_unlock(&panel->link->lock);
}
EXPORT_SYMBOL_GPL(cfa_want_keys);

/* The boot state, or an earlier program, may have hidden keys. */
static void cfa_keys_unmask(struct cfa_panel *panel)
{
	const struct cfa_model *model = panel->cfa.model;
	int presses = cfa_status_byte(&panel->cfa, CFA_STATUS_KEY_REPORTS);
	int releases = cfa_status_byte(&panel->cfa, CFA_STATUS_KEY_REPORTS + 1);
	struct cfa_keys *keys = &panel->keys;
	unsigned int i;
	u8 all = 0;

	for (i = 0; i < model->num_keys; i++)
		all |= model->keys[i].mask;

	if (releases >= 0) {
		if ((presses & releases & all) == all)
			return;
		keys->found[0] = presses;
		keys->found[1] = releases;
		keys->unmasked = true;
	}
	cfa_send(&panel->cfa, CFA_CMD_KEY_REPORTS, (u8[]){ all, all }, 2);
}

static void cfa_keys_restore(struct cfa_client *client)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);
	bool polled = panel->link->transport->polled;

	if (!polled)
		cfa_keys_unmask(panel);

	spin_lock(&panel->link->lock);
	panel->keys.asleep = false;
	if (!polled || panel->keys.wanted)
		cfa_keys_poll_in(&panel->keys, 0);
	spin_unlock(&panel->link->lock);
}

static void cfa_keys_notice(struct cfa_client *client, enum cfa_notice notice)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);

	if (notice != CFA_NOTICE_LINK_DOWN)
		return;

	spin_lock(&panel->link->lock);
	cfa_keys_forget(panel);
	spin_unlock(&panel->link->lock);
}

static bool cfa_keys_boot_state(struct cfa_client *client, struct cfa_packet *command)
{
	struct cfa_keys *keys = container_of(client, struct cfa_keys, client);

	cfa_packet_init(command, CFA_CMD_KEY_REPORTS, keys->found, sizeof(keys->found));
	return keys->unmasked;
}

static const struct cfa_client_ops cfa_keys_ops = {
	.notice = cfa_keys_notice,
	.restore = cfa_keys_restore,
	.boot_state = cfa_keys_boot_state,
};

void cfa_keys_init(struct cfa_panel *panel)
{
	INIT_DELAYED_WORK(&panel->keys.poll, cfa_keys_poll);
}

void cfa_keys_start(struct cfa_panel *panel)
{
	cfa_clients_add(panel, &panel->keys.client, &cfa_keys_ops);
	cfa_keys_restore(&panel->keys.client);
}

void cfa_keys_stop(struct cfa_panel *panel)
{
	spin_lock(&panel->link->lock);
	panel->keys.stopped = true;
	spin_unlock(&panel->link->lock);
	cancel_delayed_work_sync(&panel->keys.poll);
}

void cfa_keys_goodbye(struct cfa_panel *panel)
{
	struct cfa_keys *keys = &panel->keys;

	mutex_lock(&panel->clients_lock);
	if (keys->unmasked)
		cfa_send(&panel->cfa, CFA_CMD_KEY_REPORTS, keys->found, sizeof(keys->found));
	mutex_unlock(&panel->clients_lock);
}
