/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The values of resource controls. See rctlblk_size(3). */
#ifndef PRIOCNTL_RCTL_H
#define PRIOCNTL_RCTL_H

#include <stddef.h>
#include <sys/rctl.h>

#ifdef __cplusplus
extern "C" {
#endif

int rctl_walk(int (*visit)(const char *name, void *context), void *context);

size_t rctlblk_size(void);

rctl_qty_t rctlblk_get_value(rctlblk_t *block);
rctl_qty_t rctlblk_get_enforced_value(rctlblk_t *block);
rctl_priv_t rctlblk_get_privilege(rctlblk_t *block);
uint_t rctlblk_get_local_action(rctlblk_t *block, int *signal_number);
uint_t rctlblk_get_local_flags(rctlblk_t *block);
uint_t rctlblk_get_global_action(rctlblk_t *block);
uint_t rctlblk_get_global_flags(rctlblk_t *block);
id_t rctlblk_get_recipient_pid(rctlblk_t *block);
hrtime_t rctlblk_get_firing_time(rctlblk_t *block);

void rctlblk_set_value(rctlblk_t *block, rctl_qty_t value);
void rctlblk_set_privilege(rctlblk_t *block, rctl_priv_t privilege);
void rctlblk_set_local_action(rctlblk_t *block, uint_t action, int signal_number);
void rctlblk_set_local_flags(rctlblk_t *block, uint_t flags);
void rctlblk_set_recipient_pid(rctlblk_t *block, id_t pid);

#ifdef __cplusplus
}
#endif

#endif
