// SPDX-License-Identifier: GPL-2.0-only
#include "projects.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/inotify.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "namespaces.h"
#include "project_limits.h"
#include "scheduler.skel.h"
#include "text/clock.h"

/* 0 is never. */
static void set_alarm(const struct projects *projects, long long due_ms)
{
	struct itimerspec due = { .it_value = { due_ms / 1000, due_ms % 1000 * 1000000 } };

	timerfd_settime(projects->alarm, TFD_TIMER_ABSTIME, &due, NULL);
}

void projects_use_database(struct projects *projects, const struct project_database *database)
{
	project_database_free(&projects->database);
	projects->database = *database;
	users_start_afresh(&projects->users);
	set_alarm(projects, now_ms());
}

static int hear_bell(void *context, void *nothing, size_t size)
{
	(void)context;
	(void)nothing;
	(void)size;
	return 0;
}

static bool watch(const struct projects *projects, int descriptor)
{
	return !epoll_ctl(projects->edits, EPOLL_CTL_ADD, descriptor,
			  &(struct epoll_event){ .events = EPOLLIN });
}

void projects_open(struct projects *projects, const struct scheduler *scheduler)
{
	int events = epoll_create1(EPOLL_CLOEXEC), bell = scheduler_map(scheduler, "errand_bell");

	*projects = (struct projects){
		.scheduler = scheduler,
		.users = { scheduler, &projects->database, .directory.events = events },
		.edits = events,
		.files = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
		.alarm = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC),
		.bell = ring_buffer__new(bell, hear_bell, NULL, NULL),
	};
	if (!projects->bell || !watch(projects, bell) || !watch(projects, projects->alarm))
		die(1, "cannot wait for logins: %s", strerror(errno));
	if (inotify_add_watch(projects->files, "/etc", IN_CLOSE_WRITE | IN_MOVED_TO | IN_DELETE) <
		    0 ||
	    !watch(projects, projects->files))
		complain("edits of " PROJECT_PATH " will need a SIGHUP: inotify: %s",
			 strerror(errno));
	scheduler->object->bss_seen->loader_sets_rlimits = !is_in_a_pid_namespace();
}

void projects_close(struct projects *projects)
{
	users_close(&projects->users);
	project_database_free(&projects->database);
	ring_buffer__free(projects->bell);
	if (projects->files >= 0)
		close(projects->files);
	close(projects->alarm);
	close(projects->edits);
}

static int set_project(const struct projects *projects, __u32 id, struct controls controls,
		       __u32 flags)
{
	struct control_request request = { .op = CONTROL_SET_PROJECT,
					   .project = { id, flags, controls } };

	return scheduler_call(projects->scheduler, &request);
}

static int compare_ids(const void *a, const void *b)
{
	const struct project_entry *first = a, *second = b;

	return (first->id > second->id) - (first->id < second->id);
}

static int compare_ids_then_lines(const void *a, const void *b)
{
	const struct project_entry *first = a, *second = b;

	return compare_ids(a, b) ?: (first->line > second->line) - (first->line < second->line);
}

/* A project that has left the file goes back to one share and no cap. */
static void drop_others(const struct projects *projects, const struct project_entry *sorted,
			size_t count, __u32 flags)
{
	int kept = scheduler_map(projects->scheduler, "kept_projects");
	__u32 next;

	for (bool has_next = !bpf_map_get_next_key(kept, NULL, &next); has_next;) {
		struct project_entry gone = { .id = next, .controls.weight = SHARE_WEIGHT };
		struct kept_controls left;

		has_next = !bpf_map_get_next_key(kept, &gone.id, &next);
		if (bsearch(&gone, sorted, count, sizeof(gone), compare_ids))
			continue;
		set_project(projects, gone.id, gone.controls,
			    (flags & PROJECT_ONLY_IF_UNUSED) | PROJECT_DROPS_OVERRIDES);
		if (!bpf_map_lookup_elem(kept, &gone.id, &left) && !left.overrides &&
		    !memcmp(&left.configured, &gone.controls, sizeof(gone.controls)))
			bpf_map_delete_elem(kept, &gone.id);
	}
}

void projects_publish(const struct projects *projects, __u32 flags)
{
	const struct project_file *file = &projects->database.projects;
	struct project_entry *sorted = checked(calloc(file->count + 1, sizeof(*sorted)));

	memcpy(sorted, file->entries, file->count * sizeof(*sorted));
	qsort(sorted, file->count, sizeof(*sorted), compare_ids_then_lines);
	/* A line that was skipped may be that of a running project. */
	if (!file->text.problems)
		drop_others(projects, sorted, file->count, flags);
	for (size_t i = 0; i < file->count; i++) {
		/* Of two names for one id, the first decides. */
		int error = i && sorted[i].id == sorted[i - 1].id ?
				    0 :
				    set_project(projects, sorted[i].id, sorted[i].controls, flags);

		if (error)
			complain("cannot set up project %s: %s", sorted[i].name,
				 control_error(error));
	}
	free(sorted);
	limits_publish(projects->scheduler, file);
}

static bool is_about_projects(const struct inotify_event *event)
{
	return event->mask & IN_Q_OVERFLOW || (event->len && (!strcmp(event->name, "project") ||
							      !strcmp(event->name, "user_attr")));
}

static void read_edits(struct projects *projects)
{
	_Alignas(struct inotify_event) char buffer[8192];
	bool projects_changed = false, users_changed = false;
	struct project_database database;
	ssize_t length;

	while ((length = read(projects->files, buffer, sizeof(buffer))) > 0) {
		for (const char *at = buffer; at < buffer + length;) {
			const struct inotify_event *event = (const void *)at;

			projects_changed |= is_about_projects(event);
			users_changed |= event->len && (!strcmp(event->name, "passwd") ||
							!strcmp(event->name, "group") ||
							!strcmp(event->name, "subuid"));
			at += sizeof(*event) + event->len;
		}
	}
	if (users_changed) {
		users_start_afresh(&projects->users);
		set_alarm(projects, now_ms());
	}
	if (!projects_changed)
		return;
	if (project_database_read(&database)) {
		complain("the projects stay as they were until that is mended");
		project_database_free(&database);
		return;
	}
	projects_use_database(projects, &database);
	projects_publish(projects, PROJECT_ONLY_IF_UNUSED);
}

/* Returns when to call again, or 0. */
static long long settle_rlimits(struct projects *projects)
{
	__u32 *are_owed = &projects->scheduler->object->bss_seen->rlimits_are_owed;
	long long started_ns = own_cpu_ns();

	if (now_ms() >= budget_opens_ms(&projects->for_rlimits) &&
	    __atomic_exchange_n(are_owed, false, __ATOMIC_SEQ_CST)) {
		/* A process may have forked just before it got them. */
		if (limits_give_owed(projects->scheduler, &projects->database.projects))
			__atomic_store_n(are_owed, true, __ATOMIC_SEQ_CST);
		budget_charge(&projects->for_rlimits, own_cpu_ns() - started_ns);
	}
	return __atomic_load_n(are_owed, __ATOMIC_SEQ_CST) ?
		       budget_opens_ms(&projects->for_rlimits) :
		       0;
}

static bool take_news(struct projects *projects)
{
	bool has_news = projects->users.has_news;

	projects->users.has_news = false;
	return has_news;
}

void projects_follow_edits(struct projects *projects)
{
	long long due_ms;

	ring_buffer__consume(projects->bell);
	read_edits(projects);
	due_ms = users_follow(&projects->users);
	if (take_news(projects))
		scheduler_announce(projects->scheduler);
	set_alarm(projects, sooner_due(due_ms, settle_rlimits(projects)));
}

bool projects_have_errands(const struct projects *projects)
{
	return ring__avail_data_size(ring_buffer__ring(projects->bell, 0));
}

bool projects_answer(struct projects *projects, const struct question *question)
{
	read_edits(projects);
	/* The alarm must be running, should the lookup hang. */
	if (!users_answer_membership(&projects->users, question->uid, question->project))
		set_alarm(projects, now_ms());
	return take_news(projects);
}
