/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether the loader runs in the namespaces that the machine booted with. */
#pragma once

#include <stdbool.h>

bool is_in_a_user_namespace(void);
bool is_in_a_pid_namespace(void);
