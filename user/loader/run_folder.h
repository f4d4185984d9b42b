/* SPDX-License-Identifier: GPL-2.0-only */
/* /run/priocntl: the loader's lock, and the bpffs that holds the control entry and kept state. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

#define STRINGIFY(number) #number
#define STATE_FOLDER_OF(version) PIN_FOLDER "/state-" STRINGIFY(version)
#define STATE_FOLDER STATE_FOLDER_OF(STATE_VERSION)

/* Holds the lock until the process ends. */
bool claim_run_folder(void);

bool publish_entry(int program);
void withdraw_entry(void);
