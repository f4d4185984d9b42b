/* SPDX-License-Identifier: GPL-2.0-only */
/* A file of rules for running containers. The loader applies each change at once. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

struct run_rules {
	const char *name;
	FILE *stream; /* for its new text */
	char *text;
	size_t size;
};

enum storing { RULES_UNCHANGED, RULES_CHANGED, RULES_FAILED };

/* Fit for the name of a file, and for a pattern in which it stands for itself. */
bool is_plain_id(const char *id);

void run_rules_open(struct run_rules *rules, const char *name);

/* These two say what went wrong. Without a text there is no file. */
enum storing run_rules_store(struct run_rules *rules);
bool run_rules_remove(const char *name);
