// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: the goodbyes of function drivers that have gone.
 *
 * A driver can be unloaded while the link is down, and the module can reboot
 * after that. So the core holds its last commands for as long as the panel is
 * there, or until another driver takes them back.
 */

#include <linux/export.h>
#include <linux/string.h>

#include "cfa_core.h"

/*
 * Nothing goes past a command that could not be sent: a fan must have its power
 * before it leaves the fail-safe. Returns the outcome of the last one tried.
 */
static int cfa_goodbyes_send(struct cfa_panel *panel, unsigned int count)
{
	struct cfa_goodbye *goodbye, *list = panel->goodbyes.list;
	int err = 0;

	lockdep_assert_held(&panel->goodbyes.lock);

	for (goodbye = list; goodbye < list + count; goodbye++) {
		if (!goodbye->owed)
			continue;

		err = cfa_link_command(panel->link, &goodbye->command, NULL);
		if (err && !cfa_declined(err))
			break;
		goodbye->owed = false;
	}
	return err;
}

/**
 * cfa_leave() - send a command that must hold after its driver has gone
 * @cfa: the panel
 * @code: the command, which must be safe to repeat
 * @data: its payload
 * @len: the payload's length
 *
 * These commands are sent in order, except that the watchdog's comes first.
 *
 * Return: 0, or one of the errors listed in <linux/mfd/cfa.h>. Unless the module
 * has refused the command, it is then still owed.
 */
int cfa_leave(struct cfa *cfa, u8 code, const void *data, size_t len)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	struct cfa_goodbyes *goodbyes = &panel->goodbyes;
	struct cfa_goodbye goodbye = { .owed = true };
	unsigned int place;
	int err;

	err = cfa_packet_init(&goodbye.command, code, data, len);
	if (err)
		return err;

	mutex_lock(&goodbyes->lock);
	if (WARN_ON(goodbyes->count == CFA_MAX_GOODBYES)) {
		err = -ENOSPC;
	} else {
		place = code == CFA_CMD_WATCHDOG ? 0 : goodbyes->count;
		memmove(&goodbyes->list[place + 1], &goodbyes->list[place],
			(goodbyes->count++ - place) * sizeof(goodbye));
		goodbyes->list[place] = goodbye;
		err = cfa_goodbyes_send(panel, place + 1);
	}
	mutex_unlock(&goodbyes->lock);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_leave);

/**
 * cfa_take_back() - take a command over from the driver that left it
 * @cfa: the panel
 * @code: the command
 *
 * A probe must call this for each code that its driver may give to cfa_leave().
 *
 * Return: whether one was left. The module may then lack it.
 */
bool cfa_take_back(struct cfa *cfa, u8 code)
{
	struct cfa_goodbyes *goodbyes = &to_cfa_panel(cfa)->goodbyes;
	unsigned int i, kept = 0;

	mutex_lock(&goodbyes->lock);
	for (i = 0; i < goodbyes->count; i++)
		if (goodbyes->list[i].command.type != code)
			goodbyes->list[kept++] = goodbyes->list[i];
	goodbyes->count = kept;
	mutex_unlock(&goodbyes->lock);
	return kept < i;
}
EXPORT_SYMBOL_GPL(cfa_take_back);

/* Try what is owed. Fails if more stays owed than the end of some reports. */
int cfa_goodbyes_settle(struct cfa_panel *panel)
{
	struct cfa_goodbyes *goodbyes = &panel->goodbyes;
	bool owed = false;
	unsigned int i;
	int err;

	mutex_lock(&goodbyes->lock);
	err = cfa_goodbyes_send(panel, goodbyes->count);
	for (i = 0; i < goodbyes->count; i++)
		if (goodbyes->list[i].command.type != CFA_CMD_FAN_REPORTS)
			owed |= goodbyes->list[i].owed;
	mutex_unlock(&goodbyes->lock);
	return owed ? err : 0;
}

static void cfa_goodbyes_restore(struct cfa_client *client)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);
	struct cfa_goodbyes *goodbyes = &panel->goodbyes;
	unsigned int i;

	mutex_lock(&goodbyes->lock);
	for (i = 0; i < goodbyes->count; i++)
		goodbyes->list[i].owed = true;
	cfa_goodbyes_send(panel, goodbyes->count);
	mutex_unlock(&goodbyes->lock);
}

/* With no driver to ask for reports, the status no longer shows a reboot. The fans do. */
static int cfa_goodbyes_check(struct cfa_client *client)
{
	struct cfa_goodbyes *goodbyes = &to_cfa_panel(client->cfa)->goodbyes;
	struct cfa_packet reply;
	int err = -ENOENT;
	unsigned int i, fan;

	mutex_lock(&goodbyes->lock);
	for (i = 0; i < goodbyes->count; i++) {
		const struct cfa_packet *command = &goodbyes->list[i].command;

		if (command->type != CFA_CMD_FAN_POWER)
			continue;

		/* One that is faster may have had to stay in the fail-safe. */
		err = cfa_command(client->cfa, CFA_CMD_READ_FANS, NULL, 0, &reply);
		for (fan = 0; fan < CFA_NUM_FANS && !err; fan++)
			if (reply.data[fan] < command->data[fan])
				err = -ESTALE;
	}
	mutex_unlock(&goodbyes->lock);
	return err;
}

static const struct cfa_client_ops cfa_goodbyes_ops = {
	.restore = cfa_goodbyes_restore,
	.check = cfa_goodbyes_check,
};

void cfa_goodbyes_init(struct cfa_panel *panel)
{
	mutex_init(&panel->goodbyes.lock);
	cfa_clients_add(panel, &panel->goodbyes.client, &cfa_goodbyes_ops);
}
