/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Rlimits that reach a session's programs, whichever module comes after ours. */
#pragma once

#include "lib/project_limits.h"

/* Sets them now, and again in each child of this process. Returns as pc_apply_rlimits() does. */
int hold_rlimits(const struct project_limits *limits);
void release_rlimits(void);
