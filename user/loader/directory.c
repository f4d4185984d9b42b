// SPDX-License-Identifier: GPL-2.0-only
#include "directory.h"

#include <stddef.h>
#include <sys/epoll.h>

#include "text/clock.h"

#define LONGEST_LOOKUP_MS 60000 /* time for a module to give up on one server and try the next */

struct inquiry *directory_ask(struct directory *directory, enum lookup_kind kind,
			      unsigned int subject, const char *name)
{
	struct inquiry *first = &directory->inquiries[(size_t)kind * LOOKUPS_OF_A_KIND];
	struct inquiry *vacant = NULL;

	for (struct inquiry *inquiry = first; inquiry < first + LOOKUPS_OF_A_KIND; inquiry++) {
		if (!inquiry->lookup.pid)
			vacant = inquiry;
		else if (inquiry->subject == subject)
			return inquiry;
	}
	if (!vacant)
		return NULL;
	*vacant = (struct inquiry){ .kind = kind, .subject = subject, .started_ms = now_ms() };
	if (!lookup_start(&vacant->lookup, kind, subject, name))
		return NULL;
	epoll_ctl(directory->events, EPOLL_CTL_ADD, vacant->lookup.end,
		  &(struct epoll_event){ .events = EPOLLIN });
	return vacant;
}

/* A new process may still hold a copy of the descriptor, so closing it would not remove it. */
static int finish(const struct directory *directory, struct inquiry *inquiry, struct user *user)
{
	epoll_ctl(directory->events, EPOLL_CTL_DEL, inquiry->lookup.end, NULL);
	return lookup_finish(&inquiry->lookup, user);
}

bool directory_collect(struct directory *directory, answer_handler *take, void *context)
{
	bool has_more = false;

	for (size_t i = 0; i < MAX_LOOKUPS; i++) {
		struct inquiry *inquiry = &directory->inquiries[i];
		struct user user;

		if (!inquiry->lookup.pid)
			continue;
		if (lookup_has_ended(&inquiry->lookup, 0) ||
		    now_ms() - inquiry->started_ms > LONGEST_LOOKUP_MS)
			take(inquiry, finish(directory, inquiry, &user), &user, context);
		else
			has_more = true;
	}
	return has_more;
}

void directory_abandon(struct directory *directory)
{
	for (size_t i = 0; i < MAX_LOOKUPS; i++) {
		struct user user;

		if (!directory->inquiries[i].lookup.pid)
			continue;
		finish(directory, &directory->inquiries[i], &user);
		pc_free_user(&user);
	}
}
