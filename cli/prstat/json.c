// SPDX-License-Identifier: GPL-2.0-only
/* A report as one line of JSON. Fields may be added, but none changes. */
#include "text/json.h"

#include "lib/classes.h"
#include "report.h"

static void add_use(struct json_object *to, const struct sample *sample,
		    const struct subject *subject)
{
	json_add_integer(to, "threads", subject->threads);
	json_add_integer(to, "size_kb", (long long)subject->size_kb);
	json_add_integer(to, "rss_kb", (long long)subject->rss_kb);
	json_add_number(to, "time_s", subject->total.cpu_ns / 1e9, 3);
	json_add_number(to, "cpu_percent", percent_of_machine(sample, subject->gained.cpu_ns), 2);
}

static void fill_row(struct json_object *to, const struct report *report, const struct subject *row)
{
	const struct thread_report *thread = &row->thread;
	struct habits habits = habits_of(row, report->sample->span_ns);

	json_add_integer(to, "pid", thread->pid);
	if (report->sample->by_thread)
		json_add_integer(to, "tid", thread->tid);
	json_add_text(to, "name", row->name);
	json_add_text(to, "user", user_label(row->uid));
	json_add_text(to, "class", pc_class_name(thread->class));
	json_add_text(to, "state", state_label(row, report->sample->span_ns));
	json_add_text(to, "project", project_label(&report->names, thread->project));
	json_add_text(to, "zone", zone_label(&report->names, thread->zone));
	json_add_integer(to, "task", thread->task);
	json_add_integer(to, "priority", thread->global_priority);
	json_add_integer(to, "nice", thread->nice);
	add_use(to, report->sample, row);
	json_add_number(to, "user_percent", habits.user, 2);
	json_add_number(to, "system_percent", habits.system, 2);
	json_add_number(to, "asleep_percent", habits.asleep + habits.faulting, 2);
	json_add_number(to, "waiting_percent", habits.waiting, 2);
	if (report->options->shows_waits) {
		json_add_number(to, "voluntary_switches", row->gained.voluntary, 0);
		json_add_number(to, "involuntary_switches", row->gained.involuntary, 0);
	}
	if (row->times_faults)
		json_add_number(to, "faulting_percent", habits.faulting, 2);
}

static void fill_group(struct json_object *to, const struct report *report,
		       const struct group_row *group)
{
	json_add_integer(to, "id", group->id);
	json_add_text(to, report->options->summary == BY_TASK ? "project" : "name",
		      group_label(report, group));
	json_add_integer(to, "processes", group->processes);
	add_use(to, report->sample, &group->sum);
	if (has_controls(report)) {
		struct controls controls = controls_of_group(report, group);

		json_add_number(to, "shares", (double)controls.weight / SHARE_WEIGHT, SHORTEST);
		json_add_number(to, "entitled_percent", 100 * group->entitled, 2);
		json_add_integer(to, "cap", controls.cap_percent);
		json_add_number(to, "held_s", group->throttled_ns / 1e9, 3);
	}
}

void print_json(FILE *stream, const struct report *report, size_t rows, size_t group_rows)
{
	const struct sample *sample = report->sample;
	struct json_object *top = json_new_object(), *list;
	int summary = report->options->summary;

	json_add_number(top, "interval_s", sample->span_ns / 1e9, 3);
	json_add_number(top, "cpus", sample->cpus, SHORTEST);
	json_add_integer(top, "process_count", (long long)sample->processes);
	json_add_integer(top, "thread_count", (long long)sample->threads);
	list = json_add_array(top, "loads");
	for (size_t i = 0; i < 3; i++)
		json_add_number(list, NULL, report->loads[i], 2);
	list = json_add_array(top, "rows");
	for (size_t i = 0; i < rows && i < report->row_count; i++)
		fill_row(json_add_object(list, NULL), report, report->rows[i]);
	if (summary)
		list = json_add_array(top, summary == BY_PROJECT ? "projects" :
					   summary == BY_ZONE	 ? "zones" :
					   summary == BY_TASK	 ? "tasks" :
								   "users");
	for (size_t i = 0; i < group_rows && i < report->group_count; i++)
		fill_group(json_add_object(list, NULL), report, &report->groups[i]);
	json_print(top, stream);
	fputc('\n', stream);
}
