// SPDX-License-Identifier: GPL-2.0-only
#include "projects.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <pwd.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "project_limits.h"
#include "text/clock.h"

#define MAX_USERS_AHEAD 1000

static void publish_default_project(const struct projects *projects, __u32 uid)
{
	struct user user = user_by_id(uid);
	const struct project_entry *project = default_project(&projects->database, &user);
	__u32 id = project ? project->id : NO_PROJECT;

	bpf_map_update_elem(scheduler_map(projects->scheduler, "default_projects"), &uid, &id,
			    BPF_ANY);
	pc_free_user(&user);
}

/* Local users are answered for ahead, so that a login needs no round trip. */
static void publish_users(const struct projects *projects)
{
	int known = scheduler_map(projects->scheduler, "default_projects");
	FILE *local = fopen("/etc/passwd", "re");
	const struct passwd *entry;
	__u32 uid;

	while (!bpf_map_get_next_key(known, NULL, &uid) && !bpf_map_delete_elem(known, &uid))
		continue;
	if (!local)
		return;
	for (int count = 0; count < MAX_USERS_AHEAD && (entry = fgetpwent(local)); count++)
		publish_default_project(projects, entry->pw_uid);
	fclose(local);
}

void projects_use_database(struct projects *projects, const struct project_database *database)
{
	project_database_free(&projects->database);
	projects->database = *database;
	publish_users(projects);
}

void projects_open(struct projects *projects, const struct scheduler *scheduler)
{
	*projects = (struct projects){ .scheduler = scheduler,
				       .edits = inotify_init1(IN_NONBLOCK | IN_CLOEXEC) };
	if (inotify_add_watch(projects->edits, "/etc", IN_CLOSE_WRITE | IN_MOVED_TO | IN_DELETE) <
	    0)
		complain("edits of " PROJECT_PATH " will need a SIGHUP: inotify: %s",
			 strerror(errno));
}

void projects_close(struct projects *projects)
{
	project_database_free(&projects->database);
	if (projects->edits >= 0)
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

void projects_follow_edits(struct projects *projects)
{
	_Alignas(struct inotify_event) char buffer[8192];
	bool projects_changed = false, users_changed = false;
	struct project_database database;
	ssize_t length;

	while ((length = read(projects->edits, buffer, sizeof(buffer))) > 0) {
		for (const char *at = buffer; at < buffer + length;) {
			const struct inotify_event *event = (const void *)at;

			projects_changed |= is_about_projects(event);
			users_changed |= event->len && (!strcmp(event->name, "passwd") ||
							!strcmp(event->name, "group"));
			at += sizeof(*event) + event->len;
		}
	}
	if (users_changed)
		publish_users(projects);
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

static void answer_membership(const struct projects *projects, const struct question *question)
{
	const struct project_file *file = &projects->database.projects;
	struct user user = user_by_id(question->uid);
	struct membership answer = { 0 };

	for (size_t i = 0; i < file->count; i++)
		answer.is_member |= file->entries[i].id == question->project &&
				    is_member(&projects->database, &file->entries[i], &user);
	pc_free_user(&user);
	answer.answered_at_ns = (__u64)now_ns();
	bpf_map_update_elem(scheduler_map(projects->scheduler, "memberships"), question, &answer,
			    BPF_ANY);
}

bool projects_answer(struct projects *projects, const struct question *question)
{
	projects_follow_edits(projects);
	if (question->kind == ASK_MEMBERSHIP)
		answer_membership(projects, question);
	else
		publish_default_project(projects, question->uid);
	return question->kind == ASK_DEFAULT_PROJECT;
}
