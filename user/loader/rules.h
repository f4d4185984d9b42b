/* SPDX-License-Identifier: GPL-2.0-only */
/* Hands the rules to the scheduler, and makes the Linux calls that they need and BPF cannot. */
#pragma once

#include "config/rules_file.h"
#include "scheduler.h"

/* Returns a descriptor that is readable when the rules of running containers have changed. */
int rules_watch(void);

/* Adds those to the configured ones, and applies all to every running process. */
void rules_publish(const struct scheduler *scheduler, const struct rule_book *configured,
		   const struct project_file *projects, int edits);

void rules_follow_up(const struct scheduler *scheduler, const struct question *question);
