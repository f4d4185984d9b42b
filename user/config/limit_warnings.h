/* SPDX-License-Identifier: GPL-2.0-only */
/* Warnings about attributes of projects that are kept, but not enforced. */
#pragma once

#include "lib/project_limits.h"

/* Each control is named once in a program's life. */
void parse_limits_and_warn(const char *project, const char *attributes,
			   struct project_limits *limits);
