/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include "priocntl_abi.h"

/* Says why a change to a process was refused, and what would allow it. */
void explain_refusal(unsigned int pid, enum refusal refusal, const struct change *change);
