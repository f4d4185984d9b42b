// SPDX-License-Identifier: GPL-2.0-only
/* A report as one line of JSON. Fields may be added, but none changes. */
#include "lib/classes.h"
#include "report.h"

static void put_field(FILE *stream, const char *name, const char *value)
{
	fprintf(stream, ",\"%s\":\"", name);
	put_quoted_text(value, stream);
	fputc('"', stream);
}

static void put_use(FILE *stream, const struct sample *sample, const struct subject *subject)
{
	fprintf(stream,
		",\"threads\":%u,\"size_kb\":%llu,\"rss_kb\":%llu,\"time_s\":%.3f,\"cpu_percent\":%.2f",
		subject->threads, subject->size_kb, subject->rss_kb, subject->total.cpu_ns / 1e9,
		percent_of_machine(sample, subject->gained.cpu_ns));
}

static void put_row(FILE *stream, const struct report *report, const struct subject *row)
{
	const struct thread_report *thread = &row->thread;
	struct habits habits = habits_of(row, report->sample->span_ns);

	fprintf(stream, "{\"pid\":%u", thread->pid);
	if (report->sample->by_thread)
		fprintf(stream, ",\"tid\":%u", thread->tid);
	put_field(stream, "name", row->name);
	put_field(stream, "user", user_label(row->uid));
	put_field(stream, "class", pc_class_name(thread->class));
	put_field(stream, "state", state_label(row, report->sample->span_ns));
	put_field(stream, "project", project_label(&report->names, thread->project));
	put_field(stream, "zone", zone_label(&report->names, thread->zone));
	fprintf(stream, ",\"task\":%u,\"priority\":%d,\"nice\":%d", thread->task,
		thread->global_priority, thread->nice);
	put_use(stream, report->sample, row);
	fprintf(stream,
		",\"user_percent\":%.2f,\"system_percent\":%.2f,\"asleep_percent\":%.2f,\"waiting_percent\":%.2f}",
		habits.user, habits.system, habits.asleep, habits.waiting);
}

static void put_group(FILE *stream, const struct report *report, const struct group_row *group)
{
	fprintf(stream, "{\"id\":%u", group->id);
	put_field(stream, report->options->summary == BY_TASK ? "project" : "name",
		  group_label(report, group));
	fprintf(stream, ",\"processes\":%u", group->processes);
	put_use(stream, report->sample, &group->sum);
	if (has_controls(report)) {
		struct controls controls = controls_of_group(report, group);

		fprintf(stream,
			",\"shares\":%g,\"entitled_percent\":%.2f,\"cap\":%u,\"held_s\":%.3f",
			(double)controls.weight / SHARE_WEIGHT, 100 * group->entitled,
			controls.cap_percent, group->throttled_ns / 1e9);
	}
	fputc('}', stream);
}

void print_json(FILE *stream, const struct report *report, size_t rows, size_t group_rows)
{
	const struct sample *sample = report->sample;
	int summary = report->options->summary;

	fprintf(stream,
		"{\"interval_s\":%.3f,\"cpus\":%g,\"process_count\":%zu,\"thread_count\":%zu,\"loads\":[%.2f,%.2f,%.2f],\"rows\":[",
		sample->span_ns / 1e9, sample->cpus, sample->processes, sample->threads,
		report->loads[0], report->loads[1], report->loads[2]);
	for (size_t i = 0; i < rows && i < report->row_count; i++) {
		fputs(i ? "," : "", stream);
		put_row(stream, report, report->rows[i]);
	}
	if (summary)
		fprintf(stream, "],\"%s\":[",
			summary == BY_PROJECT ? "projects" :
			summary == BY_ZONE    ? "zones" :
			summary == BY_TASK    ? "tasks" :
						"users");
	for (size_t i = 0; i < group_rows && i < report->group_count; i++) {
		fputs(i ? "," : "", stream);
		put_group(stream, report, &report->groups[i]);
	}
	fputs("]}\n", stream);
}
