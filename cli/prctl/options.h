/* SPDX-License-Identifier: GPL-2.0-only */
/* prctl's command line. */
#pragma once

#include <stdbool.h>

#include "priocntl_abi.h"

#define CONTROL_COUNT 4

struct control {
	const char *name;
	__u32 holder; /* ID_PROJECT or ID_ZONE */
	bool is_cap;
};

extern const struct control known_controls[CONTROL_COUNT];

enum action { SHOW, INSERT = 's', REPLACE = 'r', DELETE = 'x' };

struct options {
	const struct control *control; /* null for all */
	int action;
	bool has_value, is_parseable;
	__u32 value;
	const char *level; /* null for all */
	__u32 id_type;
	const char *id_label;
	char **ids;
};

/* Ends the program on bad usage. */
struct options parse_prctl_options(int argc, char *argv[]);
