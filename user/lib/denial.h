/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
#pragma once

#include <errno.h>
#include <stdbool.h>

/* Security modules answer EACCES or EPERM. A seccomp filter may also answer ENOSYS. */
static inline bool is_denial(int error)
{
	return error == EACCES || error == EPERM || error == ENOSYS;
}
