// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz panels: atomic transfers, for a panic and for the end of shutdown.
 *
 * In a panic, and after the devices are shut down, neither the tty layer nor
 * USB nor an I2C adapter can be relied on. An 8250 UART in I/O space can: it
 * needs no clock, DMA or power management, so it is driven here by polling.
 * Every wait is bounded, and no lock is taken.
 */

#include <linux/delay.h>
#include <linux/serial_core.h>
#include <linux/serial_reg.h>

#include "link.h"

#define CFA_UART_POLL_US	20
#define CFA_UART_POLLS		(CFA_TIMEOUT_MS * USEC_PER_MSEC / CFA_UART_POLL_US)

static int cfa_uart_try(struct uart_port *uart, struct cfa_history *history,
			const struct cfa_packet *command)
{
	const struct cfa_awaited awaited = { .code = command->type };
	struct cfa_framer framer = {};
	struct cfa_packet reply;
	u8 frame[CFA_MAX_FRAME];
	size_t len = cfa_frame_encode(command, frame), sent = 0;
	unsigned int polls, lsr;

	cfa_history_add(history, frame, len);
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

int cfa_uart_exchange(struct uart_port *uart, struct cfa_history *history,
		      const struct cfa_packet *command)
{
	struct cfa_packet ping;

	while (!cfa_history_allows(history, command)) {
		cfa_history_new_ping(history, &ping);
		cfa_uart_try(uart, history, &ping);
	}
	return cfa_uart_try(uart, history, command);
}

/*
 * Take the UART over from its driver by masking its interrupts, and ping until the panel's
 * parser is at a frame boundary again.
 */
int cfa_uart_seize(struct uart_port *uart, struct cfa_history *history)
{
	/* Long enough to push any half packet out of the panel's parser. */
	static const struct cfa_packet ping = { .type = CFA_CMD_PING, .len = CFA_MAX_PING };

	serial_port_out(uart, UART_IER, 0);
	if (cfa_uart_exchange(uart, history, &ping) && cfa_uart_exchange(uart, history, &ping))
		return -ETIMEDOUT;
	return 0;
}
