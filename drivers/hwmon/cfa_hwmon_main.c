// SPDX-License-Identifier: GPL-2.0
/* The fans and thermometers of a Crystalfontz packet module. */

#include <linux/hwmon.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pm.h>
#include <linux/string.h>
#include <linux/string_helpers.h>

#include "cfa_hwmon.h"

static int cfa_hwmon_find(const u64 *roms, u64 rom)
{
	int slot;

	for (slot = 0; slot < CFA_ONEWIRE_SLOTS && rom; slot++)
		if (roms[slot] == rom)
			return slot;
	return -ENOENT;
}

/* There are twice as many memos as slots, so one is always free or of an absent sensor. */
static struct cfa_memo *cfa_hwmon_memo(struct cfa_hwmon *ch, u64 rom)
{
	struct cfa_memo *memo, *spare = NULL;

	for (memo = ch->memos; memo < ch->memos + CFA_NUM_MEMOS; memo++) {
		if (memo->rom == rom)
			return memo;
		if (cfa_hwmon_find(ch->roms, memo->rom) < 0 && (!spare || spare->rom))
			spare = memo;
	}

	*spare = (struct cfa_memo){ rom, { CFA_TEMP_MAX, CFA_TEMP_MAX } };
	return spare;
}

static void cfa_hwmon_save_settings(struct cfa_hwmon *ch)
{
	struct cfa_memo *memo;
	unsigned int fan;
	int slot;

	for (memo = ch->memos; memo < ch->memos + CFA_NUM_MEMOS; memo++) {
		slot = cfa_hwmon_find(ch->roms, memo->rom);
		if (slot >= 0)
			memcpy(memo->limit, ch->channels[slot].limit, sizeof(memo->limit));

		for (fan = 0; fan < CFA_NUM_FANS; fan++) {
			if (slot >= 0 && ch->fans[fan].sensors & BIT(slot))
				memo->fans |= BIT(fan);
			else if (slot >= 0 || !ch->fans[fan].blind)
				memo->fans &= ~BIT(fan);
		}
	}
}

static void cfa_hwmon_load_settings(struct cfa_hwmon *ch)
{
	unsigned long present = 0;
	struct cfa_memo *memo;
	int slot, i;

	for (slot = 0; slot < CFA_ONEWIRE_SLOTS; slot++) {
		cfa_sense_forget(ch, slot);
		if (!ch->roms[slot])
			continue;

		present |= BIT(slot);
		cfa_rom_name(ch->labels[slot], ch->roms[slot]);
		memo = cfa_hwmon_memo(ch, ch->roms[slot]);
		for (i = 0; i < CFA_NUM_LIMITS; i++)
			cfa_sense_set_limit(ch, slot, i, memo->limit[i]);
	}

	for (i = 0; i < CFA_NUM_FANS; i++) {
		struct cfa_fan *fan = &ch->fans[i];

		fan->sensors = 0;
		fan->blind = false;
		for (memo = ch->memos; memo < ch->memos + CFA_NUM_MEMOS; memo++) {
			slot = cfa_hwmon_find(ch->roms, memo->rom);
			if (memo->fans & BIT(i) && slot >= 0)
				fan->sensors |= BIT(slot);
			else if (memo->fans & BIT(i))
				fan->blind = true;
		}
		if (!fan->sensors && !fan->blind)
			fan->sensors = present;
	}
}

static void cfa_hwmon_unregister(struct cfa_hwmon *ch)
{
	if (ch->hwmon)
		hwmon_device_unregister(ch->hwmon);
	ch->hwmon = NULL;
}

/* A hwmon device cannot gain or lose attributes, so a new bus gets a new device. */
static int cfa_hwmon_register(struct cfa_hwmon *ch)
{
	u64 roms[CFA_ONEWIRE_SLOTS];
	struct device *hwmon;
	unsigned int i;

	lockdep_assert_held(&ch->device_lock);

	for (i = 0; i < CFA_ONEWIRE_SLOTS; i++) {
		roms[i] = cfa_onewire_rom(ch->client.cfa, i);
		if (!cfa_is_thermometer(roms[i]))
			roms[i] = 0;
	}
	if (ch->hwmon && !memcmp(roms, ch->roms, sizeof(roms)))
		return 0;

	cfa_hwmon_unregister(ch);

	mutex_lock(&ch->fan_lock);
	cfa_hwmon_save_settings(ch);
	memcpy(ch->roms, roms, sizeof(roms));
	cfa_hwmon_load_settings(ch);
	mutex_unlock(&ch->fan_lock);

	if (!cfa_has_fans(ch) && !memchr_inv(roms, 0, sizeof(roms)))
		return 0;

	hwmon = hwmon_device_register_with_info(ch->dev, ch->name, ch, &cfa_hwmon_chip_info,
						cfa_has_fans(ch) ? cfa_hwmon_extra_groups : NULL);
	if (IS_ERR(hwmon))
		return dev_err_probe(ch->dev, PTR_ERR(hwmon), "cannot register with hwmon\n");

	ch->hwmon = hwmon;
	return 0;
}

static int cfa_hwmon_follow_bus(struct cfa_hwmon *ch)
{
	int err;

	mutex_lock(&ch->device_lock);
	err = cfa_hwmon_register(ch);
	mutex_unlock(&ch->device_lock);
	return err;
}

static void cfa_hwmon_notice(struct cfa_client *client, enum cfa_notice notice)
{
	struct cfa_hwmon *ch = to_cfa_hwmon(client);

	if (notice == CFA_NOTICE_ONEWIRE)
		cfa_hwmon_follow_bus(ch);
	else if (notice == CFA_NOTICE_LINK_DOWN)
		wake_up_all(&ch->wait);
	else if (notice == CFA_NOTICE_SAVED)
		cfa_fans_saved(ch);
}

static const struct cfa_client_ops cfa_hwmon_client_ops = {
	.report = cfa_sense_report,
	.notice = cfa_hwmon_notice,
	.restore = cfa_fans_restore,
	.check = cfa_fans_check,
	.boot_state = cfa_fans_boot_state,
};

static void cfa_hwmon_goodbye(struct cfa_hwmon *ch)
{
	cfa_fans_goodbye(ch);
	cfa_want_temperatures(ch->client.cfa, false);
}

static void cfa_hwmon_stop(void *data)
{
	struct cfa_hwmon *ch = data;

	/* A reader that waits for a first report would hold up the removal. */
	WRITE_ONCE(ch->leaving, true);
	wake_up_all(&ch->wait);

	mutex_lock(&ch->device_lock);
	cfa_hwmon_unregister(ch);
	mutex_unlock(&ch->device_lock);

	cfa_hwmon_goodbye(ch);
	cancel_work_sync(&ch->announce);
}

static int cfa_hwmon_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct cfa *cfa = cfa_parent(dev);
	struct cfa_hwmon *ch;
	int err;

	ch = devm_kzalloc(dev, sizeof(*ch), GFP_KERNEL);
	if (!ch)
		return -ENOMEM;

	ch->dev = dev;
	ch->client.cfa = cfa;
	strscpy(ch->name, cfa->model->name, sizeof(ch->name));
	string_lower(ch->name, ch->name);
	mutex_init(&ch->device_lock);
	cfa_sense_init(ch);
	cfa_fans_init(ch);
	platform_set_drvdata(pdev, ch);

	err = devm_add_action_or_reset(dev, cfa_hwmon_stop, ch) ?:
	      devm_cfa_add_client(dev, &ch->client, &cfa_hwmon_client_ops);
	if (err)
		return err;

	/* If these fail, the core calls for a restore. */
	cfa_want_temperatures(cfa, true);
	if (cfa_has_fans(ch)) {
		mutex_lock(&ch->fan_lock);
		cfa_fans_apply(ch);
		mutex_unlock(&ch->fan_lock);
	}

	return cfa_hwmon_follow_bus(ch) ?: cfa_cooling_register(ch);
}

static void cfa_hwmon_shutdown(struct platform_device *pdev)
{
	cfa_hwmon_goodbye(platform_get_drvdata(pdev));
}

/* fancontrol would quit at the first stale reading, so let it wait for new ones. */
static int cfa_hwmon_resume(struct device *dev)
{
	unsigned int channel;

	for (channel = 0; channel < CFA_NUM_CHANNELS; channel++)
		cfa_sense_forget(dev_get_drvdata(dev), channel);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(cfa_hwmon_pm_ops, NULL, cfa_hwmon_resume);

static struct platform_driver cfa_hwmon_driver = {
	.driver = {
		.name = "cfa_hwmon",
		.pm = pm_sleep_ptr(&cfa_hwmon_pm_ops),
	},
	.probe = cfa_hwmon_probe,
	.shutdown = cfa_hwmon_shutdown,
};

static int __init cfa_hwmon_init(void)
{
	cfa_hwmon_extra_init();
	return platform_driver_register(&cfa_hwmon_driver);
}
module_init(cfa_hwmon_init);

static void __exit cfa_hwmon_exit(void)
{
	platform_driver_unregister(&cfa_hwmon_driver);
}
module_exit(cfa_hwmon_exit);

MODULE_DESCRIPTION("Crystalfontz packet module fans and thermometers");
MODULE_LICENSE("GPL");
MODULE_ALIAS("platform:cfa_hwmon");
