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
#define CFA_ALL_FANS		GENMASK(CFA_NUM_FANS - 1, 0)
/* Differs from any mask of fans that is wanted */
#define CFA_REPORTS_UNKNOWN	0xff

static const struct cfa_curve cfa_default_curve = {
	.temp = { 30000, 40000, 50000, 60000 },
	.pwm = { 102, 153, 204, 255 },
	.hysteresis = 2000,
};

u8 cfa_fans_pwm(const struct cfa_fan *fan)
{
	return READ_ONCE(fan->mode) == CFA_FAN_FULL ? CFA_PWM_MAX : READ_ONCE(fan->pwm);
}

static void cfa_fans_follow_curve(struct cfa_hwmon *ch, struct cfa_fan *fan)
{
	bool failed = fan->missing || !fan->sensors || fan->choice.refused;
	long temp, hottest = CFA_TEMP_MIN;
	char name[CFA_ROM_NAME_LEN];
	unsigned int slot;

	if (fan->missing && fan->missing != fan->told)
		dev_warn_ratelimited(ch->dev, "pwm%td is at full power: %s is not on the bus\n",
				     fan - ch->fans + 1, cfa_rom_name(name, fan->missing));
	fan->told = fan->missing;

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
	u8 mask = CFA_ALL_FANS & ~cfa_fans_slowed(want);
	unsigned int i;

	for (i = 0; i < CFA_NUM_FANS && !mask; i++)
		if (ch->fans[i].failsafe)
			mask = BIT(i);
	return BIT(__ffs(mask ?: ch->sent.failsafe));
}

static void cfa_fans_warn_stand_in(struct cfa_hwmon *ch, u8 mask, const struct cfa_fan_state *want)
{
	if (mask & cfa_fans_slowed(want))
		dev_warn_ratelimited(ch->dev,
				     "with all outputs slowed, pwm%d must stay in the fail-safe\n",
				     ffs(mask));
}

static int cfa_fans_send_failsafe(struct cfa_hwmon *ch, u8 mask)
{
	u8 data[] = { mask, CFA_FAILSAFE_TICKS };
	int err = cfa_send(ch->client.cfa, CFA_CMD_FAN_FAILSAFE, data, sizeof(data));

	if (!err) {
		ch->sent.failsafe = mask;
		ch->armed = mask;
	} else if (err == -ETIMEDOUT) {
		ch->sent.failsafe |= mask;
		ch->armed &= mask;
	}
	return err;
}

static u8 cfa_fans_final_mask(struct cfa_hwmon *ch, const struct cfa_fan_state *want)
{
	if (!want->failsafe && ch->sent.failsafe && ch->needs_mask)
		return cfa_fans_stand_in(ch, want);
	return want->failsafe;
}

/* Take fans out of the fail-safe. Their power must have been acknowledged. */
static int cfa_fans_narrow_failsafe(struct cfa_hwmon *ch, const struct cfa_fan_state *want)
{
	u8 mask = cfa_fans_final_mask(ch, want);
	int err = cfa_fans_send_failsafe(ch, mask);

	if (err == -EOPNOTSUPP && !mask) {
		ch->needs_mask = true;
		mask = cfa_fans_final_mask(ch, want);
		err = cfa_fans_send_failsafe(ch, mask);
	}

	if (!err)
		cfa_fans_warn_stand_in(ch, mask & ~want->failsafe, want);
	return err;
}

static bool cfa_fans_need_feeding(const struct cfa_hwmon *ch)
{
	return ch->sent.failsafe & cfa_fans_slowed(&ch->sent);
}

/*
 * Whichever of these commands is the last to get through, no fan is left slow
 * and unguarded: a fan is in the fail-safe before it slows, and leaves it only
 * after it has sped up.
 */
static int cfa_fans_send_power(struct cfa_hwmon *ch, const struct cfa_fan_state *want)
{
	u8 power[CFA_NUM_FANS];
	int arm_err = 0, err;
	unsigned int i;
	bool narrow;

	if (want->failsafe & ~ch->armed)
		arm_err = cfa_fans_send_failsafe(ch, ch->sent.failsafe | want->failsafe);

	for (i = 0; i < CFA_NUM_FANS; i++) {
		power[i] = want->power[i];
		if (want->failsafe & ~ch->armed & BIT(i))
			power[i] = ch->power_unsure ? CFA_FULL : max(power[i], ch->sent.power[i]);
	}

	narrow = !arm_err && cfa_fans_final_mask(ch, want) != ch->sent.failsafe;
	if (narrow || ch->power_unsure || memcmp(power, ch->sent.power, sizeof(power)) ||
	    (cfa_fans_need_feeding(ch) && !cfa_time_left(ch->fed, jiffies, CFA_FEED_TIME))) {
		err = cfa_send_fan_power(ch->client.cfa, power, ch->armed & want->failsafe);
		ch->power_unsure = err;
		if (err == -ESTALE)
			ch->armed = 0;
		if (err)
			return err;
		memcpy(ch->sent.power, power, sizeof(power));
		ch->fed = jiffies;
	}

	return narrow ? cfa_fans_narrow_failsafe(ch, want) : arm_err;
}

/* Sampling stops before an output goes off. */
static int cfa_fans_send(struct cfa_hwmon *ch, const struct cfa_fan_state *want, u8 reports)
{
	int err = 0, power_err;

	if (reports != ch->sent_reports) {
		err = cfa_send(ch->client.cfa, CFA_CMD_FAN_REPORTS, &reports, sizeof(reports));
		ch->sent_reports = err ? CFA_REPORTS_UNKNOWN : reports;
	}

	power_err = cfa_fans_send_power(ch, want);
	if (power_err == -ESTALE)
		power_err = cfa_fans_send_power(ch, want);
	return power_err ?: err;
}

/* Send what has changed in ch->fans. It is kept, and sent later, if the link fails now. */
int cfa_fans_apply(struct cfa_hwmon *ch)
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
	err = cfa_fans_send(ch, &want, reports);
	for (i = 0; i < CFA_NUM_FANS; i++)
		cfa_sense_set_powered(ch, i, ch->sent.power[i]);

	if (curves || (err && cfa_fans_need_feeding(ch)))
		mod_delayed_work(cfa_wq, &ch->tend, CFA_CURVE_TIME);
	else if (cfa_fans_need_feeding(ch))
		mod_delayed_work(cfa_wq, &ch->tend, cfa_time_left(ch->fed, jiffies, CFA_FEED_TIME));
	return err;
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
	ch->sent_reports = CFA_REPORTS_UNKNOWN;
	ch->power_unsure = true;
	ch->armed = 0;
	cfa_fans_apply(ch);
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
	if (cfa_has_fans(ch) && !ch->sent_reports &&
	    memcmp(&ch->sent, &ch->found, sizeof(ch->sent)))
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
	memcpy(ch->saving, undo ? want.power : ch->sent.power, CFA_NUM_FANS);
	mutex_unlock(&ch->fan_lock);

	command->type = CFA_CMD_FAN_POWER;
	command->len = CFA_NUM_FANS;
	memcpy(command->data, want.power, CFA_NUM_FANS);
	return undo;
}

void cfa_fans_saved(struct cfa_hwmon *ch)
{
	mutex_lock(&ch->fan_lock);
	memcpy(ch->found.power, ch->saving, CFA_NUM_FANS);
	ch->found.failsafe &= ~cfa_fans_slowed(&ch->found);
	mutex_unlock(&ch->fan_lock);
}

static int cfa_fans_leave_failsafe(struct cfa_hwmon *ch, u8 mask)
{
	u8 data[] = { mask, CFA_FAILSAFE_TICKS };

	return cfa_leave(ch->client.cfa, CFA_CMD_FAN_FAILSAFE, data, sizeof(data));
}

/* Nothing will follow the temperature any more, so a fan that did goes to full power. */
static void cfa_fans_leave(struct cfa_hwmon *ch)
{
	struct cfa *cfa = ch->client.cfa;
	struct cfa_fan_state home = ch->found;
	bool touched = ch->inherited;
	u8 stand_in = 0, none = 0;
	unsigned int i;

	for (i = 0; i < CFA_NUM_FANS; i++) {
		touched |= ch->fans[i].touched;
		if (ch->fans[i].governed)
			home.power[i] = CFA_FULL;
	}
	cfa->fans = home;

	cfa_leave(cfa, CFA_CMD_FAN_REPORTS, &none, sizeof(none));
	if (touched)
		cfa_leave(cfa, CFA_CMD_FAN_POWER, home.power, sizeof(home.power));
	if (!touched || ch->sent.failsafe == home.failsafe)
		return;

	/* Whether the firmware refuses an empty mask may show only after this driver has gone. */
	if (!home.failsafe) {
		stand_in = cfa_fans_stand_in(ch, &home);
		cfa_fans_leave_failsafe(ch, stand_in);
	}
	if (cfa_fans_leave_failsafe(ch, home.failsafe) == -EOPNOTSUPP)
		cfa_fans_warn_stand_in(ch, stand_in, &home);
}

void cfa_fans_goodbye(struct cfa_hwmon *ch)
{
	mutex_lock(&ch->fan_lock);
	if (cfa_has_fans(ch) && !ch->stopped)
		cfa_fans_leave(ch);
	ch->stopped = true;
	mutex_unlock(&ch->fan_lock);
	cancel_delayed_work_sync(&ch->tend);
}

void cfa_fans_init(struct cfa_hwmon *ch)
{
	struct cfa *cfa = ch->client.cfa;
	unsigned int i;
	int reports;

	mutex_init(&ch->fan_lock);
	INIT_DELAYED_WORK(&ch->tend, cfa_fans_tend);
	ch->found = cfa->fans;
	ch->found.failsafe &= CFA_ALL_FANS;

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
	if (cfa_take_back(cfa, CFA_CMD_FAN_FAILSAFE))
		ch->sent.failsafe = CFA_ALL_FANS;
	ch->inherited = cfa_take_back(cfa, CFA_CMD_FAN_POWER);
	ch->power_unsure = ch->inherited;

	cfa_take_back(cfa, CFA_CMD_FAN_REPORTS);
	reports = cfa_status_byte(cfa, CFA_STATUS_FAN_REPORTS);
	ch->sent_reports = reports < 0 ? CFA_REPORTS_UNKNOWN : reports;
}
