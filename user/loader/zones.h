/* SPDX-License-Identifier: GPL-2.0-only */
/* Decides which cgroups are zones, keeps the scheduler told, and lists them for the commands. */
#pragma once

#include "cgroups.h"
#include "config/zones_file.h"
#include "scheduler.h"

struct zones {
	const struct scheduler *scheduler;
	struct cgroup_tree tree;
	struct zones_file file;
	unsigned int rule_generation;
	unsigned int configured_count,
		roots_count; /* the second of zones that no user could make */
	bool has_changed; /* since the scheduler's threads were last told */
	bool is_unlisted; /* a change has yet to reach the list */
	bool has_lost_zones; /* whose statistics remain */
	bool has_failed; /* something could not be written */
	bool has_reached_limit;
};

void zones_open(struct zones *zones, const struct scheduler *scheduler);
void zones_close(struct zones *zones);

/* Takes the file over. */
void zones_use_file(struct zones *zones, const struct zones_file *file);

/* Reads what prctl has set. */
void zones_read_overrides(struct zones *zones);

/* Takes up what has changed. Call it again after a while if has_failed is set. */
void zones_publish(struct zones *zones);

/* Call about once a second while has_lost_zones is set. */
void zones_collect(struct zones *zones);
