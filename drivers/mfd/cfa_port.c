// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: watching over a port.
 *
 * One work item, the supervisor, finds the module, registers it as a panel,
 * checks once a second that it has not rebooted, and restores its state after
 * any doubt. It alone brings the link up, and creates and replaces the panel.
 */

#include <linux/export.h>
#include <linux/iopoll.h>
#include <linux/jiffies.h>
#include <linux/reboot.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "cfa_core.h"

/* A little over a second, so that no second holds two idle commands. */
#define CFA_TICK		msecs_to_jiffies(1020)
#define CFA_DOUBT_DELAY		msecs_to_jiffies(20)
/* A module that was just powered up is deaf for up to three seconds. */
#define CFA_ATTACH_TIME		(4 * HZ)
/* The first ping at each rate is not waited for in full. */
#define CFA_QUICK_PROBES	2
#define CFA_QUICK_PROBE_MS	50
#define CFA_FEED_COMMANDS	2
#define CFA_REBOOT_WAIT_US	(5 * USEC_PER_SEC)

/**
 * struct cfa_port - a transport, and the module that may be on it
 * @link: the exchange with that module
 * @reboot_nb: stops @supervisor before the devices are shut down
 * @supervisor: the work item. The members up to @doubts are its own.
 * @panel: the registered panel, or NULL
 * @probes: how many pings have gone unanswered while the link was down
 * @deadline: the jiffy at which a silent port is given its verdict
 * @next_check: the jiffy at which the next check is due
 * @yielded: how many checks in a row have left their turn to fan commands
 * @verdict: how the search has gone; positive while that is open
 * @judged: completed by the first verdict
 * @doubts: bits of enum cfa_doubt that the supervisor has yet to clear
 * @listener: the panel that gets the packets. This and all below are under
 *	the link's lock.
 * @fed: how many fan commands are still to take a check's turn
 * @read_fans: the last command read them
 * @stopping: @supervisor must not be queued
 */
struct cfa_port {
	struct cfa_link link;
	struct notifier_block reboot_nb;
	struct delayed_work supervisor;
	struct cfa_panel *panel;
	unsigned int probes;
	unsigned long deadline;
	unsigned long next_check;
	unsigned int yielded;
	int verdict;
	struct completion judged;
	unsigned long doubts;
	struct cfa_panel *listener;
	unsigned int fed;
	bool read_fans;
	bool stopping;
};

static struct cfa_port *to_cfa_port(struct cfa_link *link)
{
	return container_of(link, struct cfa_port, link);
}

static void cfa_port_doubt_locked(struct cfa_port *port, enum cfa_doubt doubt)
{
	if (!test_and_set_bit(doubt, &port->doubts) && !port->stopping && port->listener)
		mod_delayed_work(cfa_wq, &port->supervisor, CFA_DOUBT_DELAY);
}

void cfa_port_doubt(struct cfa_port *port, enum cfa_doubt doubt)
{
	spin_lock(&port->link.lock);
	cfa_port_doubt_locked(port, doubt);
	spin_unlock(&port->link.lock);
}

void cfa_port_listen(struct cfa_port *port, struct cfa_panel *panel)
{
	spin_lock(&port->link.lock);
	port->listener = panel;
	spin_unlock(&port->link.lock);
}

static void cfa_port_sensor_report(struct cfa_panel *panel, u8 type, const u8 *data)
{
	bool fan = type == CFA_REPORT_FAN;
	struct cfa_report report = {
		.type = type,
		.index = data[0],
		.status = data[fan ? 1 : 3],
		.value = get_unaligned_le16(&data[fan ? 2 : 1]),
	};

	if (report.index < (fan ? CFA_NUM_FANS : CFA_ONEWIRE_SLOTS))
		cfa_clients_report(panel, &report);
}

static void cfa_port_on_report(struct cfa_link *link, const struct cfa_packet *report)
{
	struct cfa_panel *panel = to_cfa_port(link)->listener;

	if (!panel || link->state != CFA_LINK_UP)
		return;

	if (report->type == CFA_REPORT_KEY && report->len == 1)
		cfa_keys_reported(panel, report->data[0]);
	if ((report->type == CFA_REPORT_FAN || report->type == CFA_REPORT_TEMP) && report->len == 4)
		cfa_port_sensor_report(panel, report->type, report->data);
}

static void cfa_port_on_reply(struct cfa_link *link, const struct cfa_packet *command,
			      const struct cfa_packet *reply)
{
	struct cfa_port *port = to_cfa_port(link);
	struct cfa_panel *panel = port->listener;

	if (!panel)
		return;

	if (!cfa_status_track(&panel->status, panel->cfa.model, command, reply))
		cfa_port_doubt_locked(port, CFA_DOUBT_REBOOT);

	if (command->type == CFA_CMD_READ_KEYS)
		cfa_keys_polled(panel, reply);
	else if (command->type == CFA_CMD_READ_TEMP)
		cfa_port_sensor_report(panel, CFA_REPORT_TEMP, reply->data);
	else if (command->type == CFA_CMD_FAN_POWER)
		port->fed = port->read_fans ? CFA_FEED_COMMANDS : 1;
	port->read_fans = command->type == CFA_CMD_READ_FANS;
}

static void cfa_port_on_doubt(struct cfa_link *link)
{
	cfa_port_doubt_locked(to_cfa_port(link), CFA_DOUBT_STATE);
}

static const struct cfa_link_ops cfa_port_link_ops = {
	.report = cfa_port_on_report,
	.replied = cfa_port_on_reply,
	.doubt = cfa_port_on_doubt,
};

/* Returns whether the verdict is news, and so worth a line in the log. */
static bool cfa_port_judge(struct cfa_port *port, int verdict)
{
	bool news = port->verdict != verdict;

	WRITE_ONCE(port->verdict, verdict);
	return news;
}

/* One ping. The rate that worked last comes first, then the two take turns. */
static int cfa_port_probe(struct cfa_port *port)
{
	struct cfa_link *link = &port->link;
	bool quick = port->verdict > 0 && port->probes < CFA_QUICK_PROBES;
	unsigned int baud = link->baud ?: link->transport->first_baud ?: CFA_BAUD_FAST;
	int err;

	if (port->probes)
		baud = baud == CFA_BAUD_FAST ? CFA_BAUD_SLOW : CFA_BAUD_FAST;

	cfa_link_acquire(link);
	err = cfa_link_probe(link, baud, quick ? CFA_QUICK_PROBE_MS : CFA_TIMEOUT_MS);
	cfa_link_release(link);

	port->probes = err ? port->probes + 1 : 0;
	return err;
}

static int cfa_port_drop_panel(struct cfa_port *port)
{
	int err = port->panel ? cfa_panel_destroy(port->panel) : 0;

	port->panel = NULL;
	return err;
}

/* Ask the module who it is, and bring the link up if the model is known. */
static int cfa_port_identify(struct cfa_port *port, struct cfa_identity *identity)
{
	struct cfa_packet packet = { .type = CFA_CMD_VERSION };
	struct cfa_link *link = &port->link;
	struct cfa_packet reply = {};
	int err;

	cfa_link_acquire(link);
	err = cfa_link_exchange(link, &packet, &reply);
	cfa_link_release(link);
	if (err && !cfa_declined(err))
		return err;

	cfa_identity_parse(identity, &reply);
	if (port->panel && memcmp(identity, &port->panel->identity, sizeof(*identity))) {
		/* The old panel's goodbye is not for the new module's ears. */
		cfa_link_set_state(link, CFA_LINK_DOWN);
		if (READ_ONCE(port->stopping))
			return -ENODEV;
		cfa_port_drop_panel(port);
	}

	if (!identity->model) {
		cfa_link_set_state(link, CFA_LINK_DOWN);
		if (cfa_port_judge(port, -EPROTONOSUPPORT))
			pr_err_ratelimited("cfa: %s: model \"%s\" is not supported\n",
					   link->transport->name, identity->name);
		return -EPROTONOSUPPORT;
	}

	cfa_link_set_state(link, CFA_LINK_UP);
	return 0;
}

static int cfa_port_register(struct cfa_port *port, const struct cfa_identity *identity)
{
	struct cfa_panel *panel = cfa_panel_create(port, &port->link, identity);
	int err = PTR_ERR_OR_ZERO(panel);

	if (err == -ETIMEDOUT || err == -ENOLINK || err == -ENODEV)
		return err;

	if (cfa_port_judge(port, err) && err)
		pr_err_ratelimited("cfa: %s: cannot register the panel: %pe\n",
				   port->link.transport->name, panel);
	if (!err)
		port->panel = panel;
	return err;
}

static int cfa_port_recover(struct cfa_port *port)
{
	struct cfa_identity identity;
	int err;

	clear_bit(CFA_DOUBT_STATE, &port->doubts);

	/* Restoring would wipe the traces of a reboot, so look for them first. */
	if (!test_bit(CFA_DOUBT_REBOOT, &port->doubts)) {
		err = cfa_status_refresh(port->panel);
		if (err)
			return err;
	}

	if (test_bit(CFA_DOUBT_REBOOT, &port->doubts)) {
		err = cfa_port_identify(port, &identity);
		if (err)
			return err;
		if (!port->panel) {
			clear_bit(CFA_DOUBT_REBOOT, &port->doubts);
			return cfa_port_register(port, &identity);
		}

		cfa_panel_announce(port->panel, true);
		err = cfa_status_refresh(port->panel);
		if (err)
			return err;
		clear_bit(CFA_DOUBT_REBOOT, &port->doubts);
		cfa_onewire_rescan(port->panel);
	}

	cfa_panel_restore(port->panel);
	return 0;
}

/*
 * Feeding the fans takes the turns of checks, so that the idle link stays as quiet.
 * It reads the fail-safe first, which is a check itself.
 */
static void cfa_port_check(struct cfa_port *port)
{
	spin_lock(&port->link.lock);
	port->yielded = port->fed && port->yielded < CFA_FEED_COMMANDS ? port->yielded + 1 : 0;
	port->fed -= !!port->yielded;
	spin_unlock(&port->link.lock);

	if (!port->yielded && cfa_clients_check(port->panel) == -ESTALE)
		cfa_port_doubt(port, CFA_DOUBT_REBOOT);
}

static int cfa_port_tend(struct cfa_port *port, bool check)
{
	int err;

	if (!cfa_link_is_up(&port->link) || !port->panel) {
		if (port->panel)
			cfa_panel_announce(port->panel, false);
		set_bit(CFA_DOUBT_REBOOT, &port->doubts);
		err = cfa_port_probe(port);
		if (err)
			return err;
	}

	if (READ_ONCE(port->doubts))
		return cfa_port_recover(port);
	if (port->panel->onewire.due)
		cfa_panel_scan(port->panel);
	else if (check)
		cfa_port_check(port);
	return 0;
}

static void cfa_port_supervise(struct work_struct *work)
{
	struct cfa_port *port = container_of(work, struct cfa_port, supervisor.work);
	struct cfa_link *link = &port->link;
	bool check = time_after_eq(jiffies, port->next_check);
	unsigned long delay;
	int err;

	if (check)
		port->next_check = jiffies + CFA_TICK;

	err = cfa_port_tend(port, check);
	if (READ_ONCE(link->state) == CFA_LINK_DEAD)
		return;

	if (port->verdict > 0 && time_after(jiffies, port->deadline)) {
		cfa_port_judge(port, -ETIMEDOUT);
		pr_err_ratelimited("cfa: %s: no panel answers%s\n", link->transport->name,
				   link->baud ? " at 19200 or 115200 baud" : "");
	}
	if (port->verdict <= 0)
		complete_all(&port->judged);

	if (err && cfa_link_is_up(link))
		set_bit(CFA_DOUBT_STATE, &port->doubts);

	if (port->verdict > 0)
		delay = 0;
	else if (port->panel && cfa_link_is_up(link) &&
		 (READ_ONCE(port->doubts) || port->panel->onewire.due))
		delay = CFA_DOUBT_DELAY;
	else if (port->panel && !cfa_link_is_up(link) && !port->panel->announced_down)
		delay = 0;
	else
		delay = max_t(long, port->next_check - jiffies, 0);

	spin_lock(&link->lock);
	if (!port->stopping)
		queue_delayed_work(cfa_wq, &port->supervisor, delay);
	spin_unlock(&link->lock);
}

static void cfa_port_dismiss(struct cfa_port *port)
{
	spin_lock(&port->link.lock);
	WRITE_ONCE(port->stopping, true);
	spin_unlock(&port->link.lock);
	cancel_delayed_work(&port->supervisor);
}

/* Stop the supervisor, and do its last round, so that a goodbye can get through. */
static void cfa_port_wind_up(struct cfa_port *port)
{
	unsigned int round;

	cfa_port_dismiss(port);
	cancel_delayed_work_sync(&port->supervisor);

	/* One ping for each rate */
	for (round = 0; round < 2 && port->panel; round++)
		if (cfa_link_state_error(&port->link) == -ENOLINK ||
		    (cfa_link_is_up(&port->link) && READ_ONCE(port->doubts)))
			cfa_port_tend(port, false);
}

/*
 * A device's shutdown could not wait for the supervisor, which takes device locks.
 * Nor can this for long: a driver that the supervisor probes may be waiting to
 * join this very chain. Shutdown waits for probes before it begins.
 */
static int cfa_port_reboot(struct notifier_block *nb, unsigned long event, void *unused)
{
	struct cfa_port *port = container_of(nb, struct cfa_port, reboot_nb);
	unsigned int busy;

	cfa_port_dismiss(port);
	if (!read_poll_timeout(work_busy, busy, !busy, 10 * USEC_PER_MSEC, CFA_REBOOT_WAIT_US,
			       false, &port->supervisor.work))
		cfa_port_wind_up(port);
	return NOTIFY_DONE;
}

/**
 * cfa_port_alloc() - make a port that can receive, but sends nothing yet
 * @transport: stays valid until cfa_port_free()
 *
 * Return: the port, or NULL.
 */
struct cfa_port *cfa_port_alloc(struct cfa_transport *transport)
{
	struct cfa_port *port = kzalloc(sizeof(*port), GFP_KERNEL);

	if (!port)
		return NULL;

	cfa_link_init(&port->link, transport, &cfa_port_link_ops);
	INIT_DELAYED_WORK(&port->supervisor, cfa_port_supervise);
	init_completion(&port->judged);
	port->verdict = 1;
	port->reboot_nb.notifier_call = cfa_port_reboot;
	/* Ahead of the watchdog core's, which can end the chain. */
	port->reboot_nb.priority = 1;
	return port;
}
EXPORT_SYMBOL_GPL(cfa_port_alloc);

/**
 * cfa_port_start() - look for a module, in the background and until stopped
 * @port: the port
 */
void cfa_port_start(struct cfa_port *port)
{
	port->deadline = jiffies + CFA_ATTACH_TIME;
	port->next_check = jiffies + CFA_TICK;
	queue_delayed_work(cfa_wq, &port->supervisor, 0);
	register_reboot_notifier(&port->reboot_nb);
}
EXPORT_SYMBOL_GPL(cfa_port_start);

/**
 * cfa_port_wait() - wait for the first outcome of the search
 * @port: the port
 *
 * Return: 0 once a panel is registered, -ETIMEDOUT for a silent port,
 * -EPROTONOSUPPORT for an unknown model, -ENODEV after a hangup, -EINTR after
 * a signal.
 */
int cfa_port_wait(struct cfa_port *port)
{
	if (wait_for_completion_interruptible(&port->judged))
		return -EINTR;
	return READ_ONCE(port->link.state) == CFA_LINK_DEAD ? -ENODEV : READ_ONCE(port->verdict);
}
EXPORT_SYMBOL_GPL(cfa_port_wait);

/**
 * cfa_port_receive() - hand over received bytes; never waits
 * @port: the port
 * @buf: the bytes
 * @len: how many
 */
void cfa_port_receive(struct cfa_port *port, const u8 *buf, size_t len)
{
	cfa_link_receive(&port->link, buf, len);
}
EXPORT_SYMBOL_GPL(cfa_port_receive);

/**
 * cfa_port_hangup() - fail every command from now on, and those that wait
 * @port: the port
 */
void cfa_port_hangup(struct cfa_port *port)
{
	cfa_link_set_state(&port->link, CFA_LINK_DEAD);
	complete_all(&port->judged);
}
EXPORT_SYMBOL_GPL(cfa_port_hangup);

/**
 * cfa_port_stop() - remove the panel, with a goodbye unless the port hung up
 * @port: the port. It may be stopped again, but not by two callers at once.
 *
 * Return: 0, or -ENOLINK if the panel was owed a goodbye and did not answer.
 */
int cfa_port_stop(struct cfa_port *port)
{
	int err;

	unregister_reboot_notifier(&port->reboot_nb);
	cfa_port_wind_up(port);
	err = cfa_port_drop_panel(port);
	cfa_port_hangup(port);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_port_stop);

/**
 * cfa_port_free() - free a port that was stopped and receives no more
 * @port: the port
 */
void cfa_port_free(struct cfa_port *port)
{
	kfree(port);
}
EXPORT_SYMBOL_GPL(cfa_port_free);
