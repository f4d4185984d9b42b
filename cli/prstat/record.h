/* SPDX-License-Identifier: GPL-2.0-only */
/* prstat --record. */
#pragma once

#include "options.h"

/* Returns the exit status. */
int record_to_files(const struct options *options);
