/* SPDX-License-Identifier: GPL-2.0-only */
/* The last field of a project's line: name or name=value, separated by semicolons. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "priocntl_abi.h"

#define SHARES_ATTRIBUTE "project.cpu-shares"
#define CAP_ATTRIBUTE "project.cpu-cap"

struct cause {
	char text[400];
};

/* Finds the two controls that we enforce. Other attributes are only checked for form. */
bool parse_attributes(const char *attributes, struct controls *controls, struct cause *cause);
