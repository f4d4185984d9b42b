/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The way to the scheduler's control entry. */
#pragma once

#include "priocntl_abi.h"

/* Returns 0 or an errno: ENOSYS while the scheduler is not loaded. Fills in the version. */
int pc_call(struct control_request *request);

int pc_ping(void);
