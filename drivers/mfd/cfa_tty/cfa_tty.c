// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz panels: the line discipline. */

#include <linux/capability.h>
#include <linux/completion.h>
#include <linux/module.h>
#include <linux/serial_core.h>
#include <linux/slab.h>
#include <linux/tty_ldisc.h>

#include <compat/tty.h>

#include "cfa_ldisc.h"
#include "../cfa/connection/connection.h"

static int ldisc = N_DEVELOPMENT;
module_param(ldisc, int, 0444);
MODULE_PARM_DESC(ldisc, "Line discipline number, which must be free (default: 29)");

/**
 * struct cfa_tty - a tty with this line discipline
 * @transport: the interface to the core
 * @line: the tty, and its settings
 * @conn: the core's connection
 * @room: completed when the tty takes more bytes, or hangs up
 * @closed: scheduled on close, for a tty that the kernel holds open
 * @hung_up: the tty takes no more bytes
 */
struct cfa_tty {
	struct cfa_transport transport;
	struct cfa_line line;
	struct cfa_conn *conn;
	struct completion room;
	struct work_struct *closed;
	bool hung_up;
};

int cfa_refuse(const char *name, int err, const char *why)
{
	pr_err_ratelimited("cfa: %s: %s\n", name, why);
	return err;
}

static void cfa_tty_send(struct cfa_transport *transport, const u8 *frame, size_t len)
{
	struct cfa_tty *ct = container_of(transport, struct cfa_tty, transport);
	unsigned long left = msecs_to_jiffies(CFA_TIMEOUT_MS);
	struct tty_struct *tty = ct->line.tty;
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
			/* The bytes that are stuck in the transmit buffer are stale by now. */
			tty_driver_flush_buffer(tty);
			break;
		}
	}
	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
}

static void cfa_tty_set_baud(struct cfa_transport *transport, unsigned int baud)
{
	cfa_line_set_baud(&container_of(transport, struct cfa_tty, transport)->line, baud);
}

bool cfa_tty_is_console(struct tty_struct *tty)
{
	return tty->driver->type == TTY_DRIVER_TYPE_CONSOLE || tty->port->console;
}

/*
 * Returns a reference to the device that becomes the panel's parent, NULL for a pty, or an
 * error.
 *
 * This is the parent of the tty's device, because a UART that is being unbound deletes the
 * tty's device before it hangs the tty up. That hangup needs the tty's lock, which the caller
 * holds.
 */
static struct device *cfa_tty_get_parent(struct tty_struct *tty)
{
	struct device *dev, *parent;

	if (!tty->dev)
		return NULL;

	/* If the tty was kept open over a rebind, tty->dev has outlived its parent. */
	dev = class_find_device_by_devt(tty->dev->class, tty_devnum(tty));
	if (!dev)
		return ERR_PTR(-ENODEV);

	parent = get_device(dev->parent);
	put_device(dev);
	return parent;
}

static int cfa_tty_check(struct tty_struct *tty)
{
	/*
	 * On some kernels, the first open after a hangup installs this line discipline by
	 * itself if c_line names it, which any user can arrange. Refuse, and reset c_line so
	 * that only this one open fails.
	 */
	if (test_bit(TTY_HUPPED, &tty->flags) || test_bit(TTY_HUPPING, &tty->flags) ||
	    tty_io_error(tty)) {
		down_write(&tty->termios_rwsem);
		tty->termios.c_line = N_TTY;
		up_write(&tty->termios_rwsem);
		return cfa_refuse(tty->name, -EIO, "is shut down");
	}

	/*
	 * Whatever is on the other end of the line gets to act as a keyboard, a watchdog and a
	 * power switch.
	 */
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!tty->ops->write)
		return cfa_refuse(tty->name, -EOPNOTSUPP, "cannot be written to");
	if (cfa_tty_is_console(tty) ||
	    (tty->driver->type == TTY_DRIVER_TYPE_PTY && tty->driver->subtype == PTY_TYPE_MASTER))
		return cfa_refuse(tty->name, -EINVAL, "is a console or the master of a pty");
	if (!strcmp(tty->driver->name, CFA_PACKET_TTY))
		return cfa_refuse(tty->name, -EINVAL, "is the packet port of a panel");
	return 0;
}

static int cfa_tty_open(struct tty_struct *tty)
{
	struct uart_port *uart;
	struct device *parent;
	struct cfa_tty *ct;
	int err;

	err = cfa_tty_check(tty);
	if (err)
		return err;

	parent = cfa_tty_get_parent(tty);
	if (IS_ERR(parent))
		return cfa_refuse(tty->name, PTR_ERR(parent), "has been removed");

	ct = kzalloc(sizeof(*ct), GFP_KERNEL);
	if (!ct)
		goto put;

	init_completion(&ct->room);
	ct->transport.parent = parent;
	ct->transport.name = tty->name;
	ct->transport.send = cfa_tty_send;
	ct->transport.set_baud = cfa_tty_set_baud;
	/* The core can drive a UART by polling only if it is an 8250 in I/O space. */
	uart = cfa_line_8250(tty);
	if (uart && uart->iotype == UPIO_PORT)
		ct->transport.uart = uart;
	if (tty_get_baud_rate(tty) == CFA_BAUD_SLOW)
		ct->transport.first_baud = CFA_BAUD_SLOW;

	ct->conn = cfa_conn_alloc(&ct->transport);
	if (!ct->conn)
		goto free;

	tty->disc_data = ct;
	cfa_line_borrow(&ct->line, tty);
	cfa_conn_start(ct->conn);
	return 0;

free:
	kfree(ct);
put:
	put_device(parent);
	return -ENOMEM;
}

static void cfa_tty_cut_link(struct cfa_tty *ct)
{
	cfa_conn_hangup(ct->conn);
	WRITE_ONCE(ct->hung_up, true);
	complete(&ct->room);
}

static cfa_hangup_result_t cfa_tty_hangup(struct tty_struct *tty)
{
	struct cfa_tty *ct = tty->disc_data;

	cfa_tty_cut_link(ct);
	cfa_line_shut(&ct->line);
	return (cfa_hangup_result_t)0;
}

/*
 * When the process that holds the tty closes it for the last time, this is the only callback
 * that runs before the serial port is shut down. Treat that as a hangup.
 */
static void cfa_tty_flush_buffer(struct tty_struct *tty)
{
	if (!tty->closing)
		return;

	cfa_tty_hangup(tty);
	/*
	 * Files that are still open from before an earlier hangup would keep the tty alive,
	 * and the panel with it.
	 */
	if (tty->count > 1)
		tty_hangup(tty);
}

/* The tty layer delivers no input from here on, so no teardown commands can be exchanged. */
static void cfa_tty_close(struct tty_struct *tty)
{
	struct cfa_tty *ct = tty->disc_data;

	cfa_tty_cut_link(ct);
	cfa_conn_end(ct->conn, CFA_DETACHED);
	cfa_conn_free(ct->conn);
	cfa_line_return(&ct->line);
	put_device(ct->transport.parent);
	if (ct->closed)
		queue_work(cfa_ldisc_wq, ct->closed);
	tty->disc_data = NULL;
	kfree(ct);
}

/*
 * @flags is ignored: a byte with a line error makes its frame fail the CRC.
 *
 * This is receive_buf2(), and there must be no receive_buf(). TIOCSTI calls only the latter,
 * and with it any process that has the tty open could forge the panel's packets.
 */
static cfa_receive_count_t cfa_tty_receive(struct tty_struct *tty, const u8 *buf,
					   cfa_receive_flag_t *flags, cfa_receive_count_t count)
{
	struct cfa_tty *ct = tty->disc_data;

	cfa_conn_receive(ct->conn, buf, count);
	return count;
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
	.receive_buf2 = cfa_tty_receive,
	.write_wakeup = cfa_tty_write_wakeup,
};

/*
 * Set the line discipline on a tty that the kernel holds open, and wait for the
 * panel if @wait says so. If the tty hangs up, @closed is scheduled.
 */
int cfa_tty_attach(struct tty_struct *tty, struct work_struct *closed, bool wait)
{
	struct tty_ldisc *ld;
	struct cfa_tty *ct;
	int err;

	err = tty_set_ldisc(tty, ldisc);
	if (err)
		return err;

	/* The reference holds off close(), but not hangup(), which ends the wait below. */
	ld = tty_ldisc_ref_wait(tty);
	if (!ld)
		return -ENODEV;

	if (ld->ops->owner == THIS_MODULE) {
		ct = tty->disc_data;
		ct->closed = closed;
		err = wait ? cfa_conn_wait(ct->conn) : 0;
	} else {
		pr_err_ratelimited("cfa: another driver has taken line discipline %d\n", ldisc);
		err = -EEXIST;
	}
	tty_ldisc_deref(ld);
	return err;
}

/*
 * Remove the panel while its replies to the teardown commands can still be received. Returns
 * an error if it did not acknowledge them.
 */
int cfa_tty_detach(struct tty_struct *tty)
{
	struct tty_ldisc *ld = tty_ldisc_ref_wait(tty);
	struct cfa_tty *ct = tty->disc_data;
	int err = 0;

	if (!ld)
		return 0;

	if (ld->ops->owner == THIS_MODULE) {
		ct->closed = NULL;
		err = cfa_conn_end(ct->conn, CFA_DETACHED);
	}
	tty_ldisc_deref(ld);
	return err;
}

static int __init cfa_tty_init(void)
{
	int err;

	/* The tty layer would let us replace any line discipline, even N_TTY and N_NULL. */
	if (ldisc <= N_TTY || ldisc == N_NULL || ldisc >= NR_LDISCS) {
		pr_err("cfa: ldisc=%d is not a number that can be used\n", ldisc);
		return -EINVAL;
	}

	cfa_tty_ops.num = ldisc;
	err = cfa_register_ldisc(&cfa_tty_ops);
	if (err)
		return err;

	err = cfa_attach_init();
	if (err)
		cfa_unregister_ldisc(&cfa_tty_ops);
	return err;
}
module_init(cfa_tty_init);

static void __exit cfa_tty_exit(void)
{
	cfa_attach_exit();
	cfa_unregister_ldisc(&cfa_tty_ops);
}
module_exit(cfa_tty_exit);

CFA_MODULE_RELEASE;
MODULE_DESCRIPTION("Crystalfontz panel line discipline");
MODULE_LICENSE("GPL");
MODULE_ALIAS_LDISC(N_DEVELOPMENT);
