/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* A bad pointer from the caller must give EFAULT, as it would from a system call. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool pc_can_read(const void *address, size_t size);
bool pc_can_write(void *address, size_t size);

/* Returns 0, EFAULT, or EINVAL for a string that does not fit. */
int pc_copy_string(char *to, const char *from, size_t size);
