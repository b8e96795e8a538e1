// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: last commands, when the system is going away.
 *
 * In a panic, and after the devices are shut down, neither the tty layer nor
 * USB nor an I2C adapter can be relied on. An 8250 UART in I/O space can: it
 * needs no clock, DMA or power management, so it is driven here by polling.
 * Every wait is bounded, and no lock is taken.
 */

#include <linux/delay.h>
#include <linux/export.h>
#include <linux/serial_core.h>
#include <linux/serial_reg.h>

#include "cfa_core.h"

#define CFA_UART_POLL_US	20
#define CFA_UART_POLLS		(CFA_TIMEOUT_MS * USEC_PER_MSEC / CFA_UART_POLL_US)

static int cfa_uart_exchange(struct uart_port *uart, const struct cfa_packet *command)
{
	const struct cfa_awaited awaited = { .code = command->type };
	struct cfa_framer framer = {};
	struct cfa_packet reply;
	u8 frame[CFA_MAX_FRAME];
	size_t len = cfa_frame_encode(command, frame), sent = 0;
	unsigned int polls, lsr;

	for (polls = 0; polls < CFA_UART_POLLS; polls++) {
		lsr = serial_port_in(uart, UART_LSR);
		if (sent < len && lsr & UART_LSR_THRE)
			serial_port_out(uart, UART_TX, frame[sent++]);
		if (lsr & UART_LSR_DR)
			cfa_framer_push(&framer, serial_port_in(uart, UART_RX));

		while (cfa_framer_pop(&framer, &awaited, &reply)) {
			if (sent == len && reply.type == (CFA_CLASS_REPLY | command->type))
				return 0;
			if (sent == len && reply.type == (CFA_CLASS_ERROR | command->type))
				return -EOPNOTSUPP;
		}
		udelay(CFA_UART_POLL_US);
	}
	return -ETIMEDOUT;
}

bool cfa_has_last_command(struct cfa *cfa)
{
	return to_cfa_panel(cfa)->link->transport->uart;
}
EXPORT_SYMBOL_GPL(cfa_has_last_command);

/* Returns 0, or -EOPNOTSUPP after logging why @what cannot be had. */
int cfa_need_last_command(struct cfa *cfa, const char *what)
{
	if (cfa_has_last_command(cfa))
		return 0;

	dev_warn_ratelimited(&cfa->dev,
			     "%s needs a tty on a PC-style UART: no other port works in a dying system\n",
			     what);
	return -EOPNOTSUPP;
}
EXPORT_SYMBOL_GPL(cfa_need_last_command);

/**
 * cfa_last_command() - send a command from any context; the link is dead after
 * @cfa: the panel
 * @code: the command, whose reply has no data
 * @data: its payload
 * @len: the payload's length
 *
 * The command is sent once. The first call also pings until the module is in
 * step again, since it may have heard half a packet.
 *
 * Return: 0, or one of the errors listed in <linux/mfd/cfa.h>.
 */
int cfa_last_command(struct cfa *cfa, u8 code, const void *data, size_t len)
{
	/* Long enough to push any half packet out of the module's parser. */
	static const struct cfa_packet ping = { .type = CFA_CMD_PING, .len = 16 };
	struct cfa_link *link = to_cfa_panel(cfa)->link;
	struct uart_port *uart = link->transport->uart;
	struct cfa_packet command;

	if (!uart)
		return -EOPNOTSUPP;

	if (READ_ONCE(link->state) != CFA_LINK_DEAD || link->shut) {
		link->shut = false;
		WRITE_ONCE(link->state, CFA_LINK_DEAD);
		serial_port_out(uart, UART_IER, 0);
		if (cfa_uart_exchange(uart, &ping) && cfa_uart_exchange(uart, &ping))
			return -ETIMEDOUT;
		link->polling = true;
	}
	if (!link->polling)
		return -ENODEV;

	return cfa_packet_init(&command, code, data, len) ?: cfa_uart_exchange(uart, &command);
}
EXPORT_SYMBOL_GPL(cfa_last_command);
