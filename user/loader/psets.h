/* SPDX-License-Identifier: GPL-2.0-only */
/* Puts threads back on the CPUs of their processor sets. */
#pragma once

#include "scheduler.h"

/* One thread, or all for 0. Needs the control entry to be published. */
void psets_fit(const struct scheduler *scheduler, __u32 tid);
