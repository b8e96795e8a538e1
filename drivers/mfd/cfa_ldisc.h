/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CFA_LDISC_H
#define _CFA_LDISC_H

#include <linux/tty.h>

/* cfa_tty.c */
bool cfa_tty_is_console(struct tty_struct *tty);
int cfa_tty_attach(struct tty_struct *tty, struct work_struct *closed);
void cfa_tty_detach(struct tty_struct *tty);

/* cfa_attach.c */
extern struct workqueue_struct *cfa_ldisc_wq;
int cfa_attach_init(void);
void cfa_attach_exit(void);

#endif
