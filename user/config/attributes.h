/* SPDX-License-Identifier: GPL-2.0-only */
/* The last field of a project's line: name or name=value, separated by semicolons. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MAX_CAP_PERCENT 1000000

/* The controls that we enforce. Other attributes are only checked for form. */
struct cpu_controls {
	uint32_t shares;
	uint32_t cap_percent; /* 0 for none */
};

struct cause {
	char text[400];
};

bool parse_attributes(const char *attributes, struct cpu_controls *controls, struct cause *cause);
