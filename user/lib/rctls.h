/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The resource controls that exist here, and their values as /etc/project writes them. */
#pragma once

#include <stdbool.h>
#include <sys/rctl.h>

#include "priocntl_abi.h"

enum rctl_kind { RCTL_RLIMIT, RCTL_SHARES, RCTL_CAP, RCTL_LWPS, RCTL_TASK_TIME };

struct rctl {
	const char *name;
	__u32 holder; /* ID_PID, ID_TASK, ID_PROJECT or ID_ZONE */
	enum rctl_kind kind;
	uint_t flags; /* RCTL_GLOBAL_* */
	int resource; /* of an rlimit */
	rctl_qty_t highest;
};

/* In the order in which prctl lists them. Ends with a null name. */
extern const struct rctl pc_rctls[];

const struct rctl *pc_rctl_named(const char *name);

struct rctlblk {
	rctl_qty_t value;
	rctl_priv_t privilege;
	uint_t action, local_flags, global_flags;
	int signal;
	id_t recipient;
};

/* With the control's flags and Linux's action. The caller adds the action for a task's time. */
struct rctlblk pc_value_of(const struct rctl *control, rctl_priv_t privilege, rctl_qty_t value);

#define MAX_RCTL_VALUES 16

struct rctl_values {
	size_t count;
	struct rctlblk each[MAX_RCTL_VALUES];
};

/* With the suffixes of its unit: K is 1024 bytes or 1000 of anything else. 1.5K will do. */
bool pc_parse_quantity(const struct rctl *control, const char *text, rctl_qty_t *value);

/* "basic", "privileged", "priv" or "system", in any case; or else 0. */
rctl_priv_t pc_parse_privilege(const char *text);

/* Adds "none", "deny" or "signal=NAME" to the value's action. */
bool pc_parse_action(const char *text, struct rctlblk *value);

/* Cuts up a list such as (basic,10,deny),(privileged,20,deny). Leaves out system values. */
bool pc_parse_values(const struct rctl *control, char *text, struct rctl_values *values);
