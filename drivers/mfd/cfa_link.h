/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CFA_LINK_H
#define _CFA_LINK_H

#include <linux/completion.h>
#include <linux/list.h>
#include <linux/spinlock.h>

#include "cfa_frame.h"
#include "cfa_transport.h"

#define CFA_TRIES		4
/* This many timeouts in a row take the link down. */
#define CFA_SILENCE_LIMIT	8

enum cfa_link_state {
	CFA_LINK_DOWN,
	CFA_LINK_UP,
	CFA_LINK_DEAD,
};

struct cfa_link;

/**
 * struct cfa_link_ops - what the link tells its owner, with its lock held
 * @report: a report came
 * @replied: a command succeeded; in wire order with @report
 * @doubt: a command may have been lost, or the link went down
 */
struct cfa_link_ops {
	void (*report)(struct cfa_link *link, const struct cfa_packet *report);
	void (*replied)(struct cfa_link *link, const struct cfa_packet *command,
			const struct cfa_packet *reply);
	void (*doubt)(struct cfa_link *link);
};

struct cfa_link_stats {
	unsigned long commands;
	unsigned long retries;
	unsigned long timeouts;
	unsigned long stray_replies;
};

/**
 * struct cfa_link - exchanges commands and replies, one at a time
 * @transport: moves the bytes
 * @ops: the owner's callbacks
 * @baud: the line's rate, 0 if it has none; changed by who holds the wire
 * @cookie: the last ping's payload; changed by who holds the wire
 * @shut: the link is dead because of a shutdown, which leaves the line usable
 * @polling: the link is dead because cfa_last_command() has taken the line
 * @lock: guards all below. Never taken in interrupt context.
 * @state: only the owner brings the link up, and a dead link stays dead
 * @busy: somebody holds the wire
 * @waiters: who wants it next, most urgent first
 * @framer: received bytes
 * @command: the command in flight, until its reply is in @reply
 * @reply: that reply
 * @answered: completed when @reply is filled or the link dies
 * @unsettled: codes for which an old reply may still come
 * @noisy_until: until this jiffy any reply may come twice
 * @noisy: @noisy_until is valid
 * @silence: timeouts since the last reply
 * @stats: counters
 */
struct cfa_link {
	struct cfa_transport *transport;
	const struct cfa_link_ops *ops;
	unsigned int baud;
	u32 cookie;
	bool shut;
	bool polling;

	spinlock_t lock;	/* see above */
	enum cfa_link_state state;
	bool busy;
	struct list_head waiters;
	struct cfa_framer framer;
	const struct cfa_packet *command;
	struct cfa_packet reply;
	struct completion answered;
	u64 unsettled;
	unsigned long noisy_until;
	bool noisy;
	unsigned int silence;
	struct cfa_link_stats stats;
};

static inline bool cfa_link_is_up(const struct cfa_link *link)
{
	return READ_ONCE(link->state) == CFA_LINK_UP;
}

int cfa_packet_init(struct cfa_packet *packet, u8 code, const void *data, size_t len);

void cfa_link_init(struct cfa_link *link, struct cfa_transport *transport,
		   const struct cfa_link_ops *ops);
void cfa_link_set_state(struct cfa_link *link, enum cfa_link_state state);
void cfa_link_shut(struct cfa_link *link);
int cfa_link_state_error(const struct cfa_link *link);
void cfa_link_receive(struct cfa_link *link, const u8 *buf, size_t len);
int cfa_link_command(struct cfa_link *link, const struct cfa_packet *command,
		     struct cfa_packet *reply);
int cfa_link_change_baud(struct cfa_link *link, unsigned int baud);

/* For sequences that nothing may come between, and for a link that is down. */
void cfa_link_acquire(struct cfa_link *link);
void cfa_link_acquire_for(struct cfa_link *link, u8 code);
void cfa_link_release(struct cfa_link *link);
int cfa_link_exchange(struct cfa_link *link, const struct cfa_packet *command,
		      struct cfa_packet *reply);
int cfa_link_probe(struct cfa_link *link, unsigned int baud, unsigned int timeout_ms);

#endif
