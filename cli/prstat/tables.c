// SPDX-License-Identifier: GPL-2.0-only
/* A report as text. Solaris's columns come first, in its order, so that scripts find them. */
#include <string.h>
#include <unistd.h>

#include "lib/classes.h"
#include "report.h"

#define NAME_WIDTH 16
#define WIDE_TERMINAL 102
#define GROUP_WIDTH 10
#define MEMORY_COLUMNS "  SWAP   RSS MEMORY"
#define MIN_BAR 10
#define MAX_BAR 30

struct layout {
	int bar; /* its length, or 0 */
	int name_width;
	bool shows_memory, cuts_names;
};

struct cell {
	char text[24];
};

static struct cell size_cell(unsigned long long kb)
{
	const char *unit = "KMGTP";
	struct cell cell;

	for (; kb > 9999 && unit[1]; unit++)
		kb = (kb + 512) >> 10;
	snprintf(cell.text, sizeof(cell.text), "%llu%c", kb, *unit);
	return cell;
}

static struct cell time_cell(double ns)
{
	unsigned int seconds = (unsigned int)(ns / 1e9);
	struct cell cell;

	snprintf(cell.text, sizeof(cell.text), "%u:%02u:%02u", seconds / 3600, seconds / 60 % 60,
		 seconds % 60);
	return cell;
}

static struct cell percent_cell(double percent, const char *sign)
{
	struct cell cell;

	snprintf(cell.text, sizeof(cell.text), "%.*f%s", percent < 9.95, percent, sign);
	return cell;
}

/* In three characters, such as 999, 12K and .3M. */
static struct cell count_cell(double count)
{
	unsigned long long rest = (unsigned long long)count;
	const char *unit = "KMGTPE";
	struct cell cell;

	snprintf(cell.text, sizeof(cell.text), "%llu", rest);
	for (; rest > 999; unit++) {
		rest /= 1000;
		if (rest < 100)
			snprintf(cell.text, sizeof(cell.text), "%llu%c", rest, *unit);
		else if (rest < 1000)
			snprintf(cell.text, sizeof(cell.text), ".%llu%c", rest / 100, unit[1]);
	}
	return cell;
}

static struct cell number_cell(bool applies, double number)
{
	struct cell cell = { "-" };

	if (applies)
		snprintf(cell.text, sizeof(cell.text), "%.7g", number);
	return cell;
}

/* Blanks would add columns for a script. A long name is cut, or pushes the rest along. */
static void put_name(FILE *stream, const char *name, const char *suffix, int width, bool cuts)
{
	int room = width - (int)strlen(suffix);
	char safe[512] = "";
	FILE *buffer = checked(fmemopen(safe, sizeof(safe) - 1, "w"));

	put_text(*name ? name : "-", buffer);
	fclose(buffer);
	for (const char *at = safe; *at; at++) {
		bool is_new_column = (*at & 0xc0) != 0x80;

		if (cuts && is_new_column && room <= 0)
			break;
		room -= is_new_column;
		fputc(*at == ' ' ? '_' : *at, stream);
	}
	fprintf(stream, "%s%*s", suffix, room > 0 ? room : 0, "");
}

static void print_row(FILE *stream, const struct report *report, const struct subject *row,
		      struct layout layout)
{
	const struct sample *sample = report->sample;
	const struct thread_report *thread = &row->thread;
	struct habits habits = habits_of(row, sample->span_ns);
	char suffix[16];

	fprintf(stream, "%7u ", thread->pid);
	put_name(stream, user_label(row->uid), "", 8, layout.cuts_names);
	if (report->options->shows_waits)
		fprintf(stream, " %3s %3s   -   - %3s   - %3s %3s %3s %3s   -   - ",
			percent_cell(habits.user, "").text, percent_cell(habits.system, "").text,
			row->times_faults ? percent_cell(habits.faulting, "").text : "-",
			percent_cell(habits.asleep, "").text, percent_cell(habits.waiting, "").text,
			count_cell(row->gained.voluntary).text,
			count_cell(row->gained.involuntary).text);
	else
		fprintf(stream, " %5s %5s %-6s %3d %4s %9s %4s ", size_cell(row->size_kb).text,
			size_cell(row->rss_kb).text, state_label(row, sample->span_ns),
			thread->global_priority,
			number_cell(thread->class != CLASS_RT && thread->class != CLASS_SYS,
				    thread->nice)
				.text,
			time_cell(row->total.cpu_ns).text,
			percent_cell(percent_of_machine(sample, row->gained.cpu_ns), "%").text);
	snprintf(suffix, sizeof(suffix), "/%u", sample->by_thread ? thread->tid : row->threads);
	put_name(stream, row->name, suffix, layout.name_width, layout.cuts_names);
	fprintf(stream, " %s\n", pc_class_name(thread->class));
}

/* '#' is what it used, and '|' where its entitlement ends. */
static void print_bar(FILE *stream, double used, double entitled, int length)
{
	int mark = entitled > 0 ? (int)(entitled * (length - 1) + 0.5) : -1;

	fputc(' ', stream);
	for (int i = 0; i < length; i++)
		fputc(i == mark ? '|' : i < (int)(used * length + 0.5) ? '#' : '.', stream);
}

static void print_group(FILE *stream, const struct report *report, const struct group_row *group,
			struct layout layout)
{
	const struct subject *sum = &group->sum;
	double memory_kb = (double)sysconf(_SC_PHYS_PAGES) * getpagesize() / 1024;
	double used = percent_of_machine(report->sample, sum->gained.cpu_ns),
	       held = 100 * group->throttled_ns / report->sample->span_ns;
	bool is_user = report->options->summary == BY_USER;
	struct controls controls;

	fprintf(stream, "%6u ", is_user ? group->processes : group->id);
	if (is_user)
		put_name(stream, group_label(report, group), "", 8, layout.cuts_names);
	else
		fprintf(stream, "%8u", group->processes);
	if (layout.shows_memory)
		fprintf(stream, " %5s %5s %6s", size_cell(sum->size_kb).text,
			size_cell(sum->rss_kb).text,
			percent_cell(100 * (double)sum->rss_kb / memory_kb, "%").text);
	fprintf(stream, " %9s %4s", time_cell(sum->total.cpu_ns).text,
		percent_cell(used, "%").text);
	if (!is_user) {
		fputc(' ', stream);
		put_name(stream, group_label(report, group), "",
			 has_controls(report) ? GROUP_WIDTH : 0,
			 layout.cuts_names && has_controls(report));
	}
	if (has_controls(report)) {
		controls = controls_of_group(report, group);
		fprintf(stream, " %6s %5s %4s %4s",
			number_cell(true, (double)controls.weight / SHARE_WEIGHT).text,
			group->entitled > 0 ? percent_cell(100 * group->entitled, "%").text : "-",
			number_cell(controls.cap_percent, controls.cap_percent).text,
			percent_cell(held < 100 ? held : 100, "%").text);
	}
	if (layout.bar)
		print_bar(stream, used / 100, group->entitled, layout.bar);
	fputc('\n', stream);
}

static const char *const *group_heading(int summary)
{
	static const char *const headings[][2] = {
		{ "PROJID    NPROC", "      TIME  CPU PROJECT    SHARES ENTIT  CAP HELD" },
		{ "ZONEID    NPROC", "      TIME  CPU ZONE       SHARES ENTIT  CAP HELD" },
		{ "TASKID    NPROC", "      TIME  CPU PROJECT" },
		{ " NPROC USERNAME", "      TIME  CPU" },
	};

	return headings[summary == BY_PROJECT ? 0 :
			summary == BY_ZONE    ? 1 :
			summary == BY_TASK    ? 2 :
						3];
}

/* On a narrow terminal the memory columns make room for the bar. */
static struct layout layout_for(const struct report *report, int width)
{
	const char *const *heading = group_heading(report->options->summary);
	int room = width - (int)(strlen(heading[0]) + strlen(heading[1])) - 2,
	    memory = (int)strlen(MEMORY_COLUMNS);
	struct layout layout = { .shows_memory = !width || !has_controls(report) ||
						 room >= memory + MIN_BAR };

	layout.cuts_names = width;
	layout.name_width = width >= WIDE_TERMINAL ? 2 * NAME_WIDTH : NAME_WIDTH;
	room -= layout.shows_memory ? memory : 0;
	if (has_controls(report) && room >= MIN_BAR)
		layout.bar = room < MAX_BAR ? room : MAX_BAR;
	return layout;
}

void print_tables(FILE *stream, const struct report *report, size_t rows, size_t group_rows,
		  int width)
{
	const struct options *options = report->options;
	const char *const *heading = group_heading(options->summary);
	struct layout layout = layout_for(report, width);

	if (!options->only_summary)
		fprintf(stream, "    PID USERNAME %s %-*s CLS\n",
			options->shows_waits ? "USR SYS TRP TFL DFL LCK SLP LAT VCX ICX SCL SIG" :
					       " SIZE   RSS STATE  PRI NICE      TIME  CPU",
			layout.name_width,
			options->shows_threads ? "PROCESS/LWPID" : "PROCESS/NLWP");
	for (size_t i = 0; i < rows && i < report->row_count; i++)
		print_row(stream, report, report->rows[i], layout);
	if (options->summary)
		fprintf(stream, "%s%s%s\n", heading[0], layout.shows_memory ? MEMORY_COLUMNS : "",
			heading[1]);
	for (size_t i = 0; i < group_rows && i < report->group_count; i++)
		print_group(stream, report, &report->groups[i], layout);
	fprintf(stream, "Total: %zu processes, %zu lwps, load averages: %.2f, %.2f, %.2f\n",
		report->sample->processes, report->sample->threads, report->loads[0],
		report->loads[1], report->loads[2]);
}
