// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz panels: the exchange of commands and replies.
 *
 * A reply carries its command's code and no sequence number, so an old reply
 * could pass for that of a later command with the same code. The panel does
 * answer in order, though. When an old reply may be on its way, the code is
 * "unsettled", and a ping with a payload never used before goes first: once
 * its echo has arrived, all older replies have too.
 *
 * Only one task may send at a time. That task is said to "hold the wire", a
 * sleeping lock that is taken with cfa_link_acquire() and granted by priority.
 */

#include <linux/completion.h>
#include <linux/jiffies.h>
#include <linux/lockdep.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/timekeeping.h>
#include <trace/events/cfa.h>

#include "link.h"

/* After this many timeouts in a row, the panel is reported as silent. */
#define CFA_MAX_TIMEOUTS	8
/* For this long after a fault the line counts as noisy: any reply may arrive twice. */
#define CFA_NOISY_TIME		(30 * HZ)
#define CFA_BITS_PER_BYTE	10

enum cfa_priority {
	CFA_PRIORITY_NORMAL,
	CFA_PRIORITY_COOLING,
	CFA_PRIORITY_WATCHDOG,
};

/**
 * struct cfa_rule - how one command is exchanged
 * @min_len: a shorter reply is an error
 * @max_len: the longest reply
 * @echo: how many leading bytes of the command the reply repeats
 * @once: repeating the command would do harm or lose something
 * @priority: its place in the queue for the wire
 * @extra_ms: how much longer than the others it may take
 */
struct cfa_rule {
	u8 min_len;
	u8 max_len;
	u8 echo;
	bool once;
	enum cfa_priority priority;
	unsigned int extra_ms;
};

static const struct cfa_rule cfa_rules[CFA_CODE_MASK + 1] = {
	[CFA_CMD_PING]		= { .max_len = CFA_MAX_PING, .echo = sizeof(u32) },
	[CFA_CMD_VERSION]	= { .max_len = CFA_MAX_DATA },
	[CFA_CMD_WRITE_FLASH]	= { .once = true },
	[CFA_CMD_READ_FLASH]	= { .min_len = CFA_FLASH_SIZE, .max_len = CFA_FLASH_SIZE },
	[CFA_CMD_SAVE_BOOT_STATE] = { .once = true, .extra_ms = 250 },
	[CFA_CMD_RESET]		= { .once = true, .extra_ms = 3000 },
	[CFA_CMD_READ_LCD]	= { .min_len = CFA_LCD_READ_LEN, .max_len = CFA_LCD_READ_LEN + 1 },
	[CFA_CMD_READ_TEMP]	= { .min_len = 4, .max_len = 4, .echo = 1 },
	[CFA_CMD_FAN_REPORTS]	= { .priority = CFA_PRIORITY_COOLING },
	[CFA_CMD_FAN_POWER]	= { .priority = CFA_PRIORITY_COOLING },
	[CFA_CMD_ONEWIRE_ROM]	= { .min_len = 9, .max_len = 9, .echo = 1 },
	[CFA_CMD_ONEWIRE_XFER]	= { .min_len = 2, .max_len = 16, .once = true },
	[CFA_CMD_CONTROLLER]	= { .once = true },
	[CFA_CMD_READ_KEYS]	= { .min_len = 3, .max_len = 3, .once = true },
	[CFA_CMD_FAN_FAILSAFE]	= { .priority = CFA_PRIORITY_COOLING },
	[CFA_CMD_READ_FANS]	= { .min_len = 5, .max_len = 5 },
	[CFA_CMD_WATCHDOG]	= { .priority = CFA_PRIORITY_WATCHDOG },
	[CFA_CMD_READ_STATUS]	= { .max_len = CFA_MAX_DATA },
	[CFA_CMD_BAUD]		= { .once = true },
	[CFA_CMD_READ_PIN]	= { .min_len = 4, .max_len = 4, .echo = 1, .once = true },
};

struct cfa_waiter {
	struct list_head node;
	enum cfa_priority priority;
	struct completion turn;
};

/**
 * struct cfa_link - exchanges commands and replies, one at a time
 * @transport: moves the bytes
 * @ops: the owner's callbacks
 * @owner: their argument
 * @wire_map: lets lockdep treat the wire, which is a queue by priority, as a sleeping lock
 * @baud: the line's baud rate, or 0 if it has none. Only the holder of the wire changes this
 *	and the next five members.
 * @good_baud: the rate at which the last reply came
 * @baud_unsure: a change of the rate has failed since that reply, and may have taken effect
 * @history: what was sent last
 * @latency_ms: how long the last command took that needed no retry
 * @backlog_ms: how long the panel may still be busy with retries of the previous command
 * @lock: guards all members below it. Never taken in interrupt context.
 * @busy: somebody holds the wire
 * @waiters: who wants it next, most urgent first
 * @framer: received bytes
 * @command: the command in flight, until its reply is in @reply
 * @reply: that reply
 * @answered: completed when @reply is filled or the link dies
 * @unsettled: codes for which an old reply may still come
 * @noisy_until: until this time in jiffies, any reply may arrive twice
 * @noisy: @noisy_until is valid
 * @timeouts_in_row: timeouts since the last reply
 * @stats: counters
 */
struct cfa_link {
	struct cfa_transport *transport;
	const struct cfa_link_ops *ops;
	void *owner;
	struct lockdep_map wire_map;
	unsigned int baud;
	unsigned int good_baud;
	bool baud_unsure;
	struct cfa_history history;
	unsigned int latency_ms;
	unsigned int backlog_ms;

	spinlock_t lock;	/* guards the wait queue, the receive state and the counters */
	bool busy;
	struct list_head waiters;
	struct cfa_framer framer;
	const struct cfa_packet *command;
	struct cfa_packet reply;
	struct completion answered;
	u64 unsettled;
	unsigned long noisy_until;
	bool noisy;
	unsigned int timeouts_in_row;
	struct cfa_link_stats stats;
};

/* Returns -EINVAL for a command that must not be sent. */
int cfa_packet_init(struct cfa_packet *packet, u8 code, const void *data, size_t len)
{
	if (code > CFA_CODE_MASK || len > CFA_MAX_DATA)
		return -EINVAL;

	*packet = (struct cfa_packet){ .type = code, .len = len };
	if (len)
		memcpy(packet->data, data, len);
	return cfa_command_is_safe(packet) ? 0 : -EINVAL;
}

struct cfa_link *cfa_link_alloc(struct cfa_transport *transport, const struct cfa_link_ops *ops,
				void *owner)
{
	struct cfa_link *link = kzalloc(sizeof(*link), GFP_KERNEL);
	static struct lock_class_key wire_key;

	if (!link)
		return NULL;

	link->transport = transport;
	link->ops = ops;
	link->owner = owner;
	/* The echo of an earlier link's ping may still be on its way. */
	link->history.cookie = ktime_get_ns();
	lockdep_init_map(&link->wire_map, "cfa_link.wire", &wire_key, 0);
	spin_lock_init(&link->lock);
	INIT_LIST_HEAD(&link->waiters);
	init_completion(&link->answered);
	return link;
}

static int cfa_link_status(struct cfa_link *link)
{
	return link->ops->error(link->owner);
}

/* Wait for a running ->receive(). If ->error() now gives -ENODEV, fail the command in flight. */
void cfa_link_sync(struct cfa_link *link)
{
	spin_lock(&link->lock);
	if (cfa_link_status(link) == -ENODEV)
		complete(&link->answered);
	spin_unlock(&link->lock);
}

struct cfa_link_stats cfa_link_stats(struct cfa_link *link)
{
	struct cfa_link_stats stats;

	spin_lock(&link->lock);
	stats = link->stats;
	stats.crc_errors = link->framer.crc_errors;
	stats.dropped_bytes = link->framer.dropped;
	spin_unlock(&link->lock);
	return stats;
}

/* The line's rate, or 0 if it has none */
unsigned int cfa_link_baud(struct cfa_link *link)
{
	return READ_ONCE(link->baud);
}

/* The rate at which the panel has last answered, or 0. The caller holds the wire. */
unsigned int cfa_link_good_baud(struct cfa_link *link)
{
	return link->good_baud;
}

/*
 * Atomic transfers need the history, because they continue the byte stream that the link was
 * sending.
 */
struct cfa_history *cfa_link_history(struct cfa_link *link)
{
	return &link->history;
}

static bool cfa_link_is_noisy(struct cfa_link *link)
{
	if (link->noisy && time_after(jiffies, link->noisy_until))
		link->noisy = false;
	return link->noisy;
}

/*
 * Mark the line as noisy. Until the first fault, replies were accepted without a ping between
 * commands, so a duplicated reply may have hidden a lost command. The first fault therefore
 * also tells the owner that the panel needs a resync.
 */
static void cfa_link_fault(struct cfa_link *link)
{
	if (cfa_link_status(link))
		return;
	if (!cfa_link_is_noisy(link))
		link->ops->fault(link->owner, false);
	link->noisy = true;
	link->noisy_until = jiffies + CFA_NOISY_TIME;
}

static bool cfa_answers(const struct cfa_packet *reply, const struct cfa_packet *command)
{
	u8 echo = cfa_rules[command->type].echo;

	/*
	 * No panel refuses a ping. An error reply also lacks the ping's payload, so it would
	 * not prove that older replies have arrived.
	 */
	if (reply->type == (CFA_CLASS_ERROR | command->type))
		return command->type != CFA_CMD_PING;
	/* Some firmware leaves the address out of this reply. */
	if (command->type == CFA_CMD_READ_LCD && reply->len > CFA_LCD_READ_LEN)
		echo = 1;
	return reply->type == (CFA_CLASS_REPLY | command->type) && reply->len >= echo &&
	       !memcmp(reply->data, command->data, echo);
}

static int cfa_reply_error(const struct cfa_packet *reply)
{
	if ((reply->type & CFA_CLASS_MASK) == CFA_CLASS_ERROR)
		return -EOPNOTSUPP;
	if (cfa_is_short_led_reply(reply))
		return 0;
	return reply->len < cfa_rules[reply->type & CFA_CODE_MASK].min_len ? -EPROTO : 0;
}

static void cfa_link_dispatch(struct cfa_link *link, const struct cfa_packet *packet)
{
	trace_cfa_rx(link->transport->name, packet);

	if ((packet->type & CFA_CLASS_MASK) == CFA_CLASS_REPORT) {
		link->ops->receive(link->owner, NULL, packet);
	} else if (link->command && cfa_answers(packet, link->command)) {
		if (!cfa_reply_error(packet))
			link->ops->receive(link->owner, link->command, packet);
		link->reply = *packet;
		link->command = NULL;
		complete(&link->answered);
	} else {
		link->stats.stray_replies++;
		cfa_link_fault(link);
	}
}

/*
 * Dispatch all complete packets in the framer. @overdue means that the command has timed out:
 * an incomplete frame that begins like its reply then no longer holds back the packets that
 * follow it.
 */
static void cfa_link_drain(struct cfa_link *link, bool overdue)
{
	unsigned long dropped = link->framer.dropped;
	struct cfa_packet packet = {};
	struct cfa_awaited awaited;

	for (;;) {
		if (link->command) {
			awaited.code = link->command->type;
			awaited.max_len = overdue ? 0 : cfa_rules[awaited.code].max_len;
		}
		if (!cfa_framer_pop(&link->framer, link->command ? &awaited : NULL, &packet))
			break;
		cfa_link_dispatch(link, &packet);
	}

	if (link->framer.dropped != dropped)
		cfa_link_fault(link);
}

void cfa_link_receive(struct cfa_link *link, const u8 *buf, size_t len)
{
	spin_lock(&link->lock);
	while (len-- && cfa_link_status(link) != -ENODEV) {
		cfa_framer_push(&link->framer, *buf++);
		cfa_link_drain(link, false);
	}
	spin_unlock(&link->lock);
}

/* Wait for the wire, with the priority of this command. */
void cfa_link_acquire(struct cfa_link *link, u8 code)
{
	struct cfa_waiter self = { .priority = cfa_rules[code & CFA_CODE_MASK].priority }, *other;

	might_sleep();
	lock_map_acquire(&link->wire_map);
	spin_lock(&link->lock);
	if (!link->busy) {
		link->busy = true;
		spin_unlock(&link->lock);
		return;
	}

	init_completion(&self.turn);
	list_for_each_entry(other, &link->waiters, node)
		if (other->priority < self.priority)
			break;
	list_add_tail(&self.node, &other->node);
	spin_unlock(&link->lock);

	/*
	 * This wait is bounded: the commands ahead in the queue time out, or fail at once if
	 * the link is not up.
	 */
	wait_for_completion(&self.turn);
}

void cfa_link_release(struct cfa_link *link)
{
	struct cfa_waiter *next;

	lock_map_release(&link->wire_map);
	spin_lock(&link->lock);
	next = list_first_entry_or_null(&link->waiters, struct cfa_waiter, node);
	if (next) {
		list_del(&next->node);
		complete(&next->turn);
	} else {
		link->busy = false;
	}
	spin_unlock(&link->lock);
}

/* Send @command once and wait for its reply. */
static int cfa_link_try(struct cfa_link *link, const struct cfa_packet *command,
			unsigned int timeout_ms, bool retry)
{
	u8 frame[CFA_MAX_FRAME];
	size_t len = cfa_frame_encode(command, frame);
	int err;

	if (link->baud)
		timeout_ms += DIV_ROUND_UP(len * CFA_BITS_PER_BYTE * MSEC_PER_SEC, link->baud);

	spin_lock(&link->lock);
	if (cfa_link_status(link) == -ENODEV) {
		spin_unlock(&link->lock);
		return -ENODEV;
	}
	reinit_completion(&link->answered);
	link->command = command;
	link->unsettled |= BIT_ULL(command->type);
	link->stats.commands++;
	link->stats.retries += retry;
	spin_unlock(&link->lock);

	trace_cfa_tx(link->transport->name, command);
	cfa_history_add(&link->history, frame, len);
	link->transport->send(link->transport, frame, len);
	wait_for_completion_timeout(&link->answered, msecs_to_jiffies(timeout_ms));

	spin_lock(&link->lock);
	if (link->command && cfa_link_status(link) != -ENODEV)
		cfa_link_drain(link, true);

	if (!link->command) {
		err = cfa_reply_error(&link->reply);
		link->good_baud = link->baud;
		link->baud_unsure = false;
		link->timeouts_in_row = 0;
		link->unsettled = 0;
		if (retry || cfa_link_is_noisy(link) ||
		    (link->transport->polled && !link->transport->repeatable))
			link->unsettled = BIT_ULL(command->type);
	} else if (cfa_link_status(link) == -ENODEV) {
		err = -ENODEV;
	} else {
		err = -ETIMEDOUT;
		trace_cfa_timeout(link->transport->name, command);
		link->stats.timeouts++;
		cfa_link_fault(link);
		if (!cfa_link_status(link) && ++link->timeouts_in_row >= CFA_MAX_TIMEOUTS)
			link->ops->fault(link->owner, true);
	}
	link->command = NULL;
	spin_unlock(&link->lock);

	return err;
}

/*
 * Send pings until @command can follow: see embedded.c. Their replies matter only for a command
 * that is sent @once, which must not follow a silence: see cfa_link_exchange().
 */
static int cfa_link_separate(struct cfa_link *link, const struct cfa_packet *command, bool once)
{
	struct cfa_packet ping;
	int err;

	while (!cfa_history_allows(&link->history, command)) {
		cfa_history_new_ping(&link->history, &ping);
		err = cfa_link_try(link, &ping, CFA_TIMEOUT_MS, false);
		if (err == -ENODEV || (err && once))
			return err;
	}
	return 0;
}

/*
 * Send @command up to @tries times, until it is answered.
 *
 * If a reply was late rather than lost, the panel still has to execute the retries. The
 * timeout of the next command is extended to allow for that. Otherwise, with slow firmware,
 * that command would be retried too, and so would every later one.
 */
static int cfa_link_deliver(struct cfa_link *link, const struct cfa_packet *command,
			    unsigned int tries, unsigned int timeout_ms)
{
	bool was_up = !cfa_link_status(link);
	unsigned long start = jiffies;
	unsigned int i;
	int err = 0;

	for (i = 0; i < tries; i++) {
		err = cfa_link_separate(link, command, tries == 1) ?:
		      cfa_link_try(link, command, timeout_ms + link->backlog_ms, i > 0);
		link->backlog_ms = 0;
		if (err != -ETIMEDOUT || (was_up && cfa_link_status(link)))
			break;
	}
	if (err == -ETIMEDOUT)
		return err;

	if (i)
		link->backlog_ms = i * link->latency_ms;
	else
		link->latency_ms = min_t(unsigned int, jiffies_to_msecs(jiffies - start),
					 CFA_TIMEOUT_MS);
	return err;
}

static int cfa_link_ping(struct cfa_link *link, unsigned int tries, unsigned int timeout_ms)
{
	struct cfa_packet ping;

	cfa_history_new_ping(&link->history, &ping);
	return cfa_link_deliver(link, &ping, tries, timeout_ms);
}

/*
 * Send a command and wait for its reply. The caller holds the wire. The link need not be up.
 * @reply may be NULL.
 *
 * @tries limits the attempts for the ping that may go first, and for the command itself if
 * that is safe to repeat. It is CFA_TRIES, or 1 for a command that relies on the one before
 * it: a panel that does not answer may be rebooting, and would then have forgotten the first
 * command. After -ETIMEDOUT the caller must then send both again.
 */
int cfa_link_exchange(struct cfa_link *link, u8 code, const void *data, size_t len,
		      struct cfa_packet *reply, unsigned int tries)
{
	const struct cfa_rule *rule = &cfa_rules[code & CFA_CODE_MASK];
	struct cfa_packet command;
	bool unsettled;
	int err;

	if (code == CFA_CMD_BAUD && !link->transport->set_baud)
		return -EOPNOTSUPP;
	err = cfa_packet_init(&command, code, data, len);
	if (err) {
		pr_warn_ratelimited("cfa: %s: command %u is not sent: its data spells another command, which the panel could obey after a fault on the line\n",
				    link->transport->name, code);
		return err;
	}

	spin_lock(&link->lock);
	unsettled = link->unsettled & BIT_ULL(code);
	spin_unlock(&link->lock);

	if (unsettled || code == CFA_CMD_PING)
		err = cfa_link_ping(link, tries, CFA_TIMEOUT_MS);
	if (!err && code != CFA_CMD_PING)
		err = cfa_link_deliver(link, &command, rule->once ? 1 : tries,
				       CFA_TIMEOUT_MS + rule->extra_ms);

	spin_lock(&link->lock);
	if (!err && reply)
		*reply = link->reply;
	if (err == -ETIMEDOUT && !rule->once && tries > 1)
		link->ops->fault(link->owner, false);
	spin_unlock(&link->lock);

	return err;
}

int cfa_link_command(struct cfa_link *link, u8 code, const void *data, size_t len,
		     struct cfa_packet *reply)
{
	int err = cfa_link_status(link);

	if (err)
		return err;

	cfa_link_acquire(link, code);
	err = cfa_link_status(link) ?: cfa_link_exchange(link, code, data, len, reply, CFA_TRIES);
	cfa_link_release(link);
	return err;
}

/* Is a panel listening at @baud? The caller holds the wire. */
int cfa_link_probe(struct cfa_link *link, unsigned int baud, unsigned int timeout_ms)
{
	if (link->transport->set_baud && link->baud != baud && cfa_link_status(link) != -ENODEV) {
		link->transport->set_baud(link->transport, baud);
		WRITE_ONCE(link->baud, baud);
	}
	return cfa_link_ping(link, 1, timeout_ms);
}

/*
 * Is the panel listening at the rate that it was left with? The other rate costs a timeout, so
 * it is tried only after a change that has failed. The caller holds the wire.
 */
int cfa_link_probe_again(struct cfa_link *link)
{
	unsigned int other = link->good_baud == CFA_BAUD_FAST ? CFA_BAUD_SLOW : CFA_BAUD_FAST;
	int err = cfa_link_probe(link, link->good_baud, CFA_TIMEOUT_MS);

	if (err == -ETIMEDOUT && link->baud_unsure)
		err = cfa_link_probe(link, other, CFA_TIMEOUT_MS);
	return err;
}

/*
 * Without an acknowledgment the panel may be at either rate, so ask it at
 * both, and repeat the command only when it has answered at the old one.
 */
static int cfa_link_switch_baud(struct cfa_link *link, unsigned int baud)
{
	u8 fast = baud == CFA_BAUD_FAST;
	unsigned int old = link->baud, i;
	bool at_old = true;
	int err;

	for (i = 0; i < CFA_TRIES && !cfa_link_status(link); i++) {
		if (at_old) {
			err = cfa_link_exchange(link, CFA_CMD_BAUD, &fast, 1, NULL, CFA_TRIES);
			if (err && err != -ETIMEDOUT)
				return err;
		}
		if (!cfa_link_probe(link, baud, CFA_TIMEOUT_MS))
			return 0;
		at_old = !cfa_link_probe(link, old, CFA_TIMEOUT_MS);
	}
	link->baud_unsure = true;
	return cfa_link_status(link) ?: -ETIMEDOUT;
}

int cfa_link_change_baud(struct cfa_link *link, unsigned int baud)
{
	int err = cfa_link_status(link);

	if (err)
		return err;

	cfa_link_acquire(link, CFA_CMD_BAUD);
	err = cfa_link_status(link);
	if (!err && link->baud != baud)
		err = cfa_link_switch_baud(link, baud);
	cfa_link_release(link);
	return err;
}
