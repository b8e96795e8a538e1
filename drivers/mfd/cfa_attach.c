// SPDX-License-Identifier: GPL-2.0
/*
 * Crystalfontz packet modules: /sys/class/cfa/attach and detach.
 *
 * The kernel holds the tty open itself, so the link outlasts every process.
 */

#include <linux/capability.h>
#include <linux/device.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/tty.h>
#include <linux/workqueue.h>

#include "cfa_ldisc.h"
#include "cfa_transport.h"

#define CFA_NAME_LEN	64

/**
 * struct cfa_attachment - a tty that is held open
 * @node: in cfa_attachments
 * @tty: the tty
 * @closed: scheduled by the line discipline when the tty has hung up
 * @busy: somebody is setting it up or tearing it down, and will free it
 * @hung_up: @closed has run
 */
struct cfa_attachment {
	struct list_head node;
	struct tty_struct *tty;
	struct work_struct closed;
	bool busy;
	bool hung_up;
};

/* Guards the list, and each entry's flags. Never held while waiting for a port. */
static DEFINE_MUTEX(cfa_attachments_lock);
static LIST_HEAD(cfa_attachments);

/* Runs cfa_attachment.closed, and is drained before the module goes. */
struct workqueue_struct *cfa_ldisc_wq;

static int cfa_refuse(const char *name, int err, const char *why)
{
	pr_err_ratelimited("cfa: %s: %s\n", name, why);
	return err;
}

/* Accept "ttyS1" and "/dev/ttyS1", with white space around. */
static char *cfa_parse_name(char *name, const char *buf)
{
	strscpy(name, buf, CFA_NAME_LEN);
	name = strim(name);
	return name + str_has_prefix(name, "/dev/");
}

static void cfa_close_tty(struct tty_struct *tty)
{
	tty_lock(tty);
	/* A hangup has shut the port already. */
	if (tty->ops->close && !test_bit(TTY_HUPPED, &tty->flags))
		tty->ops->close(tty, NULL);
	tty_unlock(tty);
	tty_kclose(tty);
}

static int cfa_refuse_open_tty(const char *name, dev_t devt)
{
	struct tty_struct *tty = tty_kopen_shared(devt);
	bool console = false;

	if (!IS_ERR_OR_NULL(tty)) {
		console = cfa_tty_is_console(tty);
		tty_kref_put(tty);
	}
	return console ? cfa_refuse(name, -EPERM, "is a console") :
			 cfa_refuse(name, -EBUSY, "is in use");
}

static struct tty_struct *cfa_open_tty(const char *name)
{
	struct tty_struct *tty;
	dev_t devt;
	int err;

	tty = tty_dev_name_to_number(name, &devt) ? ERR_PTR(-ENODEV) : tty_kopen_exclusive(devt);
	if (tty == ERR_PTR(-EBUSY))
		return ERR_PTR(cfa_refuse_open_tty(name, devt));
	if (IS_ERR(tty))
		return ERR_PTR(cfa_refuse(name, -ENOENT, "no such serial port"));

	if (cfa_tty_is_console(tty) || tty->driver->type != TTY_DRIVER_TYPE_SERIAL) {
		err = cfa_tty_is_console(tty) ? cfa_refuse(name, -EPERM, "is a console") :
						cfa_refuse(name, -ENOENT, "no such serial port");
		tty_unlock(tty);
		tty_kclose(tty);
		return ERR_PTR(err);
	}

	/* Or reports that are already running would be echoed to the module. */
	tty->termios.c_lflag &= ~ECHO;
	err = tty->ops->open(tty, NULL);
	if (!err && tty_io_error(tty))
		err = -ENXIO;
	tty_unlock(tty);
	if (err) {
		cfa_close_tty(tty);
		return ERR_PTR(cfa_refuse(name, err, "cannot be opened: is its hardware there?"));
	}
	return tty;
}

static void cfa_attachment_free(struct cfa_attachment *attachment)
{
	mutex_lock(&cfa_attachments_lock);
	list_del(&attachment->node);
	mutex_unlock(&cfa_attachments_lock);

	cfa_close_tty(attachment->tty);
	kfree(attachment);
}

/* The caller has set ->busy. */
static void cfa_attachment_end(struct cfa_attachment *attachment)
{
	cfa_tty_detach(attachment->tty);
	cancel_work_sync(&attachment->closed);
	cfa_attachment_free(attachment);
}

static void cfa_attachment_closed(struct work_struct *work)
{
	struct cfa_attachment *attachment = container_of(work, struct cfa_attachment, closed);
	bool busy;

	mutex_lock(&cfa_attachments_lock);
	busy = attachment->busy;
	attachment->busy = true;
	attachment->hung_up = true;
	mutex_unlock(&cfa_attachments_lock);

	if (!busy)
		cfa_attachment_free(attachment);
}

static ssize_t attach_store(const struct class *class, const struct class_attribute *attr,
			    const char *buf, size_t count)
{
	struct cfa_attachment *attachment;
	char name[CFA_NAME_LEN];
	int err;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;

	attachment = kzalloc(sizeof(*attachment), GFP_KERNEL);
	if (!attachment)
		return -ENOMEM;

	attachment->tty = cfa_open_tty(cfa_parse_name(name, buf));
	if (IS_ERR(attachment->tty)) {
		err = PTR_ERR(attachment->tty);
		kfree(attachment);
		return err;
	}

	INIT_WORK(&attachment->closed, cfa_attachment_closed);
	INIT_LIST_HEAD(&attachment->node);
	attachment->busy = true;
	err = cfa_tty_attach(attachment->tty, &attachment->closed);

	mutex_lock(&cfa_attachments_lock);
	if (!err && attachment->hung_up)
		err = -ENODEV;
	if (!err) {
		attachment->busy = false;
		list_add(&attachment->node, &cfa_attachments);
	}
	mutex_unlock(&cfa_attachments_lock);

	if (err)
		cfa_attachment_end(attachment);
	return err ?: count;
}
static CLASS_ATTR_WO(attach);

static ssize_t detach_store(const struct class *class, const struct class_attribute *attr,
			    const char *buf, size_t count)
{
	struct cfa_attachment *attachment, *found = NULL;
	char copy[CFA_NAME_LEN], *name = cfa_parse_name(copy, buf);

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;

	mutex_lock(&cfa_attachments_lock);
	list_for_each_entry(attachment, &cfa_attachments, node) {
		if (!attachment->busy && !strcmp(attachment->tty->name, name)) {
			attachment->busy = true;
			found = attachment;
			break;
		}
	}
	mutex_unlock(&cfa_attachments_lock);

	if (!found)
		return cfa_refuse(name, -ENOENT, "was not attached through sysfs");

	cfa_attachment_end(found);
	return count;
}
static CLASS_ATTR_WO(detach);

int cfa_attach_init(void)
{
	int err;

	cfa_ldisc_wq = alloc_workqueue("cfa_ldisc", WQ_UNBOUND, 0);
	if (!cfa_ldisc_wq)
		return -ENOMEM;

	err = class_create_file(&cfa_class, &class_attr_detach);
	if (err)
		goto destroy;
	err = class_create_file(&cfa_class, &class_attr_attach);
	if (err)
		goto remove;
	return 0;

remove:
	class_remove_file(&cfa_class, &class_attr_detach);
destroy:
	destroy_workqueue(cfa_ldisc_wq);
	return err;
}

/* An attached tty holds the module, so only those that hung up can be left. */
void cfa_attach_exit(void)
{
	class_remove_file(&cfa_class, &class_attr_attach);
	class_remove_file(&cfa_class, &class_attr_detach);
	destroy_workqueue(cfa_ldisc_wq);
}
