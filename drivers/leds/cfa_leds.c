// SPDX-License-Identifier: GPL-2.0
/* The indicator LEDs and the keypad light of Crystalfontz packet modules. */

#include <linux/delay.h>
#include <linux/leds.h>
#include <linux/mfd/cfa.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#define CFA_KEYPAD_LIGHT_PAUSE_MS	50

struct cfa_led {
	struct led_classdev cdev;
	struct cfa *cfa;
	unsigned int pin;
};

static struct cfa_led *to_cfa_led(struct led_classdev *cdev)
{
	return container_of(cdev, struct cfa_led, cdev);
}

static void cfa_die_set(struct led_classdev *cdev, enum led_brightness brightness)
{
	struct cfa_led *led = to_cfa_led(cdev);

	cfa_pin_set_soon(led->cfa, led->pin, brightness);
}

/* The die is a GPIO line too, and may have been set as one. */
static enum led_brightness cfa_die_get(struct led_classdev *cdev)
{
	struct cfa_led *led = to_cfa_led(cdev);

	return cfa_pin_config(led->cfa, led->pin).level;
}

/* The core keeps the level through a failure of the link, so that is no error. */
static int cfa_keypad_light_set(struct led_classdev *cdev, enum led_brightness brightness)
{
	int err = cfa_light_set(to_cfa_led(cdev)->cfa, CFA_LIGHT_KEYPAD, brightness);

	/* A fast trigger waits here, and its changes meanwhile count as one. */
	msleep(CFA_KEYPAD_LIGHT_PAUSE_MS);
	return err == -EOPNOTSUPP ? err : 0;
}

static int cfa_led_register(struct device *dev, struct cfa_led *led, const char *name)
{
	if (!name)
		return -ENOMEM;

	led->cfa = cfa_parent(dev);
	led->cdev.name = name;
	led->cdev.max_brightness = CFA_FULL;
	led->cdev.flags = LED_RETAIN_AT_SHUTDOWN | LED_HW_PLUGGABLE;
	return devm_led_classdev_register(dev, &led->cdev);
}

static int cfa_leds_add_dies(struct device *dev, struct cfa *cfa)
{
	struct cfa_led *led;
	const char *name;
	unsigned int pin;
	int err;

	for (pin = CFA_NUM_GPIOS; pin < CFA_NUM_PINS; pin++) {
		led = devm_kzalloc(dev, sizeof(*led), GFP_KERNEL);
		if (!led)
			return -ENOMEM;

		led->pin = pin;
		led->cdev.brightness_set = cfa_die_set;
		led->cdev.brightness_get = cfa_die_get;
		name = devm_kasprintf(dev, GFP_KERNEL, "cfa%d:%s:indicator-%u", cfa->id,
				      cfa_pin_is_red(pin) ? "red" : "green", cfa_pin_led(pin));
		err = cfa_led_register(dev, led, name);
		if (err)
			return err;
	}
	return 0;
}

static int cfa_leds_add_keypad_light(struct device *dev, struct cfa *cfa)
{
	struct cfa_led *led = devm_kzalloc(dev, sizeof(*led), GFP_KERNEL);
	int level = cfa_light_get(cfa, CFA_LIGHT_KEYPAD);

	if (!led)
		return -ENOMEM;

	led->cdev.brightness = level < 0 ? CFA_FULL : level;
	led->cdev.brightness_set_blocking = cfa_keypad_light_set;
	return cfa_led_register(dev, led,
				devm_kasprintf(dev, GFP_KERNEL, "cfa%d::kbd_backlight", cfa->id));
}

static int cfa_leds_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct cfa *cfa = cfa_parent(dev);
	int err = 0;

	if (cfa->features & CFA_HAS_LEDS)
		err = cfa_leds_add_dies(dev, cfa);
	if (!err && cfa->features & CFA_HAS_KEYPAD_LIGHT)
		err = cfa_leds_add_keypad_light(dev, cfa);
	return err;
}

static struct platform_driver cfa_leds_driver = {
	.driver = {
		.name = "cfa_leds",
	},
	.probe = cfa_leds_probe,
};
module_platform_driver(cfa_leds_driver);

MODULE_DESCRIPTION("Crystalfontz packet module LEDs");
MODULE_LICENSE("GPL");
MODULE_ALIAS("platform:cfa_leds");
