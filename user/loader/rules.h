/* SPDX-License-Identifier: GPL-2.0-only */
/* Hands the rules to the scheduler, and makes the Linux calls that they need and BPF cannot. */
#pragma once

#include "scheduler.h"

/* Also applies them to every running process. */
void rules_publish(const struct scheduler *scheduler, const struct rule_book *book);

void rules_follow_up(const struct scheduler *scheduler, const struct question *question);
