/* SPDX-License-Identifier: GPL-2.0 */
/* Older ways to be told that the system goes down */

#if defined(CFA_FILE_cfa_wdt_count) && defined(CFA_LACKS_DUMP_DETAIL)
#include <linux/kmsg_dump.h>

struct kmsg_dump_detail {
	enum kmsg_dump_reason reason;
};

static void cfa_wdt_dump_new(struct kmsg_dumper *dumper, struct kmsg_dump_detail *detail);

static void cfa_wdt_dump(struct kmsg_dumper *dumper, enum kmsg_dump_reason reason)
{
	cfa_wdt_dump_new(dumper, &(struct kmsg_dump_detail){ reason });
}

#define cfa_wdt_dump(...) cfa_wdt_dump_new(__VA_ARGS__)
#endif

#if defined(CFA_FILE_cfa_atx) && defined(CFA_LACKS_RESTART_PREPARE)
#include <linux/device.h>
#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/notifier.h>
#include <linux/pm.h>
#include <linux/reboot.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/syscore_ops.h>

/* Where only a part was backported, the kernel has these names too. */
#ifdef CFA_LACKS_SYS_OFF
#define sys_off_data			cfa_hook_data
#define sys_off_handler			cfa_hook
#define register_sys_off_handler	cfa_power_off_hook
#define unregister_sys_off_handler	cfa_power_off_unhook
#define SYS_OFF_MODE_POWER_OFF		0

#ifndef SYS_OFF_PRIO_DEFAULT
#define SYS_OFF_PRIO_DEFAULT		0
#define SYS_OFF_PRIO_FIRMWARE		0
#endif

struct sys_off_data {
	void *cb_data;
};
#endif

struct cfa_hook {
	struct notifier_block nb;
	int (*call)(struct sys_off_data *data);
	struct sys_off_data data;
};

/* Guards what is installed in the kernel for the chains below */
static DEFINE_MUTEX(cfa_hooks_lock);
static BLOCKING_NOTIFIER_HEAD(cfa_restart_hooks);
static bool cfa_in_kexec;

static int cfa_hook_call(struct notifier_block *nb, unsigned long action, void *unused)
{
	struct cfa_hook *hook = container_of(nb, struct cfa_hook, nb);

	return hook->call(&hook->data);
}

/* A kexec is a restart too, and only this text tells it from one. */
static int cfa_restart_begins(struct notifier_block *nb, unsigned long action, void *command)
{
	cfa_in_kexec = command && !strcmp(command, "kexec reboot");
	return NOTIFY_DONE;
}

static struct notifier_block cfa_restart_nb = {
	.notifier_call = cfa_restart_begins,
};

/* This too comes after device_shutdown(). Enterprise Linux 9.5 also calls it on kexec. */
static void cfa_restart_shutdown(void)
{
	if (system_state == SYSTEM_RESTART && !cfa_in_kexec)
		blocking_notifier_call_chain(&cfa_restart_hooks, 0, NULL);
}

static struct syscore_ops cfa_restart_ops = {
	.shutdown = cfa_restart_shutdown,
};

static void cfa_restart_unhook(void *data)
{
	struct cfa_hook *hook = data;

	mutex_lock(&cfa_hooks_lock);
	blocking_notifier_chain_unregister(&cfa_restart_hooks, &hook->nb);
	if (!rcu_access_pointer(cfa_restart_hooks.head)) {
		unregister_syscore_ops(&cfa_restart_ops);
		unregister_reboot_notifier(&cfa_restart_nb);
	}
	mutex_unlock(&cfa_hooks_lock);
}

static int cfa_restart_hook(struct device *dev, int mode, int priority,
			    int (*call)(struct sys_off_data *), void *data)
{
	struct cfa_hook *hook = devm_kzalloc(dev, sizeof(*hook), GFP_KERNEL);

	if (!hook)
		return -ENOMEM;

	hook->nb.notifier_call = cfa_hook_call;
	hook->call = call;
	hook->data.cb_data = data;
	mutex_lock(&cfa_hooks_lock);
	if (!rcu_access_pointer(cfa_restart_hooks.head)) {
		register_reboot_notifier(&cfa_restart_nb);
		register_syscore_ops(&cfa_restart_ops);
	}
	blocking_notifier_chain_register(&cfa_restart_hooks, &hook->nb);
	mutex_unlock(&cfa_hooks_lock);
	return devm_add_action_or_reset(dev, cfa_restart_unhook, hook);
}

#define devm_register_sys_off_handler	cfa_restart_hook
#define SYS_OFF_MODE_RESTART_PREPARE	0

/* There is one pointer for power-off. Ours goes before the firmware's, and then calls that. */
#ifdef CFA_LACKS_SYS_OFF
/* It is called when the other CPUs have stopped. */
static RAW_NOTIFIER_HEAD(cfa_power_off_hooks);
static void (*cfa_next_power_off)(void);
static bool cfa_power_off_installed;

static void cfa_power_off(void)
{
	raw_notifier_call_chain(&cfa_power_off_hooks, 0, NULL);
	if (cfa_next_power_off)
		cfa_next_power_off();
}

static struct cfa_hook *register_sys_off_handler(int mode, int priority,
						 int (*call)(struct sys_off_data *), void *data)
{
	struct cfa_hook *hook = kzalloc(sizeof(*hook), GFP_KERNEL);

	if (!hook)
		return ERR_PTR(-ENOMEM);

	hook->nb.notifier_call = cfa_hook_call;
	hook->nb.priority = priority;
	hook->call = call;
	hook->data.cb_data = data;
	mutex_lock(&cfa_hooks_lock);
	if (!cfa_power_off_installed) {
		cfa_next_power_off = pm_power_off;
		pm_power_off = cfa_power_off;
		cfa_power_off_installed = true;
	}
	raw_notifier_chain_register(&cfa_power_off_hooks, &hook->nb);
	mutex_unlock(&cfa_hooks_lock);
	return hook;
}

/* A driver that has taken the pointer since may put ours back at any time, so the module stays. */
static void unregister_sys_off_handler(struct cfa_hook *hook)
{
	mutex_lock(&cfa_hooks_lock);
	raw_notifier_chain_unregister(&cfa_power_off_hooks, &hook->nb);
	if (pm_power_off != cfa_power_off) {
		try_module_get(THIS_MODULE);
	} else if (!rcu_access_pointer(cfa_power_off_hooks.head)) {
		pm_power_off = cfa_next_power_off;
		cfa_power_off_installed = false;
	}
	mutex_unlock(&cfa_hooks_lock);
	kfree(hook);
}
#endif
#endif
