/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps the scheduler told of projects, and answers its questions about users. */
#pragma once

#include "budget.h"
#include "users.h"

struct projects {
	const struct scheduler *scheduler;
	struct project_database database;
	struct users users;
	int edits; /* an epoll descriptor of the next three and of the lookups */
	int files, alarm;
	struct ring_buffer *bell;
	struct budget for_rlimits;
};

void projects_open(struct projects *projects, const struct scheduler *scheduler);
void projects_close(struct projects *projects);

/* Takes it over. First before attaching, so that running processes land in their projects. */
void projects_use_database(struct projects *projects, const struct project_database *database);

/* The flags are those of CONTROL_SET_PROJECT. */
void projects_publish(const struct projects *projects, __u32 flags);

/*
 * For when the descriptor is readable: takes up edits, the directory's answers and new logins. As
 * on Solaris, an edit counts at once for membership, and for projects that are not running.
 */
void projects_follow_edits(struct projects *projects);

/* A CPU that is going offline leaves one without waking the loader. */
bool projects_have_errands(const struct projects *projects);

/* Returns whether threads are waiting for the answer to be announced. */
bool projects_answer(struct projects *projects, const struct question *question);
