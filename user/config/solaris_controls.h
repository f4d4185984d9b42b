/* SPDX-License-Identifier: GPL-2.0-only */
/* Every resource control of Solaris, enforced here or not, with the values that it may have. */
#pragma once

#include "lib/rctls.h"

#define RSS_ATTRIBUTE "rcap.max-rss"
#define FINAL_ATTRIBUTE "task.final"

/* Only its name, its flags and its highest value are set. Null if there is none. */
const struct rctl *solaris_control_named(const char *name);

/* A control, or one of the other attributes that Solaris gives a meaning. */
bool is_solaris_attribute(const char *name);
