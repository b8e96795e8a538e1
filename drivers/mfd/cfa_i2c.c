// SPDX-License-Identifier: GPL-2.0
/*
 * The Crystalfontz CFA533 on I2C.
 *
 * A command is a write, a wait and a read. Until the module is done, a read
 * gives the previous reply. The core never sends the same code twice in a row
 * on a polled transport, so the right reply is the one with the right code.
 */

#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/jiffies.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/string.h>

#include "cfa/port/port.h"

#define CFA_I2C_MAX_FRAME	(18 + CFA_FRAME_OVERHEAD)
#define CFA_I2C_WAIT_MS		5
#define CFA_I2C_WRITES		4

struct cfa_i2c {
	struct cfa_transport transport;
	struct i2c_client *client;
	struct cfa_port *port;
};

static unsigned int cfa_i2c_wait_ms(const u8 *frame)
{
	static const u8 reset_module[] = CFA_RESET_MODULE;

	switch (frame[0]) {
	case CFA_CMD_WRITE_FLASH:
		return 25;
	case CFA_CMD_SAVE_BOOT_STATE:
	case CFA_CMD_BACKLIGHT:
	case CFA_CMD_ONEWIRE_XFER:
		return 50;
	case CFA_CMD_RESET:
		return frame[CFA_HEADER_LEN] == reset_module[0] ? 500 : 2000;
	default:
		return CFA_I2C_WAIT_MS;
	}
}

static void cfa_i2c_sleep(unsigned int ms)
{
	usleep_range(ms * USEC_PER_MSEC, (ms + 1) * USEC_PER_MSEC);
}

/* The module drops a packet that it cut short with a NACK, so this repeats nothing. */
static bool cfa_i2c_write(struct i2c_client *client, const u8 *frame, size_t len)
{
	unsigned int i;

	for (i = 0; i < CFA_I2C_WRITES; i++) {
		if (i2c_master_send(client, frame, len) == len)
			return true;
		cfa_i2c_sleep(CFA_I2C_WAIT_MS);
	}
	return false;
}

/* Pings do follow each other, and are told apart by their payload. */
static bool cfa_i2c_is_reply(const u8 *reply, const u8 *frame)
{
	if (!cfa_frame_is_whole(reply, CFA_I2C_MAX_FRAME) || (reply[0] & CFA_CODE_MASK) != frame[0])
		return false;
	return frame[0] != CFA_CMD_PING || !memcmp(reply + 1, frame + 1, 1 + frame[1]);
}

static void cfa_i2c_send(struct cfa_transport *transport, const u8 *frame, size_t len)
{
	struct cfa_i2c *ci = container_of(transport, struct cfa_i2c, transport);
	u8 reply[CFA_I2C_MAX_FRAME];
	unsigned long deadline;

	if (!cfa_i2c_write(ci->client, frame, len))
		return;

	cfa_i2c_sleep(cfa_i2c_wait_ms(frame));
	deadline = jiffies + msecs_to_jiffies(CFA_TIMEOUT_MS);
	do {
		if (i2c_master_recv(ci->client, reply, sizeof(reply)) == sizeof(reply) &&
		    cfa_i2c_is_reply(reply, frame)) {
			cfa_port_receive(ci->port, reply, reply[1] + CFA_FRAME_OVERHEAD);
			return;
		}
		cfa_i2c_sleep(CFA_I2C_WAIT_MS);
	} while (time_before(jiffies, deadline));
}

static void cfa_i2c_stop(void *port)
{
	cfa_port_end(port, CFA_DETACHED);
	cfa_port_free(port);
}

static int cfa_i2c_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct cfa_i2c *ci;

	if (!i2c_check_functionality(client->adapter, I2C_FUNC_I2C))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter does SMBus only\n");

	ci = devm_kzalloc(dev, sizeof(*ci), GFP_KERNEL);
	if (!ci)
		return -ENOMEM;

	ci->client = client;
	ci->transport.parent = dev;
	ci->transport.name = dev_name(dev);
	ci->transport.send = cfa_i2c_send;
	ci->transport.polled = true;

	ci->port = cfa_port_alloc(&ci->transport);
	if (!ci->port)
		return -ENOMEM;

	cfa_port_start(ci->port);
	return devm_add_action_or_reset(dev, cfa_i2c_stop, ci->port);
}

static const struct i2c_device_id cfa_i2c_ids[] = {
	{ .name = "cfa533" },
	{ }
};
MODULE_DEVICE_TABLE(i2c, cfa_i2c_ids);

static const struct of_device_id cfa_i2c_of_match[] = {
	{ .compatible = "crystalfontz,cfa533" },
	{ }
};
MODULE_DEVICE_TABLE(of, cfa_i2c_of_match);

static struct i2c_driver cfa_i2c_driver = {
	.driver = {
		.name = "cfa_i2c",
		.of_match_table = cfa_i2c_of_match,
	},
	.probe = cfa_i2c_probe,
	.id_table = cfa_i2c_ids,
};
module_i2c_driver(cfa_i2c_driver);

MODULE_DESCRIPTION("Crystalfontz CFA533 I2C transport");
MODULE_LICENSE("GPL");
