// SPDX-License-Identifier: GPL-2.0
/* Crystalfontz packet modules: the class of panels. */

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/pm.h>

#include "cfa_core.h"

#define CREATE_TRACE_POINTS
#include <trace/events/cfa.h>

struct workqueue_struct *cfa_wq;
EXPORT_SYMBOL_GPL(cfa_wq);

struct dentry *cfa_debugfs_root;

/* A port can hang up at any time, also after the PM core has picked its panel. */
static int cfa_suspend(struct device *dev)
{
	struct cfa_panel *panel = dev_to_cfa_panel(dev);

	if (!panel->gone)
		cfa_keys_sleep(panel);
	return 0;
}

/* The module may have been without power. */
static int cfa_resume(struct device *dev)
{
	struct cfa_panel *panel = dev_to_cfa_panel(dev);

	if (!panel->gone)
		cfa_port_doubt(panel->port, CFA_DOUBT_REBOOT);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(cfa_pm_ops, cfa_suspend, cfa_resume);

/* This runs after the function drivers' shutdown, and before the port's. */
static int cfa_shutdown(struct device *dev)
{
	struct cfa_panel *panel = dev_to_cfa_panel(dev);

	if (!panel->gone)
		cfa_panel_shut_down(panel);
	return 0;
}

struct class cfa_class = {
	.name = "cfa",
	.dev_groups = cfa_panel_groups,
	.shutdown_pre = cfa_shutdown,
	.pm = pm_sleep_ptr(&cfa_pm_ops),
};
EXPORT_SYMBOL_GPL(cfa_class);

static int __init cfa_init(void)
{
	int err;

	/*
	 * Not WQ_UNBOUND: such a queue can stall for good if its only work is
	 * cancelled while it is frozen, as when a USB port is reset in resume.
	 */
	cfa_wq = alloc_workqueue("cfa", WQ_PERCPU | WQ_CPU_INTENSIVE | WQ_FREEZABLE, 0);
	if (!cfa_wq)
		return -ENOMEM;

	err = class_register(&cfa_class);
	if (err) {
		destroy_workqueue(cfa_wq);
		return err;
	}

	cfa_debugfs_root = debugfs_create_dir("cfa", NULL);
	return 0;
}
subsys_initcall(cfa_init);

static void __exit cfa_exit(void)
{
	debugfs_remove(cfa_debugfs_root);
	class_unregister(&cfa_class);
	destroy_workqueue(cfa_wq);
}
module_exit(cfa_exit);

MODULE_DESCRIPTION("Crystalfontz packet module core");
MODULE_LICENSE("GPL");
