/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* PC_DONICE and PC_DOPRIO, which work across classes. Each returns 0 or an errno. */
#pragma once

#include <sys/priocntl.h>

#include "priocntl_abi.h"

int pc_do_nice(const struct thread_set *set, pcnice_t *nice);
int pc_do_priority(const struct thread_set *set, pcprio_t *priority);
