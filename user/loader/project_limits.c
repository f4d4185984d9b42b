// SPDX-License-Identifier: GPL-2.0-only
#include "project_limits.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <search.h>
#include <string.h>

#include "config/limit_warnings.h"
#include "lib/walk.h"

static int call(const struct scheduler *scheduler, struct limits_request limits)
{
	return scheduler_call(scheduler,
			      &(struct control_request){ .op = CONTROL_LIMITS, .limits = limits });
}

static int compare_ids(const void *a, const void *b)
{
	__u32 first = *(const __u32 *)a, second = *(const __u32 *)b;

	return (first > second) - (first < second);
}

static void keep_id(void *id)
{
	(void)id;
}

static void drop_others(int kept, void *const *ids)
{
	struct limits_name next;

	for (bool has_next = !bpf_map_get_next_key(kept, NULL, &next); has_next;) {
		struct limits_name name = next;

		has_next = !bpf_map_get_next_key(kept, &name, &next);
		if (name.source != LIVE_OF_TASK && !tfind(&name.id, ids, compare_ids))
			bpf_map_delete_elem(kept, &name);
	}
}

void limits_drop_ended_times(const struct scheduler *scheduler)
{
	int times = scheduler_map(scheduler, "kept_task_times");
	int counts = scheduler_map(scheduler, "lwp_counts");
	__u32 next;

	for (bool has_next = !bpf_map_get_next_key(times, NULL, &next); has_next;) {
		struct count_name name = { COUNT_OF_TASK, next };
		struct count count;

		has_next = !bpf_map_get_next_key(times, &name.id, &next);
		if (bpf_map_lookup_elem(counts, &name, &count))
			bpf_map_delete_elem(times, &name.id);
	}
}

void limits_publish(const struct scheduler *scheduler, const struct project_file *file)
{
	int kept = scheduler_map(scheduler, "kept_limits");
	struct limits_name first;
	bool had_any = !bpf_map_get_next_key(kept, NULL, &first);
	void *ids = NULL;

	for (const struct project_entry *entry = file->entries; entry < file->entries + file->count;
	     entry++) {
		struct project_limits limits;
		int error = 0;

		parse_limits_and_warn(entry->name, entry->attributes, &limits);
		/* Of two names for one id, the first decides. */
		if (*(const __u32 **)checked(tsearch(&entry->id, &ids, compare_ids)) ==
			    &entry->id &&
		    (had_any || limits.limits.given))
			error = call(scheduler, (struct limits_request){ .action = LIMITS_CONFIGURE,
									 .project = entry->id,
									 .limits = limits.limits });
		if (error)
			complain("cannot set the limits of project %s: %s", entry->name,
				 control_error(error));
	}
	/* A line that was skipped may be that of a running project. */
	if (!file->text.problems)
		drop_others(kept, &ids);
	tdestroy(ids, keep_id);
	if ((had_any || !bpf_map_get_next_key(kept, NULL, &first)) &&
	    !call(scheduler, (struct limits_request){ .action = LIMITS_RECOUNT }))
		limits_drop_ended_times(scheduler);
}

static void give_rlimits(const struct project_file *file, const struct thread_report *thread)
{
	const struct project_entry *entry = project_by_id(file, thread->project);
	struct project_limits limits;

	if (!entry)
		return;
	parse_limits_and_warn(entry->name, entry->attributes, &limits);
	if (pc_apply_rlimits((pid_t)thread->tid, &limits, false) && errno != ESRCH &&
	    thread->tid == thread->pid)
		complain("pid %u: cannot set all the rlimits of project %s: %s", thread->pid,
			 entry->name, strerror(errno));
}

bool limits_give_owed(const struct scheduler *scheduler, const struct project_file *file)
{
	struct control_request request = { .op = CONTROL_READ,
					   .walk = { .set = pc_set_of(ID_ALL, 0),
						     .flags = WALK_ONLY_OWING |
							      WALK_INCLUDES_KERNEL } };
	const struct thread_report *thread = &request.walk.report;
	bool has_found = false;

	while (!(request.walk.flags & WALK_FINISHED) && !scheduler_call(scheduler, &request) &&
	       thread->tid) {
		has_found = true;
		give_rlimits(file, thread);
		scheduler_call(scheduler, &(struct control_request){
						  .op = CONTROL_RLIMITS_ARE_SET,
						  .rlimits = { thread->tid, thread->project } });
	}
	return has_found;
}
