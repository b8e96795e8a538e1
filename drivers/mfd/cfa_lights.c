// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz packet modules: backlights and contrast. */

#include <linux/export.h>
#include <linux/minmax.h>

#include "cfa_core.h"

/* As long as the charlcd core's flash. */
#define CFA_FLASH_TIME		(4 * HZ)

static int cfa_lights_level(const struct cfa_lights *lights, enum cfa_light_id id)
{
	return id == CFA_LIGHT_LCD && lights->flashing ? lights->lit : lights->level[id];
}

/* Returns false if there is nothing to send, because nothing is known. */
static bool cfa_lights_command(struct cfa_panel *panel, int lcd, struct cfa_packet *command)
{
	int keypad = panel->lights.level[CFA_LIGHT_KEYPAD];
	u8 data[] = { lcd < 0 ? keypad : lcd, keypad };
	bool both = keypad >= 0;

	cfa_packet_init(command, CFA_CMD_BACKLIGHT, data, both ? 2 : 1);
	return lcd >= 0 || both;
}

static int cfa_lights_send(struct cfa_panel *panel)
{
	struct cfa_packet command;

	if (!cfa_lights_command(panel, cfa_lights_level(&panel->lights, CFA_LIGHT_LCD), &command))
		return 0;
	return cfa_link_command(panel->link, &command, NULL);
}

/* Returns what the light shows, or -ENODATA if the firmware never said. */
int cfa_light_get(struct cfa *cfa, enum cfa_light_id id)
{
	struct cfa_lights *lights = &to_cfa_panel(cfa)->lights;
	int level;

	mutex_lock(&lights->lock);
	level = cfa_lights_level(lights, id);
	mutex_unlock(&lights->lock);
	return level;
}
EXPORT_SYMBOL_GPL(cfa_light_get);

/* The level is kept, and sent later, even if the link fails now. */
int cfa_light_set(struct cfa *cfa, enum cfa_light_id id, u8 percent)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	struct cfa_lights *lights = &panel->lights;
	int err;

	mutex_lock(&lights->lock);
	lights->level[id] = percent;
	if (id == CFA_LIGHT_LCD) {
		lights->lit = percent ?: lights->lit;
		lights->flashing = false;
	}
	err = cfa_lights_send(panel);
	mutex_unlock(&lights->lock);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_light_set);

/* Send the lights, drop their lock, and tell the clients. */
static int cfa_lights_commit(struct cfa_panel *panel)
{
	int err = cfa_lights_send(panel);

	mutex_unlock(&panel->lights.lock);
	cfa_clients_notice(panel, CFA_NOTICE_LIGHT);
	return err;
}

/* Switch the LCD's light off, or on at its last brightness. A flash goes on. */
int cfa_light_switch(struct cfa *cfa, bool on)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);

	mutex_lock(&panel->lights.lock);
	panel->lights.level[CFA_LIGHT_LCD] = on ? panel->lights.lit : 0;
	return cfa_lights_commit(panel);
}
EXPORT_SYMBOL_GPL(cfa_light_switch);

/* Light the LCD for a few seconds. */
int cfa_light_flash(struct cfa *cfa)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);

	mutex_lock(&panel->lights.lock);
	panel->lights.flashing = true;
	mod_delayed_work(cfa_wq, &panel->lights.flash_end, CFA_FLASH_TIME);
	return cfa_lights_commit(panel);
}
EXPORT_SYMBOL_GPL(cfa_light_flash);

static void cfa_lights_end_flash(struct work_struct *work)
{
	struct cfa_panel *panel = container_of(work, struct cfa_panel, lights.flash_end.work);

	mutex_lock(&panel->lights.lock);
	panel->lights.flashing = false;
	cfa_lights_commit(panel);
}

static int cfa_contrast_send(struct cfa_panel *panel, u8 contrast)
{
	/* In the fine form the first byte is required, and ignored. */
	u8 fine[] = { 0, contrast };

	if (panel->cfa.features & CFA_HAS_FINE_CONTRAST)
		return cfa_send(&panel->cfa, CFA_CMD_CONTRAST, fine, sizeof(fine));
	return cfa_send(&panel->cfa, CFA_CMD_CONTRAST, &contrast, sizeof(contrast));
}

int cfa_contrast_set(struct cfa_panel *panel, u8 contrast)
{
	int err;

	mutex_lock(&panel->lights.lock);
	err = cfa_contrast_send(panel, contrast);
	if (!cfa_declined(err))
		WRITE_ONCE(panel->lights.contrast, contrast);
	mutex_unlock(&panel->lights.lock);
	return err;
}

static void cfa_lights_restore(struct cfa_client *client)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);

	mutex_lock(&panel->lights.lock);
	cfa_lights_send(panel);
	if (panel->lights.contrast >= 0)
		cfa_contrast_send(panel, panel->lights.contrast);
	mutex_unlock(&panel->lights.lock);
}

static bool cfa_lights_boot_state(struct cfa_client *client, struct cfa_packet *command)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);
	struct cfa_lights *lights = &panel->lights;
	bool undo;

	mutex_lock(&lights->lock);
	undo = lights->flashing && cfa_lights_command(panel, lights->level[CFA_LIGHT_LCD], command);
	mutex_unlock(&lights->lock);
	return undo;
}

static const struct cfa_client_ops cfa_lights_ops = {
	.restore = cfa_lights_restore,
	.boot_state = cfa_lights_boot_state,
};

void cfa_lights_init(struct cfa_panel *panel)
{
	mutex_init(&panel->lights.lock);
	INIT_DELAYED_WORK(&panel->lights.flash_end, cfa_lights_end_flash);
}

static int cfa_lights_found(struct cfa *cfa, enum cfa_status_offset offset, int limit)
{
	int value = cfa_status_byte(cfa, offset);

	return min(value, limit);
}

void cfa_lights_start(struct cfa_panel *panel)
{
	struct cfa_lights *lights = &panel->lights;
	struct cfa *cfa = &panel->cfa;
	int lcd = cfa_lights_found(cfa, CFA_STATUS_BACKLIGHT, CFA_FULL);

	lights->level[CFA_LIGHT_LCD] = lcd;
	lights->lit = lcd > 0 ? lcd : CFA_FULL;
	lights->level[CFA_LIGHT_KEYPAD] = cfa->features & CFA_HAS_KEYPAD_LIGHT ?
		cfa_lights_found(cfa, CFA_STATUS_KEYPAD_LIGHT, CFA_FULL) : -ENODATA;
	lights->contrast = cfa_lights_found(cfa, cfa->features & CFA_HAS_FINE_CONTRAST ?
					    CFA_STATUS_FINE_CONTRAST : CFA_STATUS_CONTRAST,
					    cfa->model->max_contrast);
	cfa_clients_add(panel, &lights->client, &cfa_lights_ops);
}

void cfa_lights_stop(struct cfa_panel *panel)
{
	if (cancel_delayed_work_sync(&panel->lights.flash_end))
		cfa_lights_end_flash(&panel->lights.flash_end.work);
}
