// SPDX-License-Identifier: GPL-2.0
/* The LCD backlight of a Crystalfontz packet module. */

#include <linux/backlight.h>
#include <linux/mfd/cfa.h>
#include <linux/module.h>
#include <linux/platform_device.h>

struct cfa_backlight {
	struct cfa_client client;
	struct backlight_device *device;
};

/* Not backlight_get_brightness(): a blanked console is some other screen. */
static int cfa_backlight_update(struct backlight_device *device)
{
	bool on = device->props.power == BACKLIGHT_POWER_ON;

	return cfa_light_set(bl_get_data(device), CFA_LIGHT_LCD, on ? device->props.brightness : 0);
}

static int cfa_backlight_get(struct backlight_device *device)
{
	return cfa_light_get(bl_get_data(device), CFA_LIGHT_LCD);
}

static const struct backlight_ops cfa_backlight_ops = {
	.update_status = cfa_backlight_update,
	.get_brightness = cfa_backlight_get,
};

/* An escape code has changed the light. */
static void cfa_backlight_notice(struct cfa_client *client, enum cfa_notice notice)
{
	struct cfa_backlight *backlight = container_of(client, struct cfa_backlight, client);
	struct backlight_device *device = backlight->device;
	int level = cfa_light_get(client->cfa, CFA_LIGHT_LCD);
	bool changed;

	if (notice != CFA_NOTICE_LIGHT || level < 0)
		return;

	mutex_lock(&device->ops_lock);
	changed = level != device->props.brightness;
	device->props.power = BACKLIGHT_POWER_ON;
	mutex_unlock(&device->ops_lock);

	if (changed)
		backlight_force_update(device, BACKLIGHT_UPDATE_SYSFS);
}

static const struct cfa_client_ops cfa_backlight_client_ops = {
	.notice = cfa_backlight_notice,
};

static int cfa_backlight_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct cfa *cfa = cfa_parent(dev);
	int level = cfa_light_get(cfa, CFA_LIGHT_LCD);
	const struct backlight_properties props = {
		.type = BACKLIGHT_RAW,
		.scale = BACKLIGHT_SCALE_LINEAR,
		.max_brightness = CFA_FULL,
		.brightness = level < 0 ? CFA_FULL : level,
	};
	struct cfa_backlight *backlight;

	backlight = devm_kzalloc(dev, sizeof(*backlight), GFP_KERNEL);
	if (!backlight)
		return -ENOMEM;

	backlight->device = devm_backlight_device_register(dev, dev_name(&cfa->dev), dev, cfa,
							   &cfa_backlight_ops, &props);
	if (IS_ERR(backlight->device))
		return PTR_ERR(backlight->device);

	return devm_cfa_add_client(dev, &backlight->client, &cfa_backlight_client_ops);
}

static struct platform_driver cfa_backlight_driver = {
	.driver = {
		.name = "cfa_backlight",
	},
	.probe = cfa_backlight_probe,
};
module_platform_driver(cfa_backlight_driver);

MODULE_DESCRIPTION("Crystalfontz packet module backlight");
MODULE_LICENSE("GPL");
MODULE_ALIAS("platform:cfa_backlight");
