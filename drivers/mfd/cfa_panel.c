// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz packet modules: a panel's life, from survey to goodbye. */

#include <linux/debugfs.h>
#include <linux/export.h>
#include <linux/idr.h>
#include <linux/mfd/core.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "cfa_core.h"

/**
 * struct cfa_function - a child device
 * @name: its driver's name. libsensors cannot parse one with a hyphen.
 * @features: it exists if the panel has any of these, or if they are 0
 * @late: it waits for the 1-Wire scan, which the others should not
 */
struct cfa_function {
	const char *name;
	unsigned int features;
	bool late;
};

static const struct cfa_function cfa_functions[] = {
	{ "cfa_lcd" },
	{ "cfa_wdt", CFA_HAS_ATX },
	{ "cfa_keypad" },
	{ "cfa_backlight" },
	{ "cfa_gpio", CFA_HAS_GPIO },
	{ "cfa_leds", CFA_HAS_LEDS | CFA_HAS_KEYPAD_LIGHT },
	{ "cfa_pwm", CFA_HAS_GPIO },
	{ "cfa_nvmem" },
	{ "cfa_atx", CFA_HAS_ATX },
	{ "cfa_hwmon", CFA_HAS_FANS | CFA_HAS_ONEWIRE, .late = true },
	{ "cfa_w1", CFA_HAS_ONEWIRE, .late = true },
};

static DEFINE_IDA(cfa_ida);

/**
 * cfa_command() - send a command and wait for its reply
 * @cfa: the panel
 * @code: the command
 * @data: its payload
 * @len: the payload's length
 * @reply: receives the reply, which has at least the length that the
 *	datasheets give for a reply of fixed length; may be NULL
 *
 * A command that is safe to repeat is tried several times. If it still fails,
 * every client's ->restore() is called as soon as the module answers again.
 *
 * Return: 0, or one of the errors listed in <linux/mfd/cfa.h>.
 */
int cfa_command(struct cfa *cfa, u8 code, const void *data, size_t len,
		struct cfa_packet *reply)
{
	struct cfa_packet command;

	return cfa_packet_init(&command, code, data, len) ?:
	       cfa_link_command(to_cfa_panel(cfa)->link, &command, reply);
}
EXPORT_SYMBOL_GPL(cfa_command);

/*
 * A module that has rebooted unnoticed would take a slow power, with no fail-safe.
 * So this fails with -ESTALE unless the fans in @guarded are still in it.
 */
int cfa_send_fan_power(struct cfa *cfa, const u8 *power, u8 guarded)
{
	struct cfa_packet command = { .type = CFA_CMD_READ_FANS }, reply;
	struct cfa_panel *panel = to_cfa_panel(cfa);
	int err;

	cfa_link_acquire_for(panel->link, CFA_CMD_FAN_POWER);
	err = cfa_link_state_error(panel->link);
	if (!err && guarded)
		err = cfa_link_exchange(panel->link, &command, &reply);
	if (!err && guarded && guarded & ~reply.data[CFA_NUM_FANS]) {
		cfa_port_doubt(panel->port, CFA_DOUBT_REBOOT);
		err = -ESTALE;
	}

	cfa_packet_init(&command, CFA_CMD_FAN_POWER, power, CFA_NUM_FANS);
	err = err ?: cfa_link_exchange(panel->link, &command, NULL);
	cfa_link_release(panel->link);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_send_fan_power);

/* Read CFA_LCD_READ_LEN bytes of the controller's memory. */
int cfa_read_lcd(struct cfa *cfa, u8 address, u8 *buf)
{
	struct cfa_packet reply;
	int err = cfa_command(cfa, CFA_CMD_READ_LCD, &address, sizeof(address), &reply);

	/* Old firmware does not put the address in front. */
	if (!err)
		memcpy(buf, &reply.data[reply.len > CFA_LCD_READ_LEN], CFA_LCD_READ_LEN);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_read_lcd);

/* Returns 0 while the link is up, else -ENOLINK or -ENODEV. Does not sleep. */
int cfa_link_error(struct cfa *cfa)
{
	return cfa_link_state_error(to_cfa_panel(cfa)->link);
}
EXPORT_SYMBOL_GPL(cfa_link_error);

/* The line's rate, or 0 on I2C. Does not sleep. */
unsigned int cfa_baud(struct cfa *cfa)
{
	return READ_ONCE(to_cfa_panel(cfa)->link->baud);
}
EXPORT_SYMBOL_GPL(cfa_baud);

/* Keep @feature only if the firmware takes a command that changes nothing. */
static int cfa_panel_try_feature(struct cfa_panel *panel, unsigned int feature, u8 code,
				 size_t len, struct cfa_packet *reply)
{
	static const u8 zero;
	int err;

	if (!(panel->cfa.features & feature))
		return 0;

	err = cfa_command(&panel->cfa, code, &zero, len, reply);
	if (!cfa_declined(err))
		return err;

	panel->cfa.features &= ~feature;
	return 0;
}

/* Read all that the function drivers start from. */
static int cfa_panel_survey(struct cfa_panel *panel)
{
	struct cfa_packet fans = {};
	int err;

	err = cfa_status_start(panel) ?:
	      cfa_panel_try_feature(panel, CFA_HAS_FANS, CFA_CMD_READ_FANS, 0, &fans) ?:
	      cfa_panel_try_feature(panel, CFA_HAS_ONEWIRE, CFA_CMD_ONEWIRE_ROM, 1, NULL) ?:
	      cfa_pins_start(panel);
	if (err)
		return err;
	memcpy(&panel->cfa.fans, fans.data, sizeof(panel->cfa.fans));

	/* Stopping the watchdog is harmless only when it is known not to run. */
	if (cfa_status_byte(&panel->cfa, CFA_STATUS_WATCHDOG) == 0) {
		err = cfa_panel_try_feature(panel, CFA_HAS_ATX, CFA_CMD_WATCHDOG, 1, NULL);
		if (err)
			return err;
	}

	cfa_lights_start(panel);
	cfa_keys_start(panel);
	return 0;
}

/* A child that cannot be added costs its own function, not the others. */
static void cfa_panel_add_functions(struct cfa_panel *panel, bool late)
{
	struct cfa *cfa = &panel->cfa;
	size_t i;
	int err;

	for (i = 0; i < ARRAY_SIZE(cfa_functions); i++) {
		const struct cfa_function *function = &cfa_functions[i];
		const struct mfd_cell cell = { .name = function->name };

		if (function->late != late ||
		    (function->features && !(function->features & cfa->features)))
			continue;

		err = mfd_add_devices(&cfa->dev, cfa->id, &cell, 1, NULL, 0, NULL);
		if (err)
			dev_err(&cfa->dev, "cannot add %s: %pe\n", cell.name, ERR_PTR(err));
	}
}

static void cfa_panel_release(struct device *dev)
{
	struct cfa_panel *panel = dev_to_cfa_panel(dev);

	kfree(panel->cfa.tag);
	kfree(panel);
}

static int cfa_panel_home_baud(struct cfa_panel *panel)
{
	unsigned int wanted = READ_ONCE(panel->wanted_baud), home = READ_ONCE(panel->home_baud);
	int err = wanted ? cfa_link_change_baud(panel->link, home) : 0;

	return wanted == home ? 0 : err;
}

/* Send all that is pending or owed, and undo what the core changed for its own sake. */
static int cfa_panel_goodbye(struct cfa_panel *panel)
{
	int err = cfa_goodbyes_settle(panel);

	cfa_lights_stop(panel);
	cfa_pins_stop(panel);
	cfa_keys_stop(panel);
	cfa_keys_goodbye(panel);
	err = cfa_panel_home_baud(panel) ?: err;

	/* After a hangup nobody could expect more. */
	if (!err || err == -ENODEV)
		return 0;

	dev_err_ratelimited(&panel->cfa.dev,
			    "the panel does not answer, so its watchdog, fans or baud rate stay as they are\n");
	return -ENOLINK;
}

/* After this, nothing of the panel's touches the port. */
static int cfa_panel_leave(struct cfa_panel *panel)
{
	int err = cfa_panel_goodbye(panel);

	cfa_port_listen(panel->port, NULL);
	return err;
}

static int cfa_panel_register(struct cfa_panel *panel)
{
	struct cfa *cfa = &panel->cfa;
	int err;

	cfa->tag = cfa_tag_alloc(panel);
	if (!cfa->tag)
		return -ENOMEM;

	cfa->id = ida_alloc(&cfa_ida, GFP_KERNEL);
	if (cfa->id < 0)
		return cfa->id;

	err = dev_set_name(&cfa->dev, "cfa%d", cfa->id) ?: device_add(&cfa->dev);
	if (err)
		ida_free(&cfa_ida, cfa->id);
	return err;
}

struct cfa_panel *cfa_panel_create(struct cfa_port *port, struct cfa_link *link,
				   const struct cfa_identity *identity)
{
	struct cfa_panel *panel = kzalloc(sizeof(*panel), GFP_KERNEL);
	struct device *dev;
	int err;

	if (!panel)
		return ERR_PTR(-ENOMEM);

	panel->port = port;
	panel->link = link;
	memcpy(&panel->identity, identity, sizeof(*identity));
	panel->home_baud = link->baud;
	panel->cfa.model = identity->model;
	panel->cfa.features = identity->model->features;
	mutex_init(&panel->clients_lock);
	INIT_LIST_HEAD(&panel->clients);
	cfa_goodbyes_init(panel);
	cfa_keys_init(panel);
	cfa_lights_init(panel);
	cfa_pins_init(panel);
	cfa_onewire_init(panel);

	dev = &panel->cfa.dev;
	device_initialize(dev);
	dev->class = &cfa_class;
	dev->parent = link->transport->parent;
	dev->release = cfa_panel_release;

	cfa_port_listen(port, panel);
	err = cfa_panel_survey(panel) ?: cfa_panel_register(panel);
	if (err) {
		cfa_panel_leave(panel);
		put_device(dev);
		return ERR_PTR(err);
	}

	dev_info_ratelimited(dev, "%s, hardware %s, firmware %s, on %s\n", identity->name,
			     identity->hardware, identity->firmware, link->transport->name);
	if (cfa_pins_block_onewire(panel))
		dev_info_ratelimited(dev,
				     "pin 4 is a GPIO input, so 1-Wire is off; save_boot_state and reboot give it back\n");
	cfa_debugfs_add(panel);
	cfa_panel_add_functions(panel, false);
	return panel;
}

/* The function drivers have said their goodbyes, but stay. Nothing is sent after this. */
void cfa_panel_shut_down(struct cfa_panel *panel)
{
	cfa_panel_goodbye(panel);
	cfa_link_shut(panel->link);
}

static void cfa_panel_tell_link(struct cfa_panel *panel, bool up)
{
	char *envp[2] = { up ? "CFA_LINK=up" : "CFA_LINK=down", NULL };

	sysfs_notify(&panel->cfa.dev.kobj, NULL, "link");
	kobject_uevent_env(&panel->cfa.dev.kobj, KOBJ_CHANGE, envp);
}

/* Returns -ENOLINK if the goodbye is still owed, and so never will be sent. */
int cfa_panel_destroy(struct cfa_panel *panel)
{
	struct cfa *cfa = &panel->cfa;
	int err;

	if (!cfa_link_is_up(panel->link) && !panel->announced_down)
		cfa_panel_tell_link(panel, false);

	/* A shutdown, suspend or resume that has picked this device must leave the port alone. */
	device_lock(&cfa->dev);
	panel->gone = true;
	device_unlock(&cfa->dev);

	debugfs_remove(panel->debugfs);
	mfd_remove_devices(&cfa->dev);
	device_del(&cfa->dev);
	err = cfa_panel_leave(panel);
	ida_free(&cfa_ida, cfa->id);
	put_device(&cfa->dev);
	return err;
}

void cfa_panel_announce(struct cfa_panel *panel, bool up)
{
	struct device *dev = &panel->cfa.dev;

	if (panel->announced_down == !up)
		return;
	panel->announced_down = !up;

	if (up) {
		dev_info_ratelimited(dev, "link is up\n");
	} else {
		dev_warn_ratelimited(dev, "link is down: the panel does not answer\n");
		cfa_clients_notice(panel, CFA_NOTICE_LINK_DOWN);
	}
	cfa_panel_tell_link(panel, up);
}

void cfa_panel_restore(struct cfa_panel *panel)
{
	unsigned int baud = READ_ONCE(panel->wanted_baud);

	if (baud && cfa_link_change_baud(panel->link, baud) == -ETIMEDOUT)
		cfa_port_doubt(panel->port, CFA_DOUBT_STATE);
	cfa_clients_restore(panel);
	WRITE_ONCE(panel->restores, panel->restores + 1);
}

void cfa_panel_scan(struct cfa_panel *panel)
{
	if (cfa_onewire_scan(panel))
		return;

	cfa_clients_notice(panel, CFA_NOTICE_ONEWIRE);
	cfa_onewire_resume(panel);
	if (!panel->late_cells)
		cfa_panel_add_functions(panel, true);
	panel->late_cells = true;
}

int cfa_panel_reboot(struct cfa_panel *panel)
{
	static const u8 code[] = CFA_RESET_MODULE;
	int err = cfa_send(&panel->cfa, CFA_CMD_RESET, code, sizeof(code));

	/* Down at once, or a restore could be acknowledged just before the reboot. */
	if (!err || err == -ETIMEDOUT) {
		cfa_link_set_state(panel->link, CFA_LINK_DOWN);
		cfa_port_doubt(panel->port, CFA_DOUBT_REBOOT);
	}
	return err;
}
