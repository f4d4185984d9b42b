/* SPDX-License-Identifier: GPL-2.0-only */
/* Id types and ids as people write them. Each parser ends the program on a bad one. */
#pragma once

#include "priocntl_abi.h"

__u32 id_type_or_die(const char *name);
const char *id_type_name(__u32 type);

__u32 class_or_die(const char *name);

/* A number, or the name of a class, user, group, project, zone, unit or cgroup. */
__u32 id_or_die(__u32 type, const char *text);
