/* SPDX-License-Identifier: GPL-2.0-only */
/* The OCI hook. */
#pragma once

#include "annotations.h"

/* Writes or removes the container's rule. Returns the exit status. */
int follow_container(const struct policy *policy, struct json_object *state);
