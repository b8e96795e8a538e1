// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz packet modules: the line discipline. */

#include <linux/capability.h>
#include <linux/completion.h>
#include <linux/module.h>
#include <linux/serial.h>
#include <linux/serial_core.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/tty.h>
#include <linux/tty_ldisc.h>

#include "cfa_ldisc.h"
#include "cfa_transport.h"

static int ldisc = N_DEVELOPMENT;
module_param(ldisc, int, 0444);
MODULE_PARM_DESC(ldisc, "Line discipline number, which must be free (default: 29)");

/**
 * struct cfa_tty - a tty with this line discipline
 * @transport: the core's view of it
 * @tty: the tty
 * @port: the core's port
 * @room: completed when the tty takes more bytes, or hangs up
 * @closed: scheduled on close, for a tty that the kernel holds open
 * @hung_up: the tty takes no more bytes
 * @low_latency: ASYNC_LOW_LATENCY was set here, and must be cleared
 */
struct cfa_tty {
	struct cfa_transport transport;
	struct tty_struct *tty;
	struct cfa_port *port;
	struct completion room;
	struct work_struct *closed;
	bool hung_up;
	bool low_latency;
};

static void cfa_tty_send(struct cfa_transport *transport, const u8 *frame, size_t len)
{
	struct cfa_tty *ct = container_of(transport, struct cfa_tty, transport);
	unsigned long left = msecs_to_jiffies(CFA_TIMEOUT_MS);
	struct tty_struct *tty = ct->tty;
	ssize_t done;

	for (;;) {
		reinit_completion(&ct->room);
		set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
		if (READ_ONCE(ct->hung_up) || tty_io_error(tty))
			break;

		done = tty->ops->write(tty, frame, len);
		if (done < 0 || done == len)
			break;
		frame += done;
		len -= done;

		left = wait_for_completion_timeout(&ct->room, left);
		if (!left) {
			/* What is stuck in there is stale by now. */
			tty_driver_flush_buffer(tty);
			break;
		}
	}
	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
}

/* 8N1, with no flow control and no regard for the carrier. */
static void cfa_tty_set_baud(struct cfa_transport *transport, unsigned int baud)
{
	struct tty_struct *tty = container_of(transport, struct cfa_tty, transport)->tty;
	struct ktermios termios;

	down_read(&tty->termios_rwsem);
	termios = tty->termios;
	up_read(&tty->termios_rwsem);

	termios.c_iflag = IGNBRK;
	termios.c_oflag = 0;
	termios.c_lflag = 0;
	termios.c_cflag = (termios.c_cflag & HUPCL) | CS8 | CREAD | CLOCAL;
	tty_termios_encode_baud_rate(&termios, baud, baud);
	tty_set_termios(tty, &termios);
}

/*
 * An FTDI adapter holds a short reply back for 16 ms unless it is told not to.
 * Returns whether the flag was changed.
 */
static bool cfa_tty_set_low_latency(struct tty_struct *tty, bool low)
{
	struct serial_struct serial = {};

	if (strcmp(tty->driver->name, "ttyUSB") || !tty->ops->get_serial ||
	    !tty->ops->set_serial || tty->ops->get_serial(tty, &serial) ||
	    !!(serial.flags & ASYNC_LOW_LATENCY) == low)
		return false;

	serial.flags ^= ASYNC_LOW_LATENCY;
	return !tty->ops->set_serial(tty, &serial);
}

static void cfa_tty_restore_latency(struct cfa_tty *ct)
{
	if (ct->low_latency && !READ_ONCE(ct->hung_up))
		cfa_tty_set_low_latency(ct->tty, false);
	ct->low_latency = false;
}

/* Returns the tty's UART if the core can drive it by polling, else NULL. */
static struct uart_port *cfa_tty_plain_uart(struct tty_struct *tty)
{
	const char *driver = tty->driver->driver_name;
	struct uart_port *uart;

	/* The 8250 driver calls itself "serial" or "serial_8250". Only it sets ->serial_in. */
	if (!driver || !strstarts(driver, "serial") || strcmp(tty->driver->name, "ttyS"))
		return NULL;

	uart = ((struct uart_state *)tty->driver_data)->uart_port;
	return uart && uart->iotype == UPIO_PORT && uart->serial_in ? uart : NULL;
}

bool cfa_tty_is_console(struct tty_struct *tty)
{
	return tty->driver->type == TTY_DRIVER_TYPE_CONSOLE || tty->port->console;
}

static int cfa_tty_open(struct tty_struct *tty)
{
	struct cfa_tty *ct;

	/* The far end becomes a keyboard, a watchdog and a power switch. */
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!tty->ops->write)
		return -EOPNOTSUPP;
	if (cfa_tty_is_console(tty) ||
	    (tty->driver->type == TTY_DRIVER_TYPE_PTY && tty->driver->subtype == PTY_TYPE_MASTER)) {
		pr_err_ratelimited("cfa: %s: is a console or the master of a pty\n", tty->name);
		return -EINVAL;
	}

	ct = kzalloc(sizeof(*ct), GFP_KERNEL);
	if (!ct)
		return -ENOMEM;

	ct->tty = tty;
	init_completion(&ct->room);
	/* A UART that is unbound deletes the tty's own device before it hangs up. */
	ct->transport.parent = tty->dev ? tty->dev->parent : NULL;
	ct->transport.name = tty->name;
	ct->transport.send = cfa_tty_send;
	ct->transport.set_baud = cfa_tty_set_baud;
	ct->transport.uart = cfa_tty_plain_uart(tty);
	if (tty_get_baud_rate(tty) == CFA_BAUD_SLOW)
		ct->transport.first_baud = CFA_BAUD_SLOW;

	ct->port = cfa_port_alloc(&ct->transport);
	if (!ct->port) {
		kfree(ct);
		return -ENOMEM;
	}

	tty->disc_data = ct;
	tty->receive_room = 65536;
	ct->low_latency = cfa_tty_set_low_latency(tty, true);
	cfa_port_start(ct->port);
	return 0;
}

static void cfa_tty_hangup(struct tty_struct *tty)
{
	struct cfa_tty *ct = tty->disc_data;

	cfa_port_hangup(ct->port);
	WRITE_ONCE(ct->hung_up, true);
	complete(&ct->room);
}

/* The only call that comes before the holder's last close shuts the port. */
static void cfa_tty_flush_buffer(struct tty_struct *tty)
{
	if (tty->closing)
		cfa_tty_restore_latency(tty->disc_data);
}

/* Nothing is received from here on, so there can be no goodbye. */
static void cfa_tty_close(struct tty_struct *tty)
{
	struct cfa_tty *ct = tty->disc_data;

	cfa_tty_restore_latency(ct);
	cfa_tty_hangup(tty);
	cfa_port_stop(ct->port);
	cfa_port_free(ct->port);
	if (ct->closed)
		queue_work(cfa_ldisc_wq, ct->closed);
	tty->disc_data = NULL;
	kfree(ct);
}

/* A byte with a line error needs no care of its own: its frame fails the CRC. */
static void cfa_tty_receive(struct tty_struct *tty, const u8 *buf, const u8 *flags, size_t count)
{
	struct cfa_tty *ct = tty->disc_data;

	cfa_port_receive(ct->port, buf, count);
}

static void cfa_tty_write_wakeup(struct tty_struct *tty)
{
	struct cfa_tty *ct = tty->disc_data;

	complete(&ct->room);
}

static struct tty_ldisc_ops cfa_tty_ops = {
	.owner = THIS_MODULE,
	.name = "cfa",
	.open = cfa_tty_open,
	.close = cfa_tty_close,
	.flush_buffer = cfa_tty_flush_buffer,
	.hangup = cfa_tty_hangup,
	.receive_buf = cfa_tty_receive,
	.write_wakeup = cfa_tty_write_wakeup,
};

/*
 * Set the line discipline on a tty that the kernel holds open, and wait for the
 * panel. If the tty hangs up, @closed is scheduled.
 */
int cfa_tty_attach(struct tty_struct *tty, struct work_struct *closed)
{
	struct tty_ldisc *ld;
	struct cfa_tty *ct;
	int err;

	err = tty_set_ldisc(tty, ldisc);
	if (err)
		return err;

	/* This holds off close(), but not hangup(), which ends the wait. */
	ld = tty_ldisc_ref_wait(tty);
	if (!ld)
		return -ENODEV;

	if (ld->ops->owner == THIS_MODULE) {
		ct = tty->disc_data;
		ct->closed = closed;
		err = cfa_port_wait(ct->port);
	} else {
		pr_err_ratelimited("cfa: another driver has taken line discipline %d\n", ldisc);
		err = -EEXIST;
	}
	tty_ldisc_deref(ld);
	return err;
}

/* Remove the panel while its goodbye can still be acknowledged. */
void cfa_tty_detach(struct tty_struct *tty)
{
	struct tty_ldisc *ld = tty_ldisc_ref_wait(tty);
	struct cfa_tty *ct = tty->disc_data;

	if (!ld)
		return;

	if (ld->ops->owner == THIS_MODULE) {
		ct->closed = NULL;
		cfa_port_stop(ct->port);
	}
	tty_ldisc_deref(ld);
}

static int __init cfa_tty_init(void)
{
	int err;

	/* The tty layer would let any number be taken over, even these. */
	if (ldisc <= N_TTY || ldisc == N_NULL || ldisc >= NR_LDISCS) {
		pr_err("cfa: ldisc=%d is not a number that can be used\n", ldisc);
		return -EINVAL;
	}

	cfa_tty_ops.num = ldisc;
	err = tty_register_ldisc(&cfa_tty_ops);
	if (err)
		return err;

	err = cfa_attach_init();
	if (err)
		tty_unregister_ldisc(&cfa_tty_ops);
	return err;
}
module_init(cfa_tty_init);

static void __exit cfa_tty_exit(void)
{
	cfa_attach_exit();
	tty_unregister_ldisc(&cfa_tty_ops);
}
module_exit(cfa_tty_exit);

MODULE_DESCRIPTION("Crystalfontz packet module line discipline");
MODULE_LICENSE("GPL");
MODULE_ALIAS_LDISC(N_DEVELOPMENT);
