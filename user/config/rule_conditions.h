/* SPDX-License-Identifier: GPL-2.0-only */
/* The words of a rule that say what it matches. */
#pragma once

#include "priocntl_abi.h"
#include "text_file.h"

/* One line, while it is being read. */
struct rule_draft {
	struct text_file *file;
	const struct text_line *line;
	struct rule rule;
	const char *cgroup; /* its path, if the rule has one */
	__u64 identity; /* a hash of the conditions as written */
};

/* The bit of enum rule_condition, or 0 for another key. */
unsigned int condition_named(const char *key);

/* These report a problem and return false. */
bool parse_condition(struct rule_draft *draft, unsigned int condition, char *value);

/* For a rule that raises something, as the text says. */
bool check_anchor(struct rule_draft *draft, const char *raise);
