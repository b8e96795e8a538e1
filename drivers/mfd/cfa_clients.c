// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz packet modules: calling the holders of a panel's state. */

#include <linux/export.h>
#include <linux/slab.h>
#include <linux/sysfs.h>

#include "cfa_core.h"

void cfa_clients_add(struct cfa_panel *panel, struct cfa_client *client,
		     const struct cfa_client_ops *ops)
{
	client->cfa = &panel->cfa;
	client->ops = ops;

	mutex_lock(&panel->clients_lock);
	spin_lock(&panel->link->lock);
	list_add_tail(&client->node, &panel->clients);
	spin_unlock(&panel->link->lock);
	mutex_unlock(&panel->clients_lock);
}

static void cfa_clients_remove(void *data)
{
	struct cfa_client *client = data;
	struct cfa_panel *panel = to_cfa_panel(client->cfa);

	mutex_lock(&panel->clients_lock);
	spin_lock(&panel->link->lock);
	list_del(&client->node);
	spin_unlock(&panel->link->lock);
	mutex_unlock(&panel->clients_lock);
}

/**
 * devm_cfa_add_client() - have the core call a function driver
 * @child: the function driver's device
 * @client: filled in here
 * @ops: may be called before this returns, and until the device is unbound
 *
 * Return: 0 or -ENOMEM.
 */
int devm_cfa_add_client(struct device *child, struct cfa_client *client,
			const struct cfa_client_ops *ops)
{
	cfa_clients_add(to_cfa_panel(cfa_parent(child)), client, ops);
	return devm_add_action_or_reset(child, cfa_clients_remove, client);
}
EXPORT_SYMBOL_GPL(devm_cfa_add_client);

static void cfa_alias_release(struct device *child, void *res)
{
	sysfs_remove_link(&child->parent->kobj, *(const char **)res);
}

/**
 * devm_cfa_add_alias() - give a function's attributes a path without a number
 * @child: the function driver's device
 * @name: of the link in the panel's directory; must outlive the binding
 *
 * Return: 0 or a negative error.
 */
int devm_cfa_add_alias(struct device *child, const char *name)
{
	const char **res = devres_alloc(cfa_alias_release, sizeof(*res), GFP_KERNEL);
	int err;

	if (!res)
		return -ENOMEM;

	err = sysfs_create_link(&child->parent->kobj, &child->kobj, name);
	if (err) {
		devres_free(res);
		return err;
	}

	*res = name;
	devres_add(child, res);
	return 0;
}
EXPORT_SYMBOL_GPL(devm_cfa_add_alias);

void cfa_clients_report(struct cfa_panel *panel, const struct cfa_report *report)
{
	struct cfa_client *client;

	lockdep_assert_held(&panel->link->lock);

	list_for_each_entry(client, &panel->clients, node)
		if (client->ops->report)
			client->ops->report(client, report);
}

static void cfa_clients_notice_locked(struct cfa_panel *panel, enum cfa_notice notice)
{
	struct cfa_client *client;

	list_for_each_entry(client, &panel->clients, node)
		if (client->ops->notice)
			client->ops->notice(client, notice);
}

void cfa_clients_notice(struct cfa_panel *panel, enum cfa_notice notice)
{
	mutex_lock(&panel->clients_lock);
	cfa_clients_notice_locked(panel, notice);
	mutex_unlock(&panel->clients_lock);
}

void cfa_clients_restore(struct cfa_panel *panel)
{
	struct cfa_client *client;

	mutex_lock(&panel->clients_lock);
	list_for_each_entry(client, &panel->clients, node)
		if (client->ops->restore)
			client->ops->restore(client);
	mutex_unlock(&panel->clients_lock);
}

/* The client that has waited longest, of those not yet asked since @round. */
static struct cfa_client *cfa_clients_next(struct cfa_panel *panel, u64 round)
{
	struct cfa_client *client, *next = NULL;

	list_for_each_entry(client, &panel->clients, node)
		if (client->ops->check && client->checked <= round &&
		    (!next || client->checked < next->checked))
			next = client;
	return next;
}

/*
 * Nothing tells the host that a module has rebooted, and no setting is free to
 * serve as a marker on every model. So the clients take turns to read back a
 * piece of what they have set.
 */
int cfa_clients_check(struct cfa_panel *panel)
{
	struct cfa_client *client;
	int err = -ENOENT;
	u64 round;

	mutex_lock(&panel->clients_lock);
	round = panel->checks;
	while (err == -ENOENT && (client = cfa_clients_next(panel, round))) {
		client->checked = ++panel->checks;
		err = client->ops->check(client);
	}
	mutex_unlock(&panel->clients_lock);
	return err;
}

/* Called with the clients' lock held. Returns how many commands there are. */
static size_t cfa_clients_boot_state(struct cfa_panel *panel, struct cfa_packet *commands,
				     size_t room)
{
	struct cfa_client *client;
	size_t count = 0;

	list_for_each_entry(client, &panel->clients, node)
		if (client->ops->boot_state && !WARN_ON(count == room))
			count += client->ops->boot_state(client, &commands[count]);
	return count;
}

/* The wire is held throughout, so that no client can redo what was undone. */
int cfa_panel_save(struct cfa_panel *panel)
{
	struct cfa_packet commands[8] = {};
	size_t count, i;
	int err;

	err = cfa_link_state_error(panel->link) ?: cfa_goodbyes_settle(panel) ?:
	      cfa_pins_free_onewire(panel);
	if (err)
		return err;

	mutex_lock(&panel->clients_lock);
	count = cfa_clients_boot_state(panel, commands, ARRAY_SIZE(commands) - 1);
	cfa_packet_init(&commands[count++], CFA_CMD_SAVE_BOOT_STATE, NULL, 0);

	cfa_link_acquire(panel->link);
	for (i = 0; i < count && !err; i++)
		err = cfa_link_state_error(panel->link) ?:
		      cfa_link_exchange(panel->link, &commands[i], NULL);
	if (!err)
		WRITE_ONCE(panel->home_baud, panel->link->baud);
	cfa_link_release(panel->link);
	/* Only to those that were asked for their boot state */
	if (!err)
		cfa_clients_notice_locked(panel, CFA_NOTICE_SAVED);
	mutex_unlock(&panel->clients_lock);

	if (count > 1)
		cfa_clients_restore(panel);
	return err;
}
