/* SPDX-License-Identifier: GPL-2.0-only */
/* The rules for the pods of a Kubernetes node. */
#pragma once

#include "annotations.h"

/* The list has all pods of the node, and replaces the last. Returns the exit status. */
int follow_pods(const struct policy *policy, struct json_object *list);
