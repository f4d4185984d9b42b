/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tells the scheduler of users: their default projects, their memberships, and their ids for rules.
 * Local users are read from their files. For the rest the directory is asked until it answers.
 */
#pragma once

#include "config/membership.h"
#include "directory.h"
#include "scheduler.h"

#define RECENT_MEMBERS 64

struct recent_member {
	struct user user;
	long long valid_until_ms;
};

struct users {
	const struct scheduler *scheduler;
	const struct project_database *database;
	struct directory directory;
	struct user *local;
	size_t local_count;
	struct recent_member
		recent[RECENT_MEMBERS]; /* so that a user's questions need few lookups */
	long long next_pass_ms, owners_due_ms, owners_pause_ms;
	size_t first_asked; /* of the rules that await a name */
	bool has_news; /* for processes that await their project; the caller announces it */
};

/* Of two times, where 0 is never. */
static inline long long sooner_due(long long due_ms, long long other_ms)
{
	return !due_ms || (other_ms && other_ms < due_ms) ? other_ms : due_ms;
}

void users_close(struct users *users);

/* After a change to the projects, the rules or the local users. */
void users_start_afresh(struct users *users);

/* Takes the answers that have come and asks what is due. Returns when to call again, or 0. */
long long users_follow(struct users *users);

/* Answers now, or when the directory has. Returns false if it has had to start a lookup. */
bool users_answer_membership(struct users *users, __u32 uid, __u32 project);
