// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz fans and thermometers: the fan outputs.
 *
 * A fan that was slowed here is in the module's fail-safe, which puts it at full
 * power unless the power is sent again in time. A work item does that.
 */

#include <linux/jiffies.h>
#include <linux/string.h>

#include "cfa_hwmon.h"

/* In 1/8 s. One feed may fail altogether, and the next still be in time. */
#define CFA_FAILSAFE_TICKS	(8 * 8)
#define CFA_FEED_TIME		(3 * HZ)
#define CFA_CURVE_TIME		HZ
#define CFA_DEFAULT_GLITCH	1

static const struct cfa_curve cfa_default_curve = {
	.temp = { 30000, 40000, 50000, 60000 },
	.pwm = { 102, 153, 204, 255 },
	.hysteresis = 2000,
};

u8 cfa_fans_pwm(const struct cfa_fan *fan)
{
	return fan->mode == CFA_FAN_FULL ? CFA_PWM_MAX : fan->pwm;
}

static void cfa_fans_follow_curve(struct cfa_hwmon *ch, struct cfa_fan *fan)
{
	bool failed = fan->blind || !fan->sensors;
	long temp, hottest = CFA_TEMP_MIN;
	unsigned int slot;

	for_each_set_bit(slot, &fan->sensors, CFA_ONEWIRE_SLOTS) {
		if (cfa_sense_peek(ch, slot, &temp))
			failed = true;
		else
			hottest = max(hottest, temp);
	}

	fan->pwm = failed ? CFA_PWM_MAX : cfa_curve_follow(&fan->curve, hottest);
	fan->governed = true;
}

static u8 cfa_fans_slowed(const struct cfa_fan_state *state)
{
	unsigned int i;
	u8 mask = 0;

	for (i = 0; i < CFA_NUM_FANS; i++)
		if (state->power[i] < CFA_FULL)
			mask |= BIT(i);
	return mask;
}

/* Returns the fans to sample. Sampling switches an output on, so none at 0 is. */
static u8 cfa_fans_want(struct cfa_hwmon *ch, struct cfa_fan_state *want)
{
	unsigned int i;
	u8 reports = 0;

	*want = ch->found;
	for (i = 0; i < CFA_NUM_FANS; i++) {
		const struct cfa_fan *fan = &ch->fans[i];

		if (fan->touched)
			want->power[i] = cfa_pwm_to_percent(cfa_fans_pwm(fan));
		if (fan->touched || !fan->failsafe)
			want->failsafe &= ~BIT(i);
		if (fan->touched && fan->failsafe && want->power[i] < CFA_FULL)
			want->failsafe |= BIT(i);
		if (fan->sampled && want->power[i])
			reports |= BIT(i);
	}
	return reports;
}

/* Some firmware cannot empty its mask once it is set. This is the least harmful one. */
static u8 cfa_fans_stand_in(struct cfa_hwmon *ch, const struct cfa_fan_state *want)
{
	u8 mask = GENMASK(CFA_NUM_FANS - 1, 0) & ~cfa_fans_slowed(want);
	unsigned int i;

	for (i = 0; i < CFA_NUM_FANS && !mask; i++)
		if (ch->fans[i].failsafe)
			mask = BIT(i);
	return BIT(__ffs(mask ?: ch->sent.failsafe));
}

static int cfa_fans_send_failsafe(struct cfa_hwmon *ch, const struct cfa_fan_state *want, bool force)
{
	u8 data[] = { want->failsafe, CFA_FAILSAFE_TICKS };
	int err;

	if (!want->failsafe && !ch->sent.failsafe)
		return 0;
	if (!want->failsafe && ch->needs_mask)
		data[0] = cfa_fans_stand_in(ch, want);
	if (data[0] == ch->sent.failsafe && !force)
		return 0;

	err = cfa_send(ch->client.cfa, CFA_CMD_FAN_FAILSAFE, data, sizeof(data));
	if (err == -EOPNOTSUPP && !data[0]) {
		ch->needs_mask = true;
		return cfa_fans_send_failsafe(ch, want, force);
	}

	if (!err)
		ch->sent.failsafe = data[0];
	else if (err == -ETIMEDOUT)
		ch->sent.failsafe |= data[0];

	if (!err && data[0] & ~want->failsafe & cfa_fans_slowed(want))
		dev_warn_ratelimited(ch->dev, "with all outputs slowed, this firmware keeps pwm%lu in its fail-safe\n",
				     __ffs(data[0]) + 1);
	return err;
}

static bool cfa_fans_need_feeding(const struct cfa_hwmon *ch)
{
	return ch->sent.failsafe & cfa_fans_slowed(&ch->sent);
}

/* Sampling stops before an output goes off, and the fail-safe is armed before one slows. */
static int cfa_fans_send(struct cfa_hwmon *ch, const struct cfa_fan_state *want, u8 reports,
			 bool force)
{
	struct cfa *cfa = ch->client.cfa;
	int err = 0, ret;

	if (force || reports != ch->sent_reports) {
		err = cfa_send(cfa, CFA_CMD_FAN_REPORTS, &reports, sizeof(reports));
		if (!err)
			ch->sent_reports = reports;
	}

	ret = cfa_fans_send_failsafe(ch, want, force);
	/* Speeding up is always safe; slowing down waits for the fail-safe. */
	if (ret && want->failsafe & ~ch->sent.failsafe)
		return ret;
	err = err ?: ret;

	if (force || memcmp(want->power, ch->sent.power, CFA_NUM_FANS) ||
	    (cfa_fans_need_feeding(ch) && time_after_eq(jiffies, ch->fed + CFA_FEED_TIME))) {
		ret = cfa_send(cfa, CFA_CMD_FAN_POWER, want->power, CFA_NUM_FANS);
		if (ret)
			return ret;
		memcpy(ch->sent.power, want->power, CFA_NUM_FANS);
		ch->fed = jiffies;
	}
	return err;
}

static int cfa_fans_update(struct cfa_hwmon *ch, bool force)
{
	struct cfa_fan_state want;
	bool curves = false;
	unsigned int i;
	u8 reports;
	int err;

	lockdep_assert_held(&ch->fan_lock);

	if (ch->stopped)
		return -ENODEV;

	for (i = 0; i < CFA_NUM_FANS; i++) {
		if (ch->fans[i].mode == CFA_FAN_CURVE) {
			cfa_fans_follow_curve(ch, &ch->fans[i]);
			curves = true;
		}
	}

	reports = cfa_fans_want(ch, &want);
	err = cfa_fans_send(ch, &want, reports, force);
	for (i = 0; i < CFA_NUM_FANS; i++)
		cfa_sense_set_powered(ch, i, ch->sent.power[i]);

	if (curves || (err && cfa_fans_need_feeding(ch)))
		mod_delayed_work(cfa_wq, &ch->tend, CFA_CURVE_TIME);
	else if (cfa_fans_need_feeding(ch))
		mod_delayed_work(cfa_wq, &ch->tend, max_t(long, ch->fed + CFA_FEED_TIME - jiffies, 0));
	return err;
}

/* Send what has changed in ch->fans. It is kept, and sent later, if the link fails now. */
int cfa_fans_apply(struct cfa_hwmon *ch)
{
	return cfa_fans_update(ch, false);
}

int cfa_fans_set_pwm(struct cfa_hwmon *ch, unsigned int index, u8 pwm, bool governed)
{
	struct cfa_fan *fan = &ch->fans[index];
	int err = -EBUSY;

	mutex_lock(&ch->fan_lock);
	if (fan->mode != CFA_FAN_CURVE) {
		fan->pwm = pwm;
		fan->touched = true;
		fan->governed = governed;
		err = cfa_fans_apply(ch);
	} else {
		dev_warn_ratelimited(ch->dev, "pwm%u follows its curve\n", index + 1);
	}
	mutex_unlock(&ch->fan_lock);
	return err;
}

static void cfa_fans_tend(struct work_struct *work)
{
	struct cfa_hwmon *ch = container_of(work, struct cfa_hwmon, tend.work);

	mutex_lock(&ch->fan_lock);
	cfa_fans_apply(ch);
	mutex_unlock(&ch->fan_lock);
}

int cfa_fans_send_glitch(struct cfa_hwmon *ch)
{
	u8 data[CFA_NUM_FANS];
	unsigned int i;

	for (i = 0; i < CFA_NUM_FANS; i++)
		data[i] = ch->fans[i].glitch;
	ch->glitch_asked = true;
	return cfa_send(ch->client.cfa, CFA_CMD_FAN_GLITCH, data, sizeof(data));
}

void cfa_fans_restore(struct cfa_client *client)
{
	struct cfa_hwmon *ch = to_cfa_hwmon(client);

	if (!cfa_has_fans(ch))
		return;

	mutex_lock(&ch->fan_lock);
	cfa_fans_update(ch, true);
	if (ch->glitch_asked)
		cfa_fans_send_glitch(ch);
	mutex_unlock(&ch->fan_lock);
}

/* While a fan is sampled, the core's look at the status finds a reboot. */
int cfa_fans_check(struct cfa_client *client)
{
	struct cfa_hwmon *ch = to_cfa_hwmon(client);
	struct cfa_packet reply;
	int err = -ENOENT;

	mutex_lock(&ch->fan_lock);
	if (cfa_has_fans(ch) && !ch->sent_reports && memcmp(&ch->sent, &ch->found, sizeof(ch->sent)))
		err = cfa_command(client->cfa, CFA_CMD_READ_FANS, NULL, 0, &reply);
	if (!err && memcmp(reply.data, &ch->sent, sizeof(ch->sent)))
		err = -ESTALE;
	mutex_unlock(&ch->fan_lock);
	return err;
}

/* At boot nothing follows a curve, and there is no fail-safe. */
bool cfa_fans_boot_state(struct cfa_client *client, struct cfa_packet *command)
{
	struct cfa_hwmon *ch = to_cfa_hwmon(client);
	struct cfa_fan_state want;
	bool undo = false;
	unsigned int i;

	mutex_lock(&ch->fan_lock);
	cfa_fans_want(ch, &want);
	for (i = 0; i < CFA_NUM_FANS; i++) {
		if (ch->fans[i].governed) {
			want.power[i] = CFA_FULL;
			undo = true;
		}
	}
	mutex_unlock(&ch->fan_lock);

	command->type = CFA_CMD_FAN_POWER;
	command->len = CFA_NUM_FANS;
	memcpy(command->data, want.power, CFA_NUM_FANS);
	return undo;
}

/* The power goes back first: if that fails, the fail-safe must stay armed. */
void cfa_fans_goodbye(struct cfa_hwmon *ch)
{
	struct cfa *cfa = ch->client.cfa;
	const u8 none = 0;

	mutex_lock(&ch->fan_lock);
	if (cfa_has_fans(ch) && !ch->stopped) {
		if (ch->sent_reports)
			cfa_send(cfa, CFA_CMD_FAN_REPORTS, &none, sizeof(none));
		if (!memcmp(ch->found.power, ch->sent.power, CFA_NUM_FANS) ||
		    !cfa_send(cfa, CFA_CMD_FAN_POWER, ch->found.power, CFA_NUM_FANS))
			cfa_fans_send_failsafe(ch, &ch->found, false);
	}
	ch->stopped = true;
	mutex_unlock(&ch->fan_lock);
	cancel_delayed_work_sync(&ch->tend);
}

void cfa_fans_init(struct cfa_hwmon *ch)
{
	struct cfa *cfa = ch->client.cfa;
	int reports = cfa_status_byte(cfa, CFA_STATUS_FAN_REPORTS);
	unsigned int i;

	mutex_init(&ch->fan_lock);
	INIT_DELAYED_WORK(&ch->tend, cfa_fans_tend);
	cfa_fans_found(cfa, &ch->found);
	ch->found.failsafe &= GENMASK(CFA_NUM_FANS - 1, 0);

	for (i = 0; i < CFA_NUM_FANS; i++) {
		int glitch = cfa_status_byte(cfa, CFA_STATUS_GLITCH + i);

		/* Whoever armed that fail-safe is gone, and it is left to fire. */
		if (ch->found.failsafe & BIT(i) || ch->found.power[i] > CFA_FULL)
			ch->found.power[i] = CFA_FULL;

		ch->fans[i] = (struct cfa_fan){
			.mode = CFA_FAN_MANUAL,
			.pwm = cfa_percent_to_pwm(ch->found.power[i]),
			.failsafe = true,
			.sampled = true,
			.glitch = glitch < 0 ? CFA_DEFAULT_GLITCH : glitch,
			.curve = cfa_default_curve,
		};
	}

	ch->sent = ch->found;
	/* If the status does not say, this differs from any mask that is wanted. */
	ch->sent_reports = reports < 0 ? U8_MAX : reports;
}
