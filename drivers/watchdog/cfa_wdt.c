// SPDX-License-Identifier: GPL-2.0
/* The watchdog of a Crystalfontz packet module, which pulses the host's reset line. */

#include <linux/ktime.h>
#include <linux/mfd/cfa.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/platform_device.h>
#include <linux/suspend.h>
#include <linux/watchdog.h>

#include "cfa_wdt.h"

#define CFA_WDT_DEFAULT_TIMEOUT	60

static unsigned int timeout;
module_param(timeout, uint, 0444);
MODULE_PARM_DESC(timeout, "Timeout in seconds (default: 60)");

static bool nowayout = WATCHDOG_NOWAYOUT;
module_param(nowayout, bool, 0644);
MODULE_PARM_DESC(nowayout, "A new panel's watchdog cannot be stopped once started");

/**
 * struct cfa_wdt - a panel's watchdog
 * @client: the link to the core
 * @wdd: the watchdog core's side
 * @foster: feeds a watchdog that was found running, until it is opened.
 *	WDOG_HW_RUNNING would do that, but takes references that the watchdog
 *	core never drops if the device is unplugged before it is opened.
 * @pm_nb: parks it for sleep
 * @lock: guards all below, and orders the commands
 * @running: the watchdog should run
 * @owned: it was started by a user, and the reset pin is reserved for it
 * @parked: the system is asleep or going down, so it must not run for now
 * @leaving: the driver is being removed
 * @deadline: when the host is to be reset if no ping comes
 * @fires: the latest that the module may do so
 */
struct cfa_wdt {
	struct cfa_client client;
	struct watchdog_device wdd;
	struct delayed_work foster;
	struct notifier_block pm_nb;

	struct mutex lock;	/* see above */
	bool running;
	bool owned;
	bool parked;
	bool leaving;
	ktime_t deadline;
	ktime_t fires;
};

static int cfa_wdt_send(struct cfa_wdt *wdt, u8 seconds)
{
	int err = cfa_send(wdt->client.cfa, CFA_CMD_WATCHDOG, &seconds, sizeof(seconds));
	ktime_t fires = ktime_add_ms(ktime_get(), seconds * MSEC_PER_SEC);

	/* A command that timed out may have been carried out. */
	if (!err || (err == -ETIMEDOUT && ktime_after(fires, wdt->fires)))
		wdt->fires = fires;
	return err;
}

static u8 cfa_wdt_period(struct cfa_wdt *wdt)
{
	return cfa_wdt_seconds((s64)wdt->wdd.timeout * MSEC_PER_SEC);
}

static int cfa_wdt_feed(struct cfa_wdt *wdt)
{
	u8 seconds = cfa_wdt_period(wdt);

	wdt->deadline = ktime_add_ms(ktime_get(), seconds * MSEC_PER_SEC);
	return wdt->parked ? 0 : cfa_wdt_send(wdt, seconds);
}

static void cfa_wdt_disown(struct cfa_wdt *wdt)
{
	if (wdt->owned)
		cfa_pins_unreserve(wdt->client.cfa, BIT(CFA_PIN_RESET));
	wdt->owned = false;
}

static int cfa_wdt_own(struct cfa_wdt *wdt)
{
	int err = cfa_pins_reserve(wdt->client.cfa, BIT(CFA_PIN_RESET));

	if (err)
		return err;

	wdt->owned = true;
	err = cfa_wdt_feed(wdt);
	if (err)
		cfa_wdt_disown(wdt);
	else
		wdt->running = true;
	return err;
}

/* This is the ping too. */
static int cfa_wdt_start(struct watchdog_device *wdd)
{
	struct cfa_wdt *wdt = watchdog_get_drvdata(wdd);
	int err;

	mutex_lock(&wdt->lock);
	if (wdt->leaving)
		err = -ENODEV;
	else
		err = wdt->owned ? cfa_wdt_feed(wdt) : cfa_wdt_own(wdt);
	mutex_unlock(&wdt->lock);
	return err;
}

/* It may be counting although it should not, if an earlier attempt failed. */
static int cfa_wdt_disarm(struct cfa_wdt *wdt)
{
	bool counting = ktime_before(ktime_get(), wdt->fires);
	int err = wdt->running || counting ? cfa_wdt_send(wdt, 0) : 0;

	if (!err || !counting)
		return 0;

	dev_warn_ratelimited(wdt->wdd.parent, "cannot stop the watchdog, which may fire: %pe\n",
			     ERR_PTR(err));
	return err;
}

/* If the link is down, it is stopped when that returns. An error would leave it unfed. */
static int cfa_wdt_stop(struct watchdog_device *wdd)
{
	struct cfa_wdt *wdt = watchdog_get_drvdata(wdd);

	mutex_lock(&wdt->lock);
	cfa_wdt_disarm(wdt);
	wdt->running = false;
	cfa_wdt_disown(wdt);
	mutex_unlock(&wdt->lock);
	return 0;
}

static unsigned int cfa_wdt_get_timeleft(struct watchdog_device *wdd)
{
	struct cfa_wdt *wdt = watchdog_get_drvdata(wdd);
	s64 ms;

	mutex_lock(&wdt->lock);
	ms = ktime_ms_delta(wdt->fires, ktime_get());
	mutex_unlock(&wdt->lock);
	return ms > 0 ? (long)ms / MSEC_PER_SEC : 0;
}

static const struct watchdog_ops cfa_wdt_ops = {
	.owner = THIS_MODULE,
	.start = cfa_wdt_start,
	.stop = cfa_wdt_stop,
	.get_timeleft = cfa_wdt_get_timeleft,
};

static const struct watchdog_info cfa_wdt_info = {
	.identity = "Crystalfontz front panel",
	.options = WDIOF_SETTIMEOUT | WDIOF_KEEPALIVEPING | WDIOF_MAGICCLOSE,
};

static void cfa_wdt_foster(struct work_struct *work)
{
	struct cfa_wdt *wdt = container_of(work, struct cfa_wdt, foster.work);

	mutex_lock(&wdt->lock);
	if (wdt->running && !wdt->owned) {
		cfa_wdt_feed(wdt);
		queue_delayed_work(cfa_wq, &wdt->foster, cfa_wdt_period(wdt) * HZ / 4);
	}
	mutex_unlock(&wdt->lock);
}

/* A restore is no ping: it gives a hung host only the time that it had left. */
static void cfa_wdt_restore(struct cfa_client *client)
{
	struct cfa_wdt *wdt = container_of(client, struct cfa_wdt, client);
	s64 left;

	mutex_lock(&wdt->lock);
	left = ktime_ms_delta(wdt->deadline, ktime_get());
	if (!wdt->running || wdt->parked)
		cfa_wdt_send(wdt, 0);
	else if (left > 0)
		cfa_wdt_send(wdt, cfa_wdt_seconds(left));
	else if (cfa_status_byte(client->cfa, CFA_STATUS_WATCHDOG) <= 0)
		cfa_wdt_feed(wdt);
	mutex_unlock(&wdt->lock);
}

static const struct cfa_client_ops cfa_wdt_client_ops = {
	.restore = cfa_wdt_restore,
};

static int cfa_wdt_park(struct cfa_wdt *wdt)
{
	int err;

	mutex_lock(&wdt->lock);
	wdt->parked = true;
	err = cfa_wdt_disarm(wdt);
	mutex_unlock(&wdt->lock);
	return err;
}

/*
 * Not the device's callbacks: those would arm it again for the writing of a
 * hibernation image, during which nothing runs that could feed it.
 */
static int cfa_wdt_pm_notify(struct notifier_block *nb, unsigned long event, void *unused)
{
	struct cfa_wdt *wdt = container_of(nb, struct cfa_wdt, pm_nb);
	int err = 0;

	if (event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE ||
	    event == PM_RESTORE_PREPARE) {
		/* Better to stay awake than to be reset in sleep. */
		err = cfa_wdt_park(wdt);
		if (!err)
			return NOTIFY_OK;
	}

	mutex_lock(&wdt->lock);
	wdt->parked = false;
	if (wdt->running)
		cfa_wdt_feed(wdt);
	mutex_unlock(&wdt->lock);
	return notifier_from_errno(err);
}

/* Nobody can feed it any more, so only nowayout leaves it running. */
static void cfa_wdt_leave(void *data)
{
	struct cfa_wdt *wdt = data;

	unregister_pm_notifier(&wdt->pm_nb);
	cancel_delayed_work_sync(&wdt->foster);
	if (wdt->owned && test_bit(WDOG_NO_WAY_OUT, &wdt->wdd.status))
		cfa_wdt_disown(wdt);
	else
		cfa_wdt_stop(&wdt->wdd);
}

/* The watchdog core does not wait for an open() to finish before it unregisters. */
static void cfa_wdt_refuse_starts(void *data)
{
	struct cfa_wdt *wdt = data;

	mutex_lock(&wdt->lock);
	wdt->leaving = true;
	mutex_unlock(&wdt->lock);
}

static int cfa_wdt_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	int left = cfa_status_byte(cfa_parent(dev), CFA_STATUS_WATCHDOG);
	struct cfa_wdt *wdt;

	wdt = devm_kzalloc(dev, sizeof(*wdt), GFP_KERNEL);
	if (!wdt)
		return -ENOMEM;

	mutex_init(&wdt->lock);
	INIT_DELAYED_WORK(&wdt->foster, cfa_wdt_foster);
	wdt->client.cfa = cfa_parent(dev);
	wdt->wdd.parent = dev;
	wdt->wdd.info = &cfa_wdt_info;
	wdt->wdd.ops = &cfa_wdt_ops;
	wdt->wdd.min_timeout = 1;
	wdt->wdd.max_hw_heartbeat_ms = CFA_WDT_MAX_SECONDS * MSEC_PER_SEC;
	wdt->wdd.timeout = CFA_WDT_DEFAULT_TIMEOUT;
	watchdog_init_timeout(&wdt->wdd, timeout, NULL);
	watchdog_set_nowayout(&wdt->wdd, nowayout);
	watchdog_set_drvdata(&wdt->wdd, wdt);
	platform_set_drvdata(pdev, wdt);

	if (left > 0) {
		dev_info(dev, "the watchdog is running; feeding it until it is opened\n");
		wdt->running = true;
		wdt->fires = ktime_add_ms(ktime_get(), left * MSEC_PER_SEC);
		cfa_wdt_foster(&wdt->foster.work);
	}

	wdt->pm_nb.notifier_call = cfa_wdt_pm_notify;
	register_pm_notifier(&wdt->pm_nb);

	return devm_add_action_or_reset(dev, cfa_wdt_leave, wdt) ?:
	       devm_cfa_add_client(dev, &wdt->client, &cfa_wdt_client_ops) ?:
	       devm_watchdog_register_device(dev, &wdt->wdd) ?:
	       devm_add_action_or_reset(dev, cfa_wdt_refuse_starts, wdt);
}

/* The module lives through a warm reboot, and would fire into the next boot. */
static void cfa_wdt_shutdown(struct platform_device *pdev)
{
	cfa_wdt_park(platform_get_drvdata(pdev));
}

static struct platform_driver cfa_wdt_driver = {
	.driver = {
		.name = "cfa_wdt",
	},
	.probe = cfa_wdt_probe,
	.shutdown = cfa_wdt_shutdown,
};
module_platform_driver(cfa_wdt_driver);

MODULE_DESCRIPTION("Crystalfontz packet module watchdog");
MODULE_LICENSE("GPL");
MODULE_ALIAS("platform:cfa_wdt");
