// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: who may use a pin, and what it is set to.
 *
 * A pin's level and drive mode always travel in one command, so a pin that is
 * wired to the host's reset or power switch never passes through a third state.
 */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/export.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "cfa_core.h"

/* All LED triggers together get one command in this time. */
#define CFA_FLUSH_INTERVAL	msecs_to_jiffies(20)
/* The module samples its pins at "approximately" 32 Hz. */
#define CFA_SAMPLE_MS		40

/* What each pin must be set to for its own function to work. */
static const struct cfa_pin_config cfa_pin_functions[CFA_NUM_GPIOS] = {
	[CFA_PIN_SENSE] = { 0, CFA_DRIVE_PULL_UP },
	[CFA_PIN_POWER] = { 0, CFA_DRIVE_HIGH_Z },
	[CFA_PIN_RESET] = { 0, CFA_DRIVE_HIGH_Z },
	[CFA_PIN_ONEWIRE] = { CFA_FULL, CFA_DRIVE_OPEN_DRAIN },
};

/* The LED pins have a level only. */
static bool cfa_pin_differs(unsigned int pin, struct cfa_pin_config a, struct cfa_pin_config b)
{
	return a.level != b.level || (pin < CFA_NUM_GPIOS && a.mode != b.mode);
}

/* The next pin of a set that is not empty, going round. */
static unsigned int cfa_pin_after(unsigned long set, unsigned int pin)
{
	pin = find_next_bit(&set, CFA_NUM_PINS, pin + 1);
	return pin < CFA_NUM_PINS ? pin : __ffs(set);
}

struct cfa_pin_config cfa_pin_config(struct cfa *cfa, unsigned int pin)
{
	struct cfa_pins *pins = &to_cfa_panel(cfa)->pins;
	struct cfa_pin_config config;
	unsigned long flags;

	spin_lock_irqsave(&pins->state_lock, flags);
	config = pins->config[pin];
	spin_unlock_irqrestore(&pins->state_lock, flags);
	return config;
}
EXPORT_SYMBOL_GPL(cfa_pin_config);

static int cfa_pin_send(struct cfa_panel *panel, unsigned int pin)
{
	struct cfa_pins *pins = &panel->pins;
	u8 data[3] = { pin };
	int err;

	lockdep_assert_held(&pins->lock);

	spin_lock_irq(&pins->state_lock);
	data[1] = pins->config[pin].level;
	data[2] = pins->config[pin].mode;
	pins->sent[pin] = data[1];
	__clear_bit(pin, &pins->dirty);
	spin_unlock_irq(&pins->state_lock);

	err = cfa_send(&panel->cfa, CFA_CMD_SET_PIN, data, pin < CFA_NUM_GPIOS ? 3 : 2);
	pins->sampled[pin] = ktime_add_ms(ktime_get(), CFA_SAMPLE_MS);
	return err;
}

static void cfa_pin_store(struct cfa_pins *pins, unsigned int pin, struct cfa_pin_config config)
{
	spin_lock_irq(&pins->state_lock);
	pins->config[pin] = config;
	__set_bit(pin, &pins->asked);
	spin_unlock_irq(&pins->state_lock);
}

static int cfa_pin_configure_locked(struct cfa_panel *panel, unsigned int pin,
				    struct cfa_pin_config config)
{
	struct cfa_pin_config old = cfa_pin_config(&panel->cfa, pin);
	int err;

	cfa_pin_store(&panel->pins, pin, config);
	err = cfa_pin_send(panel, pin);
	if (err)
		cfa_pin_store(&panel->pins, pin, old);
	return err;
}

/* On failure the old configuration stands: a pin must not start driving later. */
int cfa_pin_configure(struct cfa *cfa, unsigned int pin, struct cfa_pin_config config)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	int err;

	mutex_lock(&panel->pins.lock);
	err = cfa_pin_configure_locked(panel, pin, config);
	mutex_unlock(&panel->pins.lock);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_pin_configure);

/* This configuration is kept, and sent later, even if the link fails now. */
int cfa_pin_set(struct cfa *cfa, unsigned int pin, struct cfa_pin_config config)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	int err;

	mutex_lock(&panel->pins.lock);
	cfa_pin_store(&panel->pins, pin, config);
	err = cfa_pin_send(panel, pin);
	mutex_unlock(&panel->pins.lock);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_pin_set);

static void cfa_pins_queue_flush(struct cfa_pins *pins)
{
	unsigned long delay = pins->next_flush - jiffies;

	queue_delayed_work(cfa_wq, &pins->flush, delay <= CFA_FLUSH_INTERVAL ? delay : 0);
}

/*
 * Levels that are replaced before their turn are never sent. One that the module
 * has already takes no turn, or an LED that blinks in step with the turns would
 * seem to stand still.
 */
void cfa_pin_set_soon(struct cfa *cfa, unsigned int pin, u8 level)
{
	struct cfa_pins *pins = &to_cfa_panel(cfa)->pins;
	unsigned long flags;

	spin_lock_irqsave(&pins->state_lock, flags);
	pins->config[pin].level = level;
	__set_bit(pin, &pins->asked);
	__assign_bit(pin, &pins->dirty, level != pins->sent[pin]);
	if (pins->dirty)
		cfa_pins_queue_flush(pins);
	spin_unlock_irqrestore(&pins->state_lock, flags);
}
EXPORT_SYMBOL_GPL(cfa_pin_set_soon);

static void cfa_pins_flush(struct work_struct *work)
{
	struct cfa_panel *panel = container_of(work, struct cfa_panel, pins.flush.work);
	struct cfa_pins *pins = &panel->pins;
	unsigned long dirty;

	mutex_lock(&pins->lock);
	spin_lock_irq(&pins->state_lock);
	dirty = pins->dirty;
	if (dirty)
		pins->next_flush = jiffies + CFA_FLUSH_INTERVAL;
	if (hweight_long(dirty) > 1)
		cfa_pins_queue_flush(pins);
	spin_unlock_irq(&pins->state_lock);

	if (dirty) {
		pins->last_flushed = cfa_pin_after(dirty, pins->last_flushed);
		cfa_pin_send(panel, pins->last_flushed);
	}
	mutex_unlock(&pins->lock);
}

/*
 * Reading clears the module's record of edges, so they are collected here. If
 * a reply is lost its edges are too, but a change of level still shows as one.
 */
static int cfa_pin_query(struct cfa_panel *panel, u8 pin, struct cfa_pin_config *config)
{
	u8 *sensed = &panel->pins.sensed[pin];
	struct cfa_packet reply;
	int tries = CFA_TRIES;
	u8 state;
	int err;

	do {
		err = cfa_command(&panel->cfa, CFA_CMD_READ_PIN, &pin, sizeof(pin), &reply);
	} while (err == -ETIMEDOUT && --tries);
	if (err)
		return err;

	state = reply.data[1] & (CFA_PIN_HIGH | CFA_PIN_FELL | CFA_PIN_ROSE);
	if ((state ^ *sensed) & CFA_PIN_HIGH)
		state |= state & CFA_PIN_HIGH ? CFA_PIN_ROSE : CFA_PIN_FELL;
	*sensed = (*sensed & ~CFA_PIN_HIGH) | state;

	config->level = min_t(u8, reply.data[2], CFA_FULL);
	config->mode = reply.data[3] & (CFA_PIN_GPIO | CFA_DRIVE_MASK);
	return 0;
}

/**
 * cfa_pin_read() - read the level on a pin, as sampled since it was last set
 * @cfa: the panel
 * @pin: the pin
 * @edges: unless NULL, takes the CFA_PIN_FELL and CFA_PIN_ROSE that have
 *	gathered since they were last taken
 *
 * Return: 0 or 1, or a negative error.
 */
int cfa_pin_read(struct cfa *cfa, unsigned int pin, u8 *edges)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	u8 *sensed = &panel->pins.sensed[pin];
	struct cfa_pin_config config;
	s64 early;
	int ret;

	mutex_lock(&panel->pins.lock);
	early = ktime_us_delta(panel->pins.sampled[pin], ktime_get());
	if (early > 0)
		usleep_range(early, early + USEC_PER_MSEC);
	ret = cfa_pin_query(panel, pin, &config) ?: *sensed & CFA_PIN_HIGH;
	if (ret >= 0 && edges) {
		*edges = *sensed & ~CFA_PIN_HIGH;
		*sensed &= CFA_PIN_HIGH;
	}
	mutex_unlock(&panel->pins.lock);
	return ret;
}
EXPORT_SYMBOL_GPL(cfa_pin_read);

/* The module's own settings count too: their driver may not be loaded. */
static const char *cfa_pin_user(struct cfa_panel *panel, unsigned int pin)
{
	struct cfa *cfa = &panel->cfa;
	int atx = cfa_status_byte(cfa, CFA_STATUS_ATX);

	if (test_bit(pin, &panel->pins.claimed))
		return "GPIO or PWM";
	if (pin == CFA_PIN_ONEWIRE && cfa_onewire_in_use(panel))
		return "1-Wire";
	if (!(BIT(pin) & CFA_ATX_PINS))
		return NULL;
	if (cfa_status_byte(cfa, CFA_STATUS_WATCHDOG) > 0)
		return "the watchdog";
	if (panel->pins.reserved[pin] || (atx > 0 && atx & CFA_ATX_FUNCTIONS))
		return "the host's power and reset switches";
	return NULL;
}

/* Take one of the GPIOs for general use. Nothing is sent. */
int cfa_pin_claim(struct cfa *cfa, unsigned int pin)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	const char *user;

	mutex_lock(&panel->pins.lock);
	user = cfa_pin_user(panel, pin);
	if (!user)
		__set_bit(pin, &panel->pins.claimed);
	mutex_unlock(&panel->pins.lock);

	if (!user)
		return 0;
	dev_warn_ratelimited(&cfa->dev, "pin %u is in use for %s\n", pin, user);
	return -EBUSY;
}
EXPORT_SYMBOL_GPL(cfa_pin_claim);

/*
 * The pin keeps its state. But the 1-Wire pin gets its function back if it was
 * only read, or the module would never find a device again.
 */
void cfa_pin_release(struct cfa *cfa, unsigned int pin, bool was_input)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);

	mutex_lock(&panel->pins.lock);
	__clear_bit(pin, &panel->pins.claimed);
	if (was_input && pin == CFA_PIN_ONEWIRE && cfa->features & CFA_HAS_ONEWIRE) {
		cfa_pin_store(&panel->pins, pin, cfa_pin_functions[pin]);
		cfa_pin_send(panel, pin);
	}
	mutex_unlock(&panel->pins.lock);
}
EXPORT_SYMBOL_GPL(cfa_pin_release);

/* Is the 1-Wire pin a GPIO that lets its line float high, as the bus itself would? */
bool cfa_pins_block_onewire(struct cfa_panel *panel)
{
	struct cfa_pin_config config = cfa_pin_config(&panel->cfa, CFA_PIN_ONEWIRE);

	return panel->cfa.features & CFA_HAS_ONEWIRE &&
	       (config.mode == (CFA_PIN_GPIO | CFA_DRIVE_HIGH_Z) ||
		(config.mode == (CFA_PIN_GPIO | CFA_DRIVE_PULL_UP) && config.level == CFA_FULL));
}

/* Give such a pin its function back, if it was found so and nobody has used it since. */
int cfa_pins_free_onewire(struct cfa_panel *panel)
{
	struct cfa_pins *pins = &panel->pins;
	int err = 0;

	mutex_lock(&pins->lock);
	if (cfa_pins_block_onewire(panel) &&
	    !((pins->claimed | READ_ONCE(pins->asked)) & BIT(CFA_PIN_ONEWIRE))) {
		cfa_pin_store(pins, CFA_PIN_ONEWIRE, cfa_pin_functions[CFA_PIN_ONEWIRE]);
		err = cfa_pin_send(panel, CFA_PIN_ONEWIRE);
	}
	mutex_unlock(&pins->lock);
	return err;
}

static int cfa_pin_give_back(struct cfa_panel *panel, unsigned int pin)
{
	struct cfa_pin_config config = cfa_pin_config(&panel->cfa, pin);

	if (!(panel->cfa.features & CFA_HAS_GPIO))
		return 0;
	if (config.mode != cfa_pin_functions[pin].mode)
		return cfa_pin_configure_locked(panel, pin, cfa_pin_functions[pin]);

	/* It is right now, but the boot state may be otherwise. */
	cfa_pin_store(&panel->pins, pin, config);
	return 0;
}

/* Give pins their own function and keep claims off them; -EBUSY if one is claimed. */
int cfa_pins_reserve(struct cfa *cfa, unsigned long needed)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	struct cfa_pins *pins = &panel->pins;
	unsigned int pin;
	int err = 0;

	mutex_lock(&pins->lock);
	if (pins->claimed & needed) {
		dev_warn_ratelimited(&cfa->dev, "pin %d is in use for GPIO or PWM\n",
				     ffs(pins->claimed & needed) - 1);
		err = -EBUSY;
	}
	for_each_set_bit(pin, &needed, CFA_NUM_GPIOS)
		err = err ?: cfa_pin_give_back(panel, pin);
	for_each_set_bit(pin, &needed, CFA_NUM_GPIOS)
		pins->reserved[pin] += !err;
	mutex_unlock(&pins->lock);
	return err;
}
EXPORT_SYMBOL_GPL(cfa_pins_reserve);

void cfa_pins_unreserve(struct cfa *cfa, unsigned long needed)
{
	struct cfa_pins *pins = &to_cfa_panel(cfa)->pins;
	unsigned int pin;

	mutex_lock(&pins->lock);
	for_each_set_bit(pin, &needed, CFA_NUM_GPIOS)
		pins->reserved[pin]--;
	mutex_unlock(&pins->lock);
}
EXPORT_SYMBOL_GPL(cfa_pins_unreserve);

static void cfa_pins_send_each(struct cfa_panel *panel, const unsigned long *which)
{
	unsigned long set;
	unsigned int pin;

	mutex_lock(&panel->pins.lock);
	set = READ_ONCE(*which);
	for_each_set_bit(pin, &set, CFA_NUM_PINS)
		cfa_pin_send(panel, pin);
	mutex_unlock(&panel->pins.lock);
}

static void cfa_pins_restore(struct cfa_client *client)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);

	cfa_pins_send_each(panel, &panel->pins.asked);
}

/* A pin that is no longer as it was found is the best witness of a reboot. */
static int cfa_pins_check(struct cfa_client *client)
{
	struct cfa_panel *panel = to_cfa_panel(client->cfa);
	struct cfa_pins *pins = &panel->pins;
	struct cfa_pin_config sent, actual;
	unsigned long set, changed = 0;
	unsigned int pin;
	int err = -ENOENT;

	mutex_lock(&pins->lock);
	spin_lock_irq(&pins->state_lock);
	set = pins->asked & pins->readable & ~pins->dirty;
	for_each_set_bit(pin, &set, CFA_NUM_PINS)
		if (cfa_pin_differs(pin, pins->config[pin], pins->found[pin]))
			__set_bit(pin, &changed);
	if (set)
		pins->last_checked = cfa_pin_after(changed ?: set, pins->last_checked);
	pin = pins->last_checked;
	sent = pins->config[pin];
	spin_unlock_irq(&pins->state_lock);

	if (set)
		err = cfa_pin_query(panel, pin, &actual);
	if (!err && cfa_pin_differs(pin, sent, actual))
		err = -ESTALE;
	mutex_unlock(&pins->lock);
	return err;
}

static const struct cfa_client_ops cfa_pins_ops = {
	.restore = cfa_pins_restore,
	.check = cfa_pins_check,
};

void cfa_pins_init(struct cfa_panel *panel)
{
	mutex_init(&panel->pins.lock);
	spin_lock_init(&panel->pins.state_lock);
	memset(panel->pins.sent, U8_MAX, sizeof(panel->pins.sent));
	INIT_DELAYED_WORK(&panel->pins.flush, cfa_pins_flush);
}

int cfa_pins_start(struct cfa_panel *panel)
{
	unsigned int pin, count = panel->cfa.features & CFA_HAS_LEDS ? CFA_NUM_PINS : CFA_NUM_GPIOS;
	struct cfa_pins *pins = &panel->pins;
	int err;

	for (pin = 0; pin < count; pin++) {
		err = cfa_pin_query(panel, pin, &pins->found[pin]);
		if (!err)
			__set_bit(pin, &pins->readable);
		else if (!cfa_declined(err))
			return err;
		pins->config[pin] = pins->found[pin];
	}

	if (!test_bit(0, &pins->readable))
		panel->cfa.features &= ~CFA_HAS_GPIO;
	cfa_clients_add(panel, &pins->client, &cfa_pins_ops);
	return 0;
}

void cfa_pins_stop(struct cfa_panel *panel)
{
	cancel_delayed_work_sync(&panel->pins.flush);
	cfa_pins_send_each(panel, &panel->pins.dirty);
}
