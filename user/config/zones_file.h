/* SPDX-License-Identifier: GPL-2.0-only */
/* /etc/priocntl/zones: name path-or-pattern [shares=N] [cap=PERCENT] [class=CLASS] */
#pragma once

#include "priocntl_abi.h"
#include "text_file.h"

#define ZONES_PATH "/etc/priocntl/zones"
#define CGROUP_ROOT "/sys/fs/cgroup"

struct zone_rule {
	const char *name; /* null for a built-in pattern */
	const char *path; /* without a slash, it matches the last part of a path */
	bool is_pattern;
	bool has_shares;
	struct controls controls;
	__u32 default_class; /* or CLASS_SYS for none */
};

/* A bad line is reported, counted in text.problems, and left out. */
struct zones_file {
	struct text_file text;
	struct zone_rule *rules;
	size_t count;
};

/* Returns the number of problems. */
unsigned int zones_file_read(struct zones_file *file);

/* Parses file->text. */
void zones_file_parse(struct zones_file *file);
void zones_file_free(struct zones_file *file);

/* For a path such as /system.slice/web.service: its own line, else the first pattern, or null. */
const struct zone_rule *zone_rule_for(const struct zones_file *file, const char *path);
