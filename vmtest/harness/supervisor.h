/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include "test.h"

/* Marks the running test as failed, from any of its processes. */
void note_failure(const char *cause);
