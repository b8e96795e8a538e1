// SPDX-License-Identifier: GPL-2.0
/*
 * For tests only: an I2C adapter whose bus is in the emulator.
 *
 * Transfers go through the fourth UART, whose tty nobody opens. It is polled, so
 * the bus works at shutdown and in suspend as a real one does.
 */

#include <linux/acpi.h>
#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/io.h>
#include <linux/iopoll.h>
#include <linux/module.h>
#include <linux/serial_reg.h>

#define BRIDGE_PORT		0x2e8
#define BRIDGE_TIMEOUT_US	(5 * USEC_PER_SEC)

static bool described;
module_param(described, bool, 0444);
MODULE_PARM_DESC(described, "Take the bus's devices from the ACPI tables");

static int bridge_wait(u8 bit)
{
	u8 lsr;

	return read_poll_timeout(inb, lsr, lsr & bit, 200, BRIDGE_TIMEOUT_US, false,
				 BRIDGE_PORT + UART_LSR);
}

static int bridge_move(u8 *buf, size_t len, bool in)
{
	int err;

	for (; len--; buf++) {
		err = bridge_wait(in ? UART_LSR_DR : UART_LSR_THRE);
		if (err)
			return err;
		if (in)
			*buf = inb(BRIDGE_PORT + UART_RX);
		else
			outb(*buf, BRIDGE_PORT + UART_TX);
	}
	return 0;
}

static int bridge_message(struct i2c_msg *msg)
{
	bool read = msg->flags & I2C_M_RD;
	u8 header[] = { read ? 'R' : 'W', msg->addr, msg->len }, ack = 0;
	int err;

	outb(UART_LCR_WLEN8, BRIDGE_PORT + UART_LCR);
	/* Enabling the FIFO lets QEMU hand over more than a byte at a time. */
	outb(UART_FCR_ENABLE_FIFO | UART_FCR_TRIGGER_14, BRIDGE_PORT + UART_FCR);

	err = bridge_move(header, sizeof(header), false) ?:
	      bridge_move(msg->buf, read ? 0 : msg->len, false) ?:
	      bridge_move(&ack, 1, true);
	if (err || !ack)
		return err ?: -ENXIO;
	return bridge_move(msg->buf, read ? msg->len : 0, true);
}

static int bridge_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	int i, err = 0;

	for (i = 0; i < count && !err; i++)
		err = bridge_message(&msgs[i]);
	return err ?: count;
}

static u32 bridge_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C;
}

static const struct i2c_algorithm bridge_algorithm = {
	.master_xfer = bridge_xfer,
	.functionality = bridge_functionality,
};

static const struct i2c_adapter_quirks bridge_quirks = {
	.max_read_len = U8_MAX,
	.max_write_len = U8_MAX,
};

static struct i2c_adapter bridge = {
	.owner = THIS_MODULE,
	.name = "cfa test bridge",
	.nr = 9,
	.algo = &bridge_algorithm,
	.quirks = &bridge_quirks,
};

static int __init bridge_init(void)
{
	struct acpi_device *adev = acpi_dev_get_first_match_dev("CFAT0001", NULL, -1);

	if (described)
		ACPI_COMPANION_SET(&bridge.dev, adev);
	acpi_dev_put(adev);
	return i2c_add_numbered_adapter(&bridge);
}
module_init(bridge_init);

static void __exit bridge_exit(void)
{
	i2c_del_adapter(&bridge);
}
module_exit(bridge_exit);

MODULE_DESCRIPTION("I2C adapter for testing the Crystalfontz drivers");
MODULE_LICENSE("GPL");
