// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz panels: the fan outputs and their fail-safe.
 *
 * The fail-safe is in the panel's firmware. It gives its outputs full power unless the host
 * sets the power or the fail-safe again within 8 s, so a fan that the host has slowed speeds up
 * when the host hangs or the cable is pulled. Sending the power in time is called feeding it.
 *
 * Every update goes the same way: read what the panel has, let fan_plan.c choose the commands,
 * and send them. So the fans come right at the next feed whatever has happened to the panel.
 */

#include <linux/export.h>

#include "panel.h"

#define CFA_FAILSAFE_MS		(CFA_FAILSAFE_TICKS * MSEC_PER_SEC / 8)
/*
 * One feed may fail altogether, and the next still be in time. This must stay below half the
 * fail-safe's timeout, or cfa_fans_read() would have each feed arm it anew.
 */
#define CFA_FEED_TIME		(3 * HZ)

/*
 * Bring @fans->status up to date. Firmware that will not tell what it has is taken to have
 * what it last acknowledged, but with a fail-safe that needs arming. The caller holds the wire.
 */
static int cfa_fans_read(struct cfa_panel *panel)
{
	struct cfa_fans *fans = &panel->fans;
	struct cfa_fan_status *status = &fans->status;
	unsigned long timeouts = cfa_link_stats(panel->link).timeouts;
	u8 expected = fans->in_sync ? fans->sent.failsafe : 0;
	struct cfa_fan_state actual;
	struct cfa_packet reply;
	int err = -EOPNOTSUPP;

	status->armed = 0;
	status->power_is_sure = false;
	if (!fans->in_sync)
		memset(status->power, 0, CFA_NUM_FANS);
	if (cfa_resync_trusts(panel, CFA_READ_FAILSAFE))
		err = cfa_conn_error(panel->conn) ?:
		      cfa_link_exchange(panel->link, CFA_CMD_READ_FANS, NULL, 0, &reply, CFA_TRIES);
	if (err)
		return err;

	memcpy(&actual, reply.data, sizeof(actual));
	/* With no fail-safe, only a reset can have changed the power. */
	if (fans->in_sync && !status->failsafe)
		cfa_resync_judge(panel, CFA_READ_FAN_POWER,
				 memcmp(status->power, actual.power, CFA_NUM_FANS) ? -ESTALE : 0);
	memcpy(status->power, actual.power, CFA_NUM_FANS);
	status->failsafe = actual.failsafe & CFA_ALL_FANS;

	/*
	 * The reply to a read that was repeated may be the late one to its first copy, and the
	 * panel may have rebooted since. So the fail-safe and the power are both sent.
	 */
	if (timeouts != cfa_link_stats(panel->link).timeouts)
		return 0;
	status->power_is_sure = true;

	/*
	 * A fail-safe that has fired may be off although its mask still reads back. So it counts
	 * as armed only if it was fed well within its timeout, and its fans are still slow.
	 */
	if (!expected || ktime_ms_delta(ktime_get_boottime(), fans->fed) > CFA_FAILSAFE_MS / 2)
		return 0;
	if (!(expected & cfa_fans_slowed(fans->sent.power) & ~cfa_fans_slowed(actual.power)))
		status->armed = expected & actual.failsafe;
	cfa_resync_judge(panel, CFA_READ_FAILSAFE, expected & ~actual.failsafe ? -ESTALE : 0);
	return 0;
}

/* Send one step. Returns -EAGAIN if a new plan is needed. The caller holds the wire. */
static int cfa_fans_step(struct cfa_panel *panel, struct cfa_fan_step step)
{
	const struct cfa_packet *command = &step.command;
	struct cfa_fans *fans = &panel->fans;
	ktime_t now = ktime_get_boottime();
	int err;

	err = cfa_conn_error(panel->conn) ?:
	      cfa_link_exchange(panel->link, command->type, command->data, command->len, NULL,
				step.once ? 1 : CFA_TRIES);
	if (err == -EOPNOTSUPP && command->type == CFA_CMD_FAN_FAILSAFE && !command->data[0]) {
		fans->status.needs_mask = true;
		return -EAGAIN;
	}
	if (err)
		return step.once && err == -ETIMEDOUT ? -EAGAIN : err;

	fans->fed = now;
	if (command->type == CFA_CMD_FAN_POWER)
		memcpy(fans->status.power, command->data, CFA_NUM_FANS);
	else
		fans->status.failsafe = command->data[0];
	return 0;
}

/* Read, plan and send, with no other command in between. */
static int cfa_fans_try(struct cfa_panel *panel, const struct cfa_fan_request *request)
{
	struct cfa_fan_step steps[CFA_MAX_FAN_STEPS];
	struct cfa_fans *fans = &panel->fans;
	unsigned int i, count;
	int err;

	cfa_link_acquire(panel->link, CFA_CMD_FAN_POWER);
	err = cfa_fans_read(panel);
	if (cfa_declined(err)) {
		cfa_resync_drop(panel, CFA_READ_FAILSAFE);
		err = 0;
	}

	/* Some firmware shows a power that it does not have, so a change is always sent. */
	if (memcmp(fans->sent.power, request->power, CFA_NUM_FANS))
		fans->status.power_is_sure = false;
	count = cfa_fans_plan(&fans->status, request, steps);
	for (i = 0; i < count && !err; i++)
		err = cfa_fans_step(panel, steps[i]);

	/* If the panel refuses to guard the fans, they must not be left slow. */
	if (cfa_declined(err) && request->failsafe)
		cfa_fans_step(panel, cfa_fans_power_step(request, request->failsafe));
	cfa_link_release(panel->link);

	fans->in_sync = !err;
	return err;
}

/* Make the panel agree with @request. Without @force, nothing is done if it already should. */
static int cfa_fans_sync(struct cfa_panel *panel, const struct cfa_fan_request *request, bool force)
{
	struct cfa_fans *fans = &panel->fans;
	u8 slowed = cfa_fans_slowed(request->power), forced_in;
	bool changed = memcmp(fans->sent.power, request->power, CFA_NUM_FANS) ||
		       fans->sent.failsafe != request->failsafe ||
		       fans->sent.real_fans != request->real_fans;
	int err = -EAGAIN, try;

	lockdep_assert_held(&fans->lock);

	if (!fans->requested || (fans->in_sync && !changed && !force))
		return 0;

	for (try = 0; try < CFA_TRIES && err == -EAGAIN; try++)
		err = cfa_fans_try(panel, request);
	fans->sent = *request;

	forced_in = fans->status.failsafe & slowed & ~request->failsafe;
	if (!err && changed && forced_in)
		dev_warn_ratelimited(&panel->cfa.dev,
				     "with all outputs slowed, pwm%d must stay in the fail-safe\n",
				     ffs(forced_in));
	if ((err ? request->failsafe : fans->status.failsafe) & slowed)
		mod_delayed_work(cfa_wq, &fans->feed, CFA_FEED_TIME);
	else
		cancel_delayed_work(&fans->feed);
	if (err != -EAGAIN)
		return err;

	/* The link asks for a restore when it gives up, but not for steps that are sent once. */
	cfa_conn_move(panel->conn, CFA_ON_FAULT);
	return -ETIMEDOUT;
}

int cfa_fans_resend(struct cfa_panel *panel, bool rearm)
{
	int err;

	mutex_lock(&panel->fans.lock);
	if (rearm)
		panel->fans.in_sync = false;
	err = cfa_fans_sync(panel, &panel->fans.desired, true);
	mutex_unlock(&panel->fans.lock);
	return err;
}

static void cfa_fans_feed(struct work_struct *work)
{
	cfa_fans_resend(container_of(work, struct cfa_panel, fans.feed.work), false);
}

/* When this returns, the display shows the speed of no other fan to an unprivileged user. */
static void cfa_fans_set_showable(struct cfa *cfa, u8 mask)
{
	if (mask == cfa->showable_fans)
		return;

	WRITE_ONCE(cfa->showable_fans, mask);
	blocking_notifier_call_chain(&cfa->fans_notifier, 0, NULL);
}

/**
 * cfa_fans_set() - set the fan outputs, and keep them so
 * @cfa: the panel
 * @request: what they are to have. If the link fails now, it is sent when the link is back.
 *
 * Calls of this and of cfa_fans_release() must not overlap.
 *
 * Return: 0, or one of the errors listed in <linux/mfd/cfa.h>.
 */
int cfa_fans_set(struct cfa *cfa, const struct cfa_fan_request *request)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	u8 showable = request->real_fans, sampled = request->sampled;
	unsigned int i;
	int err;

	/*
	 * To measure a fan, the panel switches its output on for a moment. It does so for a
	 * report and for a live field, so both must stop before an output goes off, and start
	 * only once it is on. The caller has left outputs that go off out of @request->sampled.
	 * If stopping fails, the power is still set, because cooling matters more.
	 */
	for (i = 0; i < CFA_NUM_FANS; i++) {
		if (!request->power[i])
			showable &= ~BIT(i);
		if (!panel->fans.desired.power[i])
			sampled &= ~BIT(i);
	}
	cfa_fans_set_showable(cfa, cfa->showable_fans & showable);
	err = cfa_cache_update(&panel->cache, CFA_SETTING_FAN_REPORTS, CFA_VALUE(sampled));

	mutex_lock(&panel->fans.lock);
	spin_lock(&panel->lock);
	panel->fans.requested = true;
	panel->fans.desired = *request;
	spin_unlock(&panel->lock);
	err = cfa_fans_sync(panel, request, false) ?: err;
	mutex_unlock(&panel->fans.lock);

	if (sampled != request->sampled)
		err = cfa_cache_update(&panel->cache, CFA_SETTING_FAN_REPORTS,
				       CFA_VALUE(request->sampled)) ?: err;
	cfa_fans_set_showable(cfa, showable);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_fans_set);

/**
 * cfa_fans_release() - leave the fans in a state that is safe without the host
 * @cfa: the panel
 *
 * An output whose power the kernel has chosen goes to full power, since nothing will follow
 * the temperature any more. The others get their initial power, and leave the fail-safe. If
 * the firmware needs one to stay in it and that one is slow, it is fed until the panel ends,
 * when cfa_settings_teardown() cancels the work.
 *
 * Return: 0, or the error of a link that has failed. The core then tries again later.
 */
int cfa_fans_release(struct cfa *cfa)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	struct cfa_fans *fans = &panel->fans;
	int err;

	cfa_fans_set_showable(cfa, 0);
	cfa_cache_teardown(&panel->cache, CFA_SETTING_FAN_REPORTS);

	mutex_lock(&fans->lock);
	spin_lock(&panel->lock);
	cfa_fans_to_full(fans->initial, fans->desired.automatic);
	memcpy(fans->desired.power, fans->initial, CFA_NUM_FANS);
	fans->desired.failsafe = 0;
	fans->desired.automatic = 0;
	spin_unlock(&panel->lock);
	err = cfa_fans_sync(panel, &fans->desired, false);
	mutex_unlock(&fans->lock);
	return cfa_declined(err) ? 0 : err;
}
EXPORT_SYMBOL_GPL(cfa_fans_release);

/*
 * Give the outputs the powers that the boot state is to have. No curve runs while the host
 * boots, so those that the kernel controls get full power. The boot state does not store the
 * fail-safe. It only goes on guarding the outputs that stay slow meanwhile. This locks the fans
 * until cfa_fans_end_save(), which must follow also after an error.
 *
 * Without @may_slow, each output gets at least its initial power. If that would switch what may
 * be a relay, the result is -EBUSY.
 */
int cfa_fans_begin_save(struct cfa_panel *panel, bool may_slow)
{
	struct cfa_fan_request request;
	unsigned int i;

	mutex_lock(&panel->fans.lock);
	request = panel->fans.desired;
	cfa_fans_to_full(request.power, request.automatic);
	for (i = 0; i < CFA_NUM_FANS && !may_slow; i++) {
		if (request.power[i] >= panel->fans.initial[i])
			continue;
		if (!(request.real_fans & BIT(i)))
			return -EBUSY;
		request.power[i] = panel->fans.initial[i];
	}
	request.failsafe &= cfa_fans_slowed(request.power);
	return cfa_fans_sync(panel, &request, true);
}

void cfa_fans_end_save(struct cfa_panel *panel, bool saved)
{
	struct cfa_fans *fans = &panel->fans;

	spin_lock(&panel->lock);
	if (saved)
		memcpy(fans->initial, fans->sent.power, CFA_NUM_FANS);
	spin_unlock(&panel->lock);
	cfa_fans_sync(panel, &fans->desired, false);
	mutex_unlock(&fans->lock);
}

/*
 * Read the initial powers. Whoever armed a fail-safe that is found is gone, so its outputs
 * count as being at full power, and get that with the first request. After an error the powers
 * mean nothing: the caller then fails the attach, or takes the panel to have no fans.
 */
int cfa_fans_read_initial(struct cfa_panel *panel)
{
	struct cfa_fans *fans = &panel->fans;
	struct cfa_fan_status *status = &fans->status;
	int err;

	cfa_link_acquire(panel->link, CFA_CMD_READ_FANS);
	err = cfa_fans_read(panel);
	cfa_link_release(panel->link);

	/* A power above 100 % is cut down here too. */
	memcpy(fans->initial, status->power, CFA_NUM_FANS);
	cfa_fans_to_full(fans->initial, status->failsafe | ~cfa_fans_slowed(status->power));
	memcpy(fans->desired.power, fans->initial, CFA_NUM_FANS);
	fans->sent = fans->desired;
	return err;
}

void cfa_fans_init(struct cfa_panel *panel)
{
	mutex_init(&panel->fans.lock);
	INIT_DELAYED_WORK(&panel->fans.feed, cfa_fans_feed);
	BLOCKING_INIT_NOTIFIER_HEAD(&panel->cfa.fans_notifier);
}
