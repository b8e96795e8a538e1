// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz panels: setting a tty up for a panel, and putting it
 * back as it was found.
 */

#include <linux/serial.h>
#include <linux/serial_8250.h>
#include <linux/string.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>

#include "cfa_ldisc.h"

/* Returns the UART of an open tty if it is an 8250, else NULL. */
struct uart_port *cfa_line_8250(struct tty_struct *tty)
{
	const char *driver = tty->driver->driver_name;
	struct uart_port *uart;

	/* The 8250 driver calls itself "serial" or "serial_8250". Only it sets ->serial_in. */
	if (!driver || !strstarts(driver, "serial") || strcmp(tty->driver->name, "ttyS"))
		return NULL;

	uart = ((struct uart_state *)tty->driver_data)->uart_port;
	return uart && uart->serial_in ? uart : NULL;
}

/*
 * Set the receive FIFO's trigger level. Returns the bits that were set before, or 0.
 *
 * An 8250 interrupts for bytes below that level only after the line has been idle for four
 * bytes' time. Most replies end below it, and the next command waits for the reply, so at the
 * usual level of eight bytes nearly every command would take that much longer.
 *
 * The 8250 driver offers this setting only to user space, as rx_trig_bytes in sysfs. Its
 * do_set_rxtrig() is static, and neither termios nor serial_struct has a field for it. So this
 * makes the same change under the same mutex. The register cannot be read, and the driver
 * writes it again from up->fcr at each change of termios, so that copy must change too.
 */
static u8 cfa_line_swap_trigger(struct tty_struct *tty, u8 bits)
{
	struct uart_port *uart = cfa_line_8250(tty);
	struct uart_8250_port *up;
	u8 old;

	/* A UART whose level cannot be chosen has no attributes. */
	if (!uart || !uart->attr_group)
		return 0;

	up = up_to_u8250p(uart);
	if (!(up->fcr & UART_FCR_ENABLE_FIFO) || uart->fifosize <= 1)
		return 0;

	mutex_lock(&tty->port->mutex);
	old = up->fcr & UART_FCR_TRIGGER_MASK;
	up->fcr = (up->fcr & ~UART_FCR_TRIGGER_MASK) | bits;
	if (old != bits && tty_port_initialized(tty->port))
		serial_port_out(uart, UART_FCR, up->fcr);
	mutex_unlock(&tty->port->mutex);
	return old;
}

/*
 * An FTDI adapter holds a short reply back for 16 ms unless it is told not to.
 * Returns whether the flag was changed.
 */
static bool cfa_line_set_low_latency(struct tty_struct *tty, bool low)
{
	struct usb_serial_port *port = tty->driver_data;
	struct serial_struct serial = {};

	if (strcmp(tty->driver->name, "ttyUSB") || port->serial->disconnected ||
	    !tty->ops->get_serial || !tty->ops->set_serial || tty->ops->get_serial(tty, &serial) ||
	    !!(serial.flags & ASYNC_LOW_LATENCY) == low)
		return false;

	serial.flags ^= ASYNC_LOW_LATENCY;
	return !tty->ops->set_serial(tty, &serial);
}

void cfa_line_borrow(struct cfa_line *line, struct tty_struct *tty)
{
	line->tty = tty;
	mutex_init(&line->lock);

	down_read(&tty->termios_rwsem);
	line->termios = tty->termios;
	up_read(&tty->termios_rwsem);
	/* Some kernels install the discipline that c_line names on the open after a hangup. */
	line->termios.c_line = N_TTY;

	/*
	 * Keep other users out: anyone who can open a tty can hang it up or change its line
	 * discipline.
	 */
	line->exclusive = !test_and_set_bit(TTY_EXCLUSIVE, &tty->flags);
	line->trigger = cfa_line_swap_trigger(tty, UART_FCR_R_TRIG_00);
	line->low_latency = cfa_line_set_low_latency(tty, true);
}

/* 8N1, with no flow control and no regard for the carrier. */
void cfa_line_set_baud(struct cfa_line *line, unsigned int baud)
{
	struct tty_struct *tty = line->tty;
	struct ktermios termios;

	down_read(&tty->termios_rwsem);
	termios = tty->termios;
	up_read(&tty->termios_rwsem);

	termios.c_iflag = IGNBRK;
	termios.c_oflag = 0;
	termios.c_lflag = 0;
	termios.c_cflag = (termios.c_cflag & HUPCL) | CS8 | CREAD | CLOCAL;
	tty_termios_encode_baud_rate(&termios, baud, baud);

	mutex_lock(&line->lock);
	if (!line->shut)
		tty_set_termios(tty, &termios);
	mutex_unlock(&line->lock);
}

/*
 * The serial port is about to be shut down: restore the settings that need access to its
 * hardware.
 */
void cfa_line_shut(struct cfa_line *line)
{
	mutex_lock(&line->lock);
	if (!line->shut && line->trigger)
		cfa_line_swap_trigger(line->tty, line->trigger);
	if (!line->shut && line->low_latency)
		cfa_line_set_low_latency(line->tty, false);
	line->shut = true;
	mutex_unlock(&line->lock);
}

/* Put everything back. No other call for this line may be running, or follow. */
void cfa_line_return(struct cfa_line *line)
{
	struct tty_struct *tty = line->tty;

	if (line->shut || tty_io_error(tty)) {
		/* The next open programs the port from this. */
		down_write(&tty->termios_rwsem);
		tty->termios = line->termios;
		up_write(&tty->termios_rwsem);
	} else {
		/* Under the old flow control, the rest of a packet could hold up a close. */
		tty_driver_flush_buffer(tty);
		tty_set_termios(tty, &line->termios);
	}

	cfa_line_shut(line);
	if (line->exclusive)
		clear_bit(TTY_EXCLUSIVE, &tty->flags);
	mutex_destroy(&line->lock);
}
