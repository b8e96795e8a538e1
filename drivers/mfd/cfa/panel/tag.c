// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: knowing a panel again after a replug.
 *
 * The protocol has no serial number, so a module is known by its version string
 * and by where it is. A USB tty's name changes, so its device stands in for it.
 * Devices are told by the names of their types: the core must not need usbcore.
 */

#include <linux/export.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/tty.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>

#include "panel.h"

static struct usb_interface *cfa_usb_interface(struct cfa_panel *panel)
{
	struct device *dev = panel->transport->parent;

	if (dev && dev->bus && !strcmp(dev->bus->name, "usb-serial"))
		dev = dev->parent;
	if (!dev || !dev->type || !dev->type->name || strcmp(dev->type->name, "usb_interface"))
		return NULL;
	return to_usb_interface(dev);
}

const char *cfa_tag_alloc(struct cfa_panel *panel)
{
	const struct cfa_transport *transport = panel->transport;
	const struct cfa_identity *identity = &panel->identity;
	struct usb_interface *intf = cfa_usb_interface(panel);
	struct usb_device *usb;
	unsigned int port = 0;

	if (!intf)
		return kasprintf(GFP_KERNEL, "%s:%s,%s %s", identity->name, identity->hardware,
				 identity->firmware, transport->name);

	usb = interface_to_usbdev(intf);
	if (transport->parent != &intf->dev)
		port = to_usb_serial_port(transport->parent)->port_number;

	/* An interface's name ends in a colon and its place in its device. */
	return kasprintf(GFP_KERNEL, "%s:%s,%s %s.%u %s", identity->name, identity->hardware,
			 identity->firmware, strchrnul(dev_name(&intf->dev), ':'), port,
			 usb->serial ?: dev_name(&usb->dev));
}

bool cfa_is_called(struct cfa *cfa, const char *id)
{
	struct cfa_panel *panel = to_cfa_panel(cfa);
	struct usb_interface *intf = cfa_usb_interface(panel);
	const char *serial = intf ? interface_to_usbdev(intf)->serial : NULL;

	return !strcmp(id, panel->transport->name) || (serial && !strcmp(id, serial));
}
EXPORT_SYMBOL_GPL(cfa_is_called);
