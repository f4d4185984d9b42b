/* SPDX-License-Identifier: GPL-2.0-only */
/* The zones that exist now, as the loader lists them. Both end the program if there is none. */
#pragma once

#include "priocntl_abi.h"

/* By its name or the path of its cgroup. */
__u32 zone_named(const char *name);

/* Lasts until the next call. */
const char *zone_name(__u32 id);
