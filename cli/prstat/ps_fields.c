// SPDX-License-Identifier: GPL-2.0-only
#include "ps_fields.h"

#include <limits.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <time.h>

#include "lib/bindings.h"
#include "lib/classes.h"
#include "report.h"

#define ID_WIDTH 7 /* for Linux's highest pid */
#define NICE_ZERO 20
#define DAY (24 * 3600)
#define FIRST_PTS_MAJOR 136
#define LAST_PTS_MAJOR 143

static const struct ps_field fields[] = {
	{ "user", "USER", 8, PS_USER },
	{ "ruser", "RUSER", 8, PS_RUSER },
	{ "uid", "UID", 5, PS_UID },
	{ "ruid", "RUID", 5, PS_RUID },
	{ "pid", "PID", ID_WIDTH, PS_PID },
	{ "ppid", "PPID", ID_WIDTH, PS_PPID },
	{ "pgid", "PGID", ID_WIDTH, PS_PGID },
	{ "sid", "SID", ID_WIDTH, PS_SID },
	{ "lwp", "LWP", ID_WIDTH, PS_LWP },
	{ "nlwp", "NLWP", 4, PS_NLWP },
	{ "class", "CLS", 4, PS_CLASS },
	{ "pri", "PRI", 3, PS_PRI },
	{ "nice", "NI", 2, PS_NICE },
	{ "c", "C", 3, PS_C },
	{ "project", "PROJECT", 8, PS_PROJECT },
	{ "projid", "PROJID", 5, PS_PROJID },
	{ "taskid", "TASKID", 5, PS_TASKID },
	{ "zone", "ZONE", 8, PS_ZONE },
	{ "zoneid", "ZONEID", 5, PS_ZONEID },
	{ "pset", "PSET", 3, PS_PSET },
	{ "psr", "PSR", 3, PS_PSR },
	{ "s", "S", 1, PS_STATE },
	{ "vsz", "VSZ", 7, PS_VSZ },
	{ "rss", "RSS", 7, PS_RSS },
	{ "stime", "STIME", 8, PS_STIME },
	{ "etime", "ELAPSED", 11, PS_ETIME },
	{ "time", "TIME", 11, PS_TIME },
	{ "tty", "TT", -7, PS_TTY },
	{ "fname", "COMMAND", -8, PS_COMM },
	{ "comm", "COMMAND", -16, PS_COMM },
	{ "args", "COMMAND", -80, PS_ARGS },
};

struct ps_field ps_field_named(const char *name)
{
	for (size_t i = 0; i < sizeof(fields) / sizeof(*fields); i++) {
		if (!strcmp(name, fields[i].name))
			return fields[i];
	}
	die(1, "there is no field '%s'; prstat(1) lists them", name);
}

static long long age_s(const struct subject *subject)
{
	struct timespec up;

	clock_gettime(CLOCK_BOOTTIME, &up);
	return up.tv_sec - (long long)subject->born / sysconf(_SC_CLK_TCK);
}

static void print_duration(FILE *stream, long long seconds)
{
	if (seconds >= DAY)
		fprintf(stream, "%lld-", seconds / DAY);
	if (seconds >= 3600)
		fprintf(stream, "%02lld:", seconds % DAY / 3600);
	fprintf(stream, "%02lld:%02lld", seconds / 60 % 60, seconds % 60);
}

static void print_start(FILE *stream, long long age)
{
	time_t started = time(NULL) - age;
	const struct tm *parts = localtime(&started);
	char text[32] = "?";

	if (parts)
		strftime(text, sizeof(text), age < DAY ? "%T" : "%b_%d", parts);
	fputs(text, stream);
}

static void print_terminal(FILE *stream, dev_t device)
{
	const char *name;

	if (major(device) >= FIRST_PTS_MAJOR && major(device) <= LAST_PTS_MAJOR) {
		fprintf(stream, "pts/%u", (major(device) - FIRST_PTS_MAJOR) * 256 + minor(device));
		return;
	}
	name = device ? strstr(read_start_of("/sys/dev/char/%u:%u/uevent", major(device),
					     minor(device)),
			       "DEVNAME=") :
			NULL;
	name = name ? name + strlen("DEVNAME=") : "?";
	fprintf(stream, "%.*s", (int)strcspn(name, "\n"), name);
}

static void print_arguments(FILE *stream, const struct subject *subject)
{
	char text[PATH_MAX];
	size_t length = 0;
	FILE *file;

	snprintf(text, sizeof(text), "/proc/%u/cmdline", subject->thread.pid);
	file = fopen(text, "re");
	if (file) {
		length = fread(text, 1, sizeof(text) - 1, file);
		fclose(file);
	}
	for (size_t i = 0; i + 1 < length; i++)
		text[i] = text[i] ?: ' ';
	text[length] = '\0';
	put_text(length ? text : subject->name, stream);
}

static void print_binding(FILE *stream, const struct subject *subject, bool is_pset)
{
	struct binding binding;
	int id = pc_read_binding(subject->thread.tid, &binding) ? -1 :
		 is_pset					? binding.pset :
								  binding.cpu;

	if (id < 0)
		fputc('-', stream);
	else
		fprintf(stream, "%d", id);
}

/* Null for a value that is no name. */
static const char *name_of(enum ps_value value, const struct subject *subject,
			   const struct names *names)
{
	const struct thread_report *thread = &subject->thread;

	switch (value) {
	case PS_USER:
		return user_label(subject->uid);
	case PS_RUSER:
		return user_label(real_uid_of(subject));
	case PS_CLASS:
		return pc_class_name(thread->class);
	case PS_NICE:
		return thread->class == CLASS_RT ? "RT" : thread->class == CLASS_SYS ? "SY" : NULL;
	case PS_PROJECT:
		return project_label(names, thread->project);
	case PS_ZONE:
		return zone_label(names, thread->zone);
	case PS_STATE:
		return subject->state == 'R' ? "R" : strchr("Tt", subject->state) ? "T" : "S";
	case PS_COMM:
		return *subject->name ? subject->name : "-";
	default:
		return NULL;
	}
}

static unsigned long long number_of(enum ps_value value, const struct subject *subject)
{
	const struct thread_report *thread = &subject->thread;
	const unsigned long long numbers[] = {
		[PS_UID] = subject->uid,
		[PS_PID] = thread->pid,
		[PS_PPID] = subject->ppid,
		[PS_PGID] = subject->pgid,
		[PS_SID] = subject->sid,
		[PS_LWP] = thread->tid,
		[PS_NLWP] = subject->threads,
		[PS_PRI] = thread->global_priority,
		[PS_NICE] = NICE_ZERO + thread->nice,
		[PS_C] = (unsigned long long)(subject->total.cpu_ns / 1e7) / (age_s(subject) + 1),
		[PS_PROJID] = thread->project,
		[PS_TASKID] = thread->task,
		[PS_ZONEID] = thread->zone,
		[PS_VSZ] = subject->size_kb,
		[PS_RSS] = subject->rss_kb,
		[PS_ARGS] = 0,
	};

	return value == PS_RUID ? real_uid_of(subject) : numbers[value];
}

void print_ps_value(FILE *stream, enum ps_value value, const struct subject *subject,
		    const struct names *names)
{
	const char *name = name_of(value, subject, names);

	if (name)
		put_text(name, stream);
	else if (value == PS_PSET || value == PS_PSR)
		print_binding(stream, subject, value == PS_PSET);
	else if (value == PS_STIME)
		print_start(stream, age_s(subject));
	else if (value == PS_ETIME || value == PS_TIME)
		print_duration(stream, value == PS_ETIME ?
					       age_s(subject) :
					       (long long)(subject->total.cpu_ns / 1e9));
	else if (value == PS_TTY)
		print_terminal(stream, subject->terminal);
	else if (value == PS_ARGS)
		print_arguments(stream, subject);
	else
		fprintf(stream, "%llu", number_of(value, subject));
}
