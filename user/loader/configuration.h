/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include "scheduler.h"

/* Needed before the load, at which it applies. */
__u32 configured_default_class(void);

/* Tells an attached scheduler what the files under /etc say. Bad lines are reported and skipped. */
void apply_configuration(const struct scheduler *scheduler);
