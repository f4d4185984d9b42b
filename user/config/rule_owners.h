/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The users and groups that rules name. A rule whose name the directory does not resolve in time
 * stays in its book and matches nothing, until the id is known.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

/*
 * Sets the rule's uid or gid, and returns 0. Or marks the rule as awaiting it, and returns ESRCH if
 * the directory denies the name, or EAGAIN if it has not answered.
 */
int set_rule_owner(struct rule *rule, bool is_group, const char *name);

/* Gives the rules the ids that have come since they were read. Returns whether there were any. */
bool complete_rules(struct rule_book *book);

/* Only names that are not local. Each keeps its index for good. */
struct rule_owner {
	char *name;
	bool is_group, is_known;
	__u32 id;
};

struct rule_owner *rule_owner_at(size_t index);
