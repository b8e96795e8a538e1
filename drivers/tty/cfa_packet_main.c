// SPDX-License-Identifier: GPL-2.0
/*
 * The packet port of a Crystalfontz panel: /dev/ttyCFAn, which behaves like the panel's own
 * serial port. Bytes are not passed through to the panel. The protocol is emulated on top of
 * the state that the drivers cache.
 *
 * Programs for these panels never reopen their serial port. So a packet port that is open stays
 * when its panel is unplugged, and is bound to the next panel with the same fingerprint.
 */

#include <linux/lockdep.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/serial.h>
#include <linux/slab.h>
#include <linux/suspend.h>
#include <linux/tty.h>
#include <linux/tty_driver.h>
#include <linux/tty_flip.h>
#include <linux/xarray.h>

#include <compat/tty.h>

#include "cfa_packet.h"

#define CFA_PACKET_PORTS	64
/* How many unread bytes are kept for a program, in addition to the line discipline's buffer */
#define CFA_PACKET_BACKLOG	8192

static bool share_keys;
module_param(share_keys, bool, 0644);
MODULE_PARM_DESC(share_keys, "Keys go to the event device too while a program has the port open");

static struct tty_driver *cfa_packet_tty_driver;
/* All ports, by their number. The array's lock is held to take a reference to one. */
static DEFINE_XARRAY_ALLOC(cfa_packet_ports);
/* Open ports whose panel has left. The registry holds a reference to each until it is closed. */
static struct cfa_registry cfa_packet_waiting;
/*
 * A packet port's tty_port mutex is taken before the core's locks, and that of a panel's serial
 * port after them. So lockdep needs a separate class for it.
 */
static struct lock_class_key cfa_packet_mutex_key;

static struct cfa_packet_port *to_cfa_packet_port(struct tty_port *tty)
{
	return container_of(tty, struct cfa_packet_port, tty);
}

static void cfa_packet_take_keys(struct cfa_binding *binding, bool take)
{
	if (!binding)
		return;

	cfa_grab_keys(&binding->client, take && !READ_ONCE(share_keys));
	cfa_want_keys(&binding->client, take);
}

/* A real panel that finds other devices on its bus has rebooted, which has ended its reports. */
static bool cfa_packet_bus_has_changed(struct cfa_packet_port *port)
{
	unsigned int slot;

	for (slot = 0; port->binding && slot < CFA_ONEWIRE_SLOTS; slot++)
		if (port->snapshot.roms[slot] != cfa_onewire_rom(port->binding->client.cfa, slot))
			return true;
	return false;
}

/* The emulated panel keeps its state. Only the bytes that an earlier program has left are lost. */
static int cfa_packet_activate(struct tty_port *tty_port, struct tty_struct *tty)
{
	struct cfa_packet_port *port = to_cfa_packet_port(tty_port);
	struct cfa_emul *emul = &port->emul;
	bool bus_has_changed;

	tty_ldisc_flush(tty);
	down_read(&port->binding_lock);
	if (port->binding) {
		port->binding->display->prepare(port->binding->display);
		cfa_refresh_keys(port->binding->client.cfa);
	}

	mutex_lock(&port->serve_lock);
	port->framer = (struct cfa_framer){ .commands = true };
	bus_has_changed = cfa_packet_bus_has_changed(port);

	spin_lock_irq(&port->lock);
	if (bus_has_changed)
		emul->temp_reports = 0;
	emul->ever_set = (struct cfa_changes){ .fields = emul->ever_set.fields };
	kfifo_reset(&port->input);
	port->open = true;
	if (emul->fan_reports)
		queue_delayed_work(cfa_wq, &port->tick, HZ);
	spin_unlock_irq(&port->lock);

	mutex_unlock(&port->serve_lock);
	cfa_packet_take_keys(port->binding, true);
	up_read(&port->binding_lock);

	queue_work(cfa_wq, &port->sync);
	return 0;
}

/* What was written just before the close is still carried out. */
static void cfa_packet_shutdown(struct tty_port *tty)
{
	struct cfa_packet_port *port = to_cfa_packet_port(tty);

	down_read(&port->binding_lock);
	spin_lock_irq(&port->lock);
	port->open = false;
	port->reply_wanted = false;
	spin_unlock_irq(&port->lock);
	cfa_packet_take_keys(port->binding, false);
	up_read(&port->binding_lock);

	cancel_work_sync(&port->serve);
	cfa_packet_serve(&port->serve);
	cancel_delayed_work_sync(&port->expire);
	cfa_packet_expire(&port->expire.work);
	cancel_work_sync(&port->sync);
	cfa_packet_sync(&port->sync);
}

static void cfa_packet_destruct(struct tty_port *tty)
{
	struct cfa_packet_port *port = to_cfa_packet_port(tty);

	xa_erase(&cfa_packet_ports, port->index);
	cancel_work_sync(&port->serve);
	cancel_delayed_work_sync(&port->expire);
	cancel_work_sync(&port->sync);
	cancel_delayed_work_sync(&port->tick);
	kfree(port);
}

static const struct tty_port_operations cfa_packet_port_ops = {
	.activate = cfa_packet_activate,
	.shutdown = cfa_packet_shutdown,
	.destruct = cfa_packet_destruct,
};

static int cfa_packet_install(struct tty_driver *driver, struct tty_struct *tty)
{
	struct tty_port *port;
	int err;

	xa_lock(&cfa_packet_ports);
	port = tty_port_get(xa_load(&cfa_packet_ports, tty->index));
	xa_unlock(&cfa_packet_ports);
	if (!port)
		return -ENODEV;

	err = tty_port_install(port, driver, tty);
	if (err)
		tty_port_put(port);
	return err;
}

/* Free a port that waits for its panel if the registry holds the only reference to it. */
static bool cfa_packet_put_if_unused(struct cfa_record *record, unsigned int newer)
{
	struct tty_port *tty = &container_of(record, struct cfa_packet_port, record)->tty;

	if (kref_read(&tty->kref) > 1)
		return false;

	tty_port_put(tty);
	return true;
}

static void cfa_packet_cleanup(struct tty_struct *tty)
{
	tty_port_put(tty->port);
	cfa_registry_prune(&cfa_packet_waiting, cfa_packet_put_if_unused);
}

static int cfa_packet_open(struct tty_struct *tty, struct file *file)
{
	return tty_port_open(tty->port, tty, file);
}

static void cfa_packet_close(struct tty_struct *tty, struct file *file)
{
	tty_port_close(tty->port, tty, file);
}

static void cfa_packet_hangup(struct tty_struct *tty)
{
	tty_port_hangup(tty->port);
}

static cfa_write_result_t cfa_packet_write(struct tty_struct *tty, const u8 *buf,
					   cfa_write_count_t count)
{
	struct cfa_packet_port *port = to_cfa_packet_port(tty->port);

	/* The work wakes the writer, so queueing it for nothing would have both spin. */
	count = kfifo_in_spinlocked(&port->input, buf, count, &port->lock);
	if (count)
		queue_work(cfa_wq, &port->serve);
	return count;
}

static cfa_write_room_t cfa_packet_write_room(struct tty_struct *tty)
{
	return kfifo_avail(&to_cfa_packet_port(tty->port)->input);
}

/* close() and tcdrain() wait until this is 0, and so until a save has ended. */
static cfa_chars_in_buffer_t cfa_packet_chars_in_buffer(struct tty_struct *tty)
{
	struct cfa_packet_port *port = to_cfa_packet_port(tty->port);
	unsigned int count;
	unsigned long flags;

	spin_lock_irqsave(&port->lock, flags);
	count = kfifo_len(&port->input) + port->busy;
	spin_unlock_irqrestore(&port->lock, flags);
	return count;
}

static int cfa_packet_get_serial(struct tty_struct *tty, struct serial_struct *serial)
{
	serial->line = tty->index;
	serial->flags = READ_ONCE(to_cfa_packet_port(tty->port)->serial_flags);
	serial->xmit_fifo_size = CFA_PACKET_FIFO;
	serial->close_delay = jiffies_to_msecs(tty->port->close_delay) / 10;
	serial->closing_wait = jiffies_to_msecs(tty->port->closing_wait) / 10;
	return 0;
}

/* Programs ask for low latency, which the port always has. */
static int cfa_packet_set_serial(struct tty_struct *tty, struct serial_struct *serial)
{
	WRITE_ONCE(to_cfa_packet_port(tty->port)->serial_flags, serial->flags & ASYNC_USR_MASK);
	return 0;
}

/* Without this, the tty layer would put the old speed back. */
static void cfa_packet_set_termios(struct tty_struct *tty, cfa_old_termios_t *old)
{
}

/* Some programs set DTR and RTS to power a serial panel, so those calls must succeed. */
static int cfa_packet_tiocmget(struct tty_struct *tty)
{
	return TIOCM_DTR | TIOCM_RTS | TIOCM_DSR | TIOCM_CTS | TIOCM_CAR;
}

static int cfa_packet_tiocmset(struct tty_struct *tty, unsigned int set, unsigned int clear)
{
	return 0;
}

static const struct tty_operations cfa_packet_tty_ops = {
	.install = cfa_packet_install,
	.cleanup = cfa_packet_cleanup,
	.open = cfa_packet_open,
	.close = cfa_packet_close,
	.hangup = cfa_packet_hangup,
	.write = cfa_packet_write,
	.write_room = cfa_packet_write_room,
	.chars_in_buffer = cfa_packet_chars_in_buffer,
	.get_serial = cfa_packet_get_serial,
	.set_serial = cfa_packet_set_serial,
	.set_termios = cfa_packet_set_termios,
	.tiocmget = cfa_packet_tiocmget,
	.tiocmset = cfa_packet_tiocmset,
};

/*
 * A new port gets the panel's number. If a port that waits for another panel still has that
 * number, it gets the next free one.
 */
static struct cfa_packet_port *cfa_packet_new_port(struct cfa *cfa)
{
	struct cfa_packet_port *port = kzalloc(sizeof(*port), GFP_KERNEL);
	int err;

	if (!port)
		return ERR_PTR(-ENOMEM);

	port->snapshot.model = cfa->model;
	port->snapshot.features = cfa->features;
	port->snapshot.version = cfa->version;
	cfa_emul_init(&port->emul, cfa->model);
	tty_port_init(&port->tty);
	lockdep_set_class(&port->tty.mutex, &cfa_packet_mutex_key);
	port->tty.ops = &cfa_packet_port_ops;
	tty_buffer_set_limit(&port->tty, CFA_PACKET_BACKLOG);
	INIT_WORK(&port->serve, cfa_packet_serve);
	INIT_DELAYED_WORK(&port->expire, cfa_packet_expire);
	INIT_WORK(&port->sync, cfa_packet_sync);
	INIT_DELAYED_WORK(&port->tick, cfa_packet_tick);
	init_rwsem(&port->binding_lock);
	mutex_init(&port->serve_lock);
	spin_lock_init(&port->lock);
	ratelimit_default_init(&port->refusals);
	INIT_KFIFO(port->input);

	err = xa_alloc(&cfa_packet_ports, &port->index, &port->tty,
		       XA_LIMIT(cfa->id, CFA_PACKET_PORTS - 1), GFP_KERNEL);
	if (!err)
		return port;

	kfree(port);
	return ERR_PTR(err);
}

static void cfa_packet_put_port(void *data)
{
	struct cfa_binding *binding = data;
	struct cfa_packet_port *port = binding->port;

	if (atomic_read(&binding->has_node))
		tty_unregister_device(cfa_packet_tty_driver, port->index);
	cfa_packet_release_keys(port);
	cfa_registry_add(&cfa_packet_waiting, &port->record, cfa_parent(binding->dev));
	cfa_registry_prune(&cfa_packet_waiting, cfa_packet_put_if_unused);
}

/* If the port stayed open while the panel was away, all that its program set is sent again. */
static void cfa_packet_bind(struct cfa_binding *binding)
{
	struct cfa_packet_port *port = binding->port;

	down_write(&port->binding_lock);
	port->binding = binding;
	binding->was_open = port->open;
	spin_lock_irq(&port->lock);
	port->emul.pending = port->open ? port->emul.ever_set : (struct cfa_changes){};
	port->stopped_fans = 0;
	spin_unlock_irq(&port->lock);
	cfa_packet_take_keys(binding, port->open);
	up_write(&port->binding_lock);

	queue_work(cfa_wq, &port->serve);
	queue_work(cfa_wq, &port->sync);
}

/* This waits only for work that is already running, so it can be called while cfa_wq is frozen. */
static void cfa_packet_unbind(void *data)
{
	struct cfa_binding *binding = data;
	struct cfa_packet_port *port = binding->port;

	down_write(&port->binding_lock);
	port->binding = NULL;
	up_write(&port->binding_lock);

	cfa_packet_request_stop(binding);
	cfa_packet_take_keys(binding, false);
	cfa_want_temperatures(&binding->client, false);
}

static void cfa_packet_event(struct cfa_client *client, enum cfa_event event)
{
	struct cfa_binding *binding = container_of(client, struct cfa_binding, client);
	struct device *node;

	if (event == CFA_EVENT_RESTORE)
		queue_work(cfa_wq, &binding->port->sync);

	/*
	 * Programs look for thermometers only once, so the device node is not registered until
	 * the 1-Wire bus has been scanned.
	 */
	if (event != CFA_EVENT_ONEWIRE || atomic_xchg(&binding->has_node, true))
		return;

	node = tty_register_device(cfa_packet_tty_driver, binding->port->index, binding->dev);
	if (IS_ERR(node)) {
		atomic_set(&binding->has_node, false);
		dev_err_ratelimited(binding->dev, "cannot add the node: %pe\n", node);
	}
}

static int cfa_packet_save(struct cfa_client *client)
{
	flush_work(&container_of(client, struct cfa_binding, client)->port->sync);
	return 0;
}

static const struct cfa_client_ops cfa_packet_client_ops = {
	.report = cfa_packet_report,
	.event = cfa_packet_event,
	.save = cfa_packet_save,
};

static int cfa_packet_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct cfa_display_ops **display = dev_get_platdata(dev);
	struct cfa_binding *binding;
	struct cfa_packet_port *port;
	struct cfa_record *waiting;
	int err;

	binding = devm_kzalloc(dev, sizeof(*binding), GFP_KERNEL);
	if (!binding)
		return -ENOMEM;

	waiting = cfa_registry_take(&cfa_packet_waiting, cfa_parent(dev));
	port = waiting ? container_of(waiting, struct cfa_packet_port, record) :
			 cfa_packet_new_port(cfa_parent(dev));
	if (IS_ERR(port))
		return dev_err_probe(dev, PTR_ERR(port), "cannot make a packet port\n");

	binding->display = *display;
	binding->port = port;
	binding->dev = dev;
	INIT_WORK(&binding->request, cfa_packet_request);
	platform_set_drvdata(pdev, binding);
	err = devm_add_action_or_reset(dev, cfa_packet_put_port, binding) ?:
	      devm_cfa_add_client(dev, &binding->client, &cfa_packet_client_ops);
	if (err)
		return err;

	cfa_packet_bind(binding);
	if (!cfa_onewire_is_outdated(binding->client.cfa))
		cfa_packet_event(&binding->client, CFA_EVENT_ONEWIRE);
	return devm_add_action_or_reset(dev, cfa_packet_unbind, binding);
}

/* A program that is still running must not draw over the shutdown message. */
static void cfa_packet_device_shutdown(struct platform_device *pdev)
{
	cfa_packet_unbind(platform_get_drvdata(pdev));
}

static struct platform_driver cfa_packet_driver = {
	.driver = {
		.name = "cfa_packet",
	},
	.probe = cfa_packet_probe,
	.shutdown = cfa_packet_device_shutdown,
};

static int __init cfa_packet_driver_init(void)
{
	struct tty_driver *driver;
	int err;

	cfa_registry_init(&cfa_packet_waiting);
	driver = tty_alloc_driver(CFA_PACKET_PORTS, TTY_DRIVER_REAL_RAW | TTY_DRIVER_DYNAMIC_DEV |
				  TTY_DRIVER_RESET_SAVED_TERMIOS);
	if (IS_ERR(driver))
		return PTR_ERR(driver);

	/* Raw from the start, so that no reply is echoed. */
	driver->driver_name = "cfa_packet";
	driver->name = CFA_PACKET_TTY;
	driver->type = TTY_DRIVER_TYPE_SERIAL;
	driver->subtype = SERIAL_TYPE_NORMAL;
	driver->init_termios = tty_std_termios;
	driver->init_termios.c_iflag = 0;
	driver->init_termios.c_oflag = 0;
	driver->init_termios.c_lflag = 0;
	driver->init_termios.c_cflag |= CLOCAL;
	tty_set_operations(driver, &cfa_packet_tty_ops);
	cfa_packet_tty_driver = driver;

	err = tty_register_driver(driver);
	if (err)
		goto put;
	err = register_pm_notifier(&cfa_packet_pm_notifier);
	if (err)
		goto unregister;
	err = platform_driver_register(&cfa_packet_driver);
	if (!err)
		return 0;

	unregister_pm_notifier(&cfa_packet_pm_notifier);
unregister:
	tty_unregister_driver(driver);
put:
	tty_driver_kref_put(driver);
	return err;
}
module_init(cfa_packet_driver_init);

static void __exit cfa_packet_driver_exit(void)
{
	platform_driver_unregister(&cfa_packet_driver);
	unregister_pm_notifier(&cfa_packet_pm_notifier);
	tty_unregister_driver(cfa_packet_tty_driver);
	tty_driver_kref_put(cfa_packet_tty_driver);
}
module_exit(cfa_packet_driver_exit);

CFA_MODULE_RELEASE;
MODULE_DESCRIPTION("Crystalfontz panel as a serial port");
MODULE_LICENSE("GPL");
MODULE_ALIAS("platform:cfa_packet");
