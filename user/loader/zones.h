/* SPDX-License-Identifier: GPL-2.0-only */
/* Decides which cgroups are zones, capped or idle, and keeps the scheduler told. */
#pragma once

#include "cgroups.h"
#include "config/zones_file.h"
#include "scheduler.h"

struct zones {
	const struct scheduler *scheduler;
	struct cgroup_tree tree;
	struct zones_file file;
	unsigned int rule_generation;
	bool has_changed; /* since the scheduler's threads were last told */
	bool has_retired_groups;
	bool has_reached_limit;
	char *list; /* as last written */
};

void zones_open(struct zones *zones, const struct scheduler *scheduler);
void zones_close(struct zones *zones);

/* Takes the file over. */
void zones_use_file(struct zones *zones, const struct zones_file *file);

void zones_publish(struct zones *zones);

/* Call about once a second while has_retired_groups is set. */
void zones_collect(struct zones *zones);
