// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* The fields of a resource control's value, whose layout programs do not see. */
#include <rctl.h>

#include "rctls.h"

size_t rctlblk_size(void)
{
	return sizeof(struct rctlblk);
}

rctl_qty_t rctlblk_get_value(rctlblk_t *block)
{
	return block->value;
}

rctl_qty_t rctlblk_get_enforced_value(rctlblk_t *block)
{
	return block->value;
}

rctl_priv_t rctlblk_get_privilege(rctlblk_t *block)
{
	return block->privilege;
}

uint_t rctlblk_get_local_action(rctlblk_t *block, int *signal_number)
{
	if (signal_number)
		*signal_number = block->signal;
	return block->action;
}

uint_t rctlblk_get_local_flags(rctlblk_t *block)
{
	return block->local_flags;
}

/* No control is logged. */
uint_t rctlblk_get_global_action(rctlblk_t *block)
{
	(void)block;
	return RCTL_GLOBAL_NOACTION;
}

uint_t rctlblk_get_global_flags(rctlblk_t *block)
{
	return block->global_flags;
}

id_t rctlblk_get_recipient_pid(rctlblk_t *block)
{
	return block->recipient;
}

/* Linux does not record when a limit was reached. */
hrtime_t rctlblk_get_firing_time(rctlblk_t *block)
{
	(void)block;
	return 0;
}

void rctlblk_set_value(rctlblk_t *block, rctl_qty_t value)
{
	block->value = value;
}

void rctlblk_set_privilege(rctlblk_t *block, rctl_priv_t privilege)
{
	block->privilege = privilege;
}

void rctlblk_set_local_action(rctlblk_t *block, uint_t action, int signal_number)
{
	block->action = action;
	block->signal = signal_number;
}

void rctlblk_set_local_flags(rctlblk_t *block, uint_t flags)
{
	block->local_flags = flags;
}

void rctlblk_set_recipient_pid(rctlblk_t *block, id_t pid)
{
	block->recipient = pid;
}
