/* SPDX-License-Identifier: GPL-2.0 */
/* Older LED and backlight cores */

#ifdef CFA_FILE_cfa_leds
#include <linux/device.h>
#include <linux/leds.h>

static void cfa_led_ignore(struct led_classdev *cdev, enum led_brightness brightness)
{
}

/*
 * Older cores switch a LED off when it is unregistered, despite LED_RETAIN_AT_SHUTDOWN.
 * No header shows which do, and this changes nothing for the others.
 */
static void cfa_led_retain(void *data)
{
	struct led_classdev *cdev = data;

#ifdef CONFIG_LEDS_TRIGGERS
	if (cdev->trigger)
		led_trigger_remove(cdev);
#endif
	WRITE_ONCE(cdev->brightness_set, cfa_led_ignore);
}

static int cfa_led_register_old(struct device *dev, struct led_classdev *cdev)
{
	return devm_led_classdev_register(dev, cdev) ?:
	       devm_add_action_or_reset(dev, cfa_led_retain, cdev);
}

#define devm_led_classdev_register cfa_led_register_old
#endif

#ifdef CFA_FILE_cfa_backlight
#include <linux/backlight.h>

#ifndef BACKLIGHT_POWER_ON
#define BACKLIGHT_POWER_ON 0
#endif

#ifdef CFA_LACKS_CONTROLS_DEVICE
static bool cfa_backlight_controls_new(struct backlight_device *device, struct device *display);

static int cfa_backlight_controls(struct backlight_device *device, struct fb_info *info)
{
	return cfa_backlight_controls_new(device, NULL);
}

#define cfa_backlight_controls(...) cfa_backlight_controls_new(__VA_ARGS__)
#define controls_device check_fb
#endif
#endif
