/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
#pragma once

#include "priocntl_abi.h"

/* Makes the Linux calls that a change needs and BPF cannot make. Returns 0 or an errno. */
int pc_follow_up(const struct thread_report *thread);
