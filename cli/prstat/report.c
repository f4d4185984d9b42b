// SPDX-License-Identifier: GPL-2.0-only
#include "report.h"

#include <pwd.h>
#include <string.h>

static double sort_value(const struct subject *subject, enum sort_key key)
{
	const double values[] = {
		[SORT_CPU] = subject->gained.cpu_ns,
		[SORT_PRIORITY] = subject->thread.global_priority,
		[SORT_RSS] = (double)subject->rss_kb,
		[SORT_SIZE] = (double)subject->size_kb,
		[SORT_TIME] = subject->total.cpu_ns,
		[SORT_WAIT] = subject->gained.wait_ns,
	};

	return values[key];
}

/* A group's row begins with a subject, so this sorts those too. */
static int compare_subjects(const void *a, const void *b, void *context)
{
	const struct options *options = context;
	double first = sort_value(a, options->sort_key), second = sort_value(b, options->sort_key);

	return (options->ascends ? 1 : -1) * ((first > second) - (first < second));
}

static int compare_rows(const void *a, const void *b, void *options)
{
	return compare_subjects(*(const struct subject *const *)a,
				*(const struct subject *const *)b, options);
}

bool meets_criterion(const struct selection *selection, enum criterion criterion,
		     const struct subject *subject)
{
	const struct thread_report *thread = &subject->thread;
	const __u32 ids[CRITERIA] = { [OF_PID] = thread->pid,
				      [OF_EUID] = subject->uid,
				      [OF_PROJECT] = thread->project,
				      [OF_TASK] = thread->task,
				      [OF_ZONE] = thread->zone };

	if (!selection->lists[criterion].count)
		return false;
	if (criterion != OF_PSET)
		return selection_lists(selection, criterion,
				       criterion == OF_UID ? real_uid_of(subject) : ids[criterion]);
	for (__u32 pset = 1; pset < MAX_PSETS; pset++) {
		if (subject->psets >> pset & 1 && selection_lists(selection, OF_PSET, pset))
			return true;
	}
	return false;
}

static bool is_chosen(const struct selection *selection, const struct subject *subject)
{
	for (enum criterion criterion = 0; criterion < CRITERIA; criterion++) {
		if (selection->lists[criterion].count &&
		    !meets_criterion(selection, criterion, subject))
			return false;
	}
	return true;
}

static __u32 group_of(const struct subject *subject, int summary)
{
	switch (summary) {
	case BY_PROJECT:
		return subject->thread.project;
	case BY_ZONE:
		return subject->thread.zone;
	case BY_TASK:
		return subject->thread.task;
	default:
		return subject->uid;
	}
}

static int compare_groups_of_rows(const void *a, const void *b, void *summary)
{
	__u32 first = group_of(*(const struct subject *const *)a, *(int *)summary);
	__u32 second = group_of(*(const struct subject *const *)b, *(int *)summary);

	return (first > second) - (first < second);
}

static void sum_groups(struct report *report)
{
	int summary = report->options->summary;
	struct group_row *group = NULL;

	qsort_r((void *)report->rows, report->row_count, sizeof(*report->rows),
		compare_groups_of_rows, &summary);
	for (size_t i = 0; i < report->row_count; i++) {
		const struct subject *row = report->rows[i];

		if (!group || group->id != group_of(row, summary)) {
			group = &report->groups[report->group_count++];
			*group = (struct group_row){ .sum.thread = row->thread,
						     .id = group_of(row, summary) };
		}
		group->processes += row->is_first;
		group->sum.threads += row->threads;
		group->sum.size_kb += row->is_first ? row->size_kb : 0;
		group->sum.rss_kb += row->is_first ? row->rss_kb : 0;
		group->sum.total.cpu_ns += row->total.cpu_ns;
		group->sum.gained.cpu_ns += row->gained.cpu_ns;
		group->sum.gained.wait_ns += row->gained.wait_ns;
	}
}

static int compare_id_with_group(const void *id, const void *group)
{
	__u32 first = *(const __u32 *)id, second = ((const struct group_row *)group)->id;

	return (first > second) - (first < second);
}

/* The scheduler's totals also have the time of processes that came and went between the samples. */
static void add_usage(struct report *report, const struct sample *earlier)
{
	const struct zone_list *zones = &report->names.zones;
	double *used_ns = checked(calloc(report->group_count + 1, sizeof(*used_ns)));
	bool by_zone = report->options->summary == BY_ZONE;
	struct shares shares;

	shares_find(&shares, report->sample, earlier, zones);
	for (const struct holding *holding = shares.holdings;
	     holding < shares.holdings + shares.count; holding++) {
		struct group_row *group =
			bsearch(by_zone ? &holding->zone : &holding->project, report->groups,
				report->group_count, sizeof(*group), compare_id_with_group);
		const struct zone *zone = zone_by_id(zones, holding->zone);

		if (!group || !zone || holding->project == NO_PROJECT)
			continue;
		group->throttled_ns += (double)holding->gained.throttled_ns;
		group->entitled = by_zone ? shares.zone_parts[zone - zones->zones] :
					    group->entitled + entitlement_of(holding);
		used_ns[group - report->groups] += (double)holding->gained.cpu_ns;
	}
	for (size_t i = 0;
	     i < report->group_count && selection_is_empty(&report->options->selection); i++) {
		if (used_ns[i] > report->groups[i].sum.gained.cpu_ns)
			report->groups[i].sum.gained.cpu_ns = used_ns[i];
	}
	shares_free(&shares);
	free(used_ns);
}

void report_make(struct report *report, const struct options *options, const struct sample *sample,
		 const struct sample *earlier)
{
	*report = (struct report){ .options = options, .sample = sample };
	report->rows =
		(const struct subject **)checked(calloc(sample->count + 1, sizeof(*report->rows)));
	report->groups = checked(calloc(sample->count + 1, sizeof(*report->groups)));
	names_read(&report->names);
	read_true_loads(report->loads);
	for (size_t i = 0; i < sample->count; i++) {
		if (is_chosen(&options->selection, &sample->subjects[i]))
			report->rows[report->row_count++] = &sample->subjects[i];
	}
	if (options->summary)
		sum_groups(report);
	if (has_controls(report))
		add_usage(report, earlier);
	qsort_r((void *)report->rows, report->row_count, sizeof(*report->rows), compare_rows,
		(void *)options);
	qsort_r(report->groups, report->group_count, sizeof(*report->groups), compare_subjects,
		(void *)options);
}

void report_free(struct report *report)
{
	names_free(&report->names);
	free((void *)report->rows);
	free(report->groups);
}

const char *user_label(__u32 uid)
{
	static char label[64];
	static __u32 known;
	const struct passwd *user;

	if (*label && uid == known)
		return label;
	known = uid;
	user = getpwuid(uid);
	if (user)
		snprintf(label, sizeof(label), "%s", user->pw_name);
	else
		snprintf(label, sizeof(label), "%u", uid);
	return label;
}

const char *group_label(const struct report *report, const struct group_row *group)
{
	switch (report->options->summary) {
	case BY_ZONE:
		return zone_label(&report->names, group->id);
	case BY_USER:
		return user_label(group->id);
	default:
		return project_label(&report->names, group->sum.thread.project);
	}
}

/* Linux does not say whether a runnable thread is on its CPU, so we go by which it mostly was. */
const char *state_label(const struct subject *subject, double span_ns)
{
	static char label[16];

	if (subject->state != 'R')
		return subject->state == 'Z'	    ? "zombie" :
		       strchr("Tt", subject->state) ? "stop" :
						      "sleep";
	snprintf(label, sizeof(label), "cpu%u", subject->thread.cpu);
	return subject->gained.cpu_ns > span_ns / 2 ||
			       subject->gained.cpu_ns > subject->gained.wait_ns ?
		       label :
		       "run";
}

bool has_controls(const struct report *report)
{
	return report->options->summary == BY_PROJECT || report->options->summary == BY_ZONE;
}

struct controls controls_of_group(const struct report *report, const struct group_row *group)
{
	return controls_of(report->options->summary == BY_ZONE ? ID_ZONE : ID_PROJECT, group->id);
}

/* The kernel splits CPU time by ticks, so only the ratio of the two is used. */
struct habits habits_of(const struct subject *subject, double span_ns)
{
	const struct times *gained = &subject->gained;
	double all_ns = span_ns * subject->threads, ticked_ns = gained->user_ns + gained->system_ns;
	double running, waiting;
	struct habits habits;

	if (gained->cpu_ns + gained->wait_ns > all_ns)
		all_ns = gained->cpu_ns + gained->wait_ns;
	running = 100 * gained->cpu_ns / all_ns;
	waiting = 100 * gained->wait_ns / all_ns;
	habits.system = ticked_ns ? running * gained->system_ns / ticked_ns : 0;
	habits.user = running - habits.system;
	habits.waiting = waiting;
	habits.asleep = running + waiting < 100 ? 100 - running - waiting : 0;
	habits.faulting = 100 * gained->fault_wait_ns / all_ns;
	if (habits.faulting > habits.asleep)
		habits.faulting = habits.asleep;
	habits.asleep -= habits.faulting;
	return habits;
}
