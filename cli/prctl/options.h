/* SPDX-License-Identifier: GPL-2.0-only */
/* prctl's command line. */
#pragma once

#include <stdbool.h>

#include "lib/rctls.h"

enum action { SHOW, INSERT = 's', REPLACE = 'r', DELETE = 'x' };

struct options {
	const struct rctl *control; /* null for all */
	int action;
	bool has_value, is_parseable;
	rctl_qty_t value;
	int signal; /* from -e, or 0 */
	rctl_priv_t level; /* 0 for all */
	__u32 recipient; /* from -p, or 0 */
	__u32 id_type;
	const char *id_label;
	char **ids;
};

/* Ends the program on bad usage. */
struct options parse_prctl_options(int argc, char *argv[]);

/* As it is written on the command line. It lasts until the next call. */
const char *action_text(const struct rctlblk *value);
