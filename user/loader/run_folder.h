/* SPDX-License-Identifier: GPL-2.0-only */
/* /run/priocntl: the loader's lock, and the bpffs that holds the control entry and kept state. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

/* Holds the lock until the process ends. */
bool claim_run_folder(void);

bool publish_entry(int program);
void withdraw_entry(void);
