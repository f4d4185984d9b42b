/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The dispatch tables and the default class. Each function returns 0 or an errno. */
#pragma once

#include <sys/priocntl.h>

#include "priocntl_abi.h"

int pc_get_table(__u32 class, struct dispatch_table *table);
int pc_set_table(__u32 class, const struct dispatch_table *table);

int pc_get_default_class(__u32 *class);
int pc_set_default_class(__u32 class);

/* PC_ADMIN. */
int pc_administer(const pcadmin_t *admin);
