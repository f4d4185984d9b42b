/* SPDX-License-Identifier: GPL-2.0-only */
/* Decides which cgroups are zones, keeps the scheduler told, and lists them for the commands. */
#pragma once

#include "config/zones_file.h"
#include "policies.h"

struct zones {
	struct policies policies;
	struct cgroup_tree tree;
	struct zones_file file;
	unsigned int rule_generation;
	char *zone_list, *quota_list; /* as last written */
};

void zones_open(struct zones *zones, const struct scheduler *scheduler);
void zones_close(struct zones *zones);

/* Takes the file over. */
void zones_use_file(struct zones *zones, const struct zones_file *file);

void zones_publish(struct zones *zones);

/* Returns whether that is news, which has yet to be published. */
bool zones_note_fss(struct zones *zones, __u32 id);

/* Call about once a second while has_retired_groups is set. */
void zones_collect(struct zones *zones);
