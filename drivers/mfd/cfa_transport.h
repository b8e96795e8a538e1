/* SPDX-License-Identifier: GPL-2.0 */
/* Crystalfontz packet modules: what the core offers to transports. */
#ifndef _CFA_TRANSPORT_H
#define _CFA_TRANSPORT_H

#include <linux/device.h>
#include <linux/types.h>

#define CFA_BAUD_SLOW		19200
#define CFA_BAUD_FAST		115200

/* The datasheets promise a reply within this time. */
#define CFA_TIMEOUT_MS		250

struct cfa_port;
struct uart_port;

/**
 * struct cfa_transport - a way to move bytes to a module
 * @parent: the device under which the panel appears, or NULL
 * @name: the port's name, for messages
 * @send: start sending a frame; may sleep. Calls never overlap. A frame that
 *	cannot be sent is dropped, and its command times out.
 * @set_baud: change the line's rate. NULL if the module has none.
 * @first_baud: the rate to try first, or 0
 * @polled: the module sends no reports, and shows a reply until the next is ready
 * @uart: the 8250 UART in I/O space that the bytes go through, or NULL
 */
struct cfa_transport {
	struct device *parent;
	const char *name;
	void (*send)(struct cfa_transport *transport, const u8 *frame, size_t len);
	void (*set_baud)(struct cfa_transport *transport, unsigned int baud);
	unsigned int first_baud;
	bool polled;
	struct uart_port *uart;
};

extern struct class cfa_class;

struct cfa_port *cfa_port_alloc(struct cfa_transport *transport);
void cfa_port_start(struct cfa_port *port);
int cfa_port_wait(struct cfa_port *port);
void cfa_port_receive(struct cfa_port *port, const u8 *buf, size_t len);
void cfa_port_hangup(struct cfa_port *port);
int cfa_port_stop(struct cfa_port *port);
void cfa_port_free(struct cfa_port *port);

#endif
