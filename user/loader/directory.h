/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader's lookups that are under way. Nothing waits for one. */
#pragma once

#include "config/lookups.h"

#define LOOKUPS_OF_A_KIND 16 /* at once, so that one kind cannot crowd out another */
#define MAX_LOOKUPS (LOOKUPS_OF_A_KIND * (LOOK_UP_GID + 1))

struct inquiry {
	enum lookup_kind kind;
	unsigned int subject; /* a uid, or the index of a rule's owner */
	unsigned int project; /* whose membership was last asked about */
	long long started_ms;
	struct lookup lookup;
};

struct directory {
	int events; /* an epoll descriptor, which a lookup's end makes readable */
	struct inquiry inquiries[MAX_LOOKUPS];
};

/* The one that is under way, or else a new one. Null if there is no room for that. */
struct inquiry *directory_ask(struct directory *directory, enum lookup_kind kind,
			      unsigned int subject, const char *name);

/* The error is that of lookup_finish(). The handler frees the user. */
typedef void answer_handler(const struct inquiry *inquiry, int error, struct user *user,
			    void *context);

/* Hands over those that have ended or taken too long. Returns whether any are left. */
bool directory_collect(struct directory *directory, answer_handler *take, void *context);

void directory_abandon(struct directory *directory);
