// SPDX-License-Identifier: GPL-2.0-only
#include "why.h"

#include <string.h>
#include <unistd.h>

#include "lib/classes.h"
#include "locks.h"

#define WATCH_NS 1000000000
#define NOTABLE_WAIT 0.05 /* of the second */

static void add_idle_seconds(double seconds[CPU_SETSIZE], int sign)
{
	FILE *file = fopen("/proc/stat", "re");
	char line[256];

	while (file && fgets(line, sizeof(line), file) && !strncmp(line, "cpu", 3)) {
		char *at = line + 3;
		unsigned long cpu = *at == ' ' ? CPU_SETSIZE : strtoul(at, &at, 10);

		/* User, nice and system; then idle, and idle during I/O. */
		for (int field = 0; field < 5 && cpu < CPU_SETSIZE; field++) {
			double value = strtod(at, &at);

			seconds[cpu] +=
				field >= 3 ? sign * value / (double)sysconf(_SC_CLK_TCK) : 0;
		}
	}
	if (file)
		fclose(file);
}

/* Sums the process's threads, and returns the one that tells most. Exits if there is none. */
static const struct subject *find_process(const struct sample *sample, __u32 pid,
					  struct subject *sum)
{
	const struct subject *telling = NULL;

	*sum = (struct subject){ 0 };
	for (const struct subject *thread = sample->subjects;
	     thread < sample->subjects + sample->count; thread++) {
		if (thread->thread.pid != pid)
			continue;
		sum->threads++;
		sum->gained.cpu_ns += thread->gained.cpu_ns;
		sum->gained.wait_ns += thread->gained.wait_ns;
		if (!telling || 100 * thread->gained.wait_ns + thread->gained.cpu_ns >
					100 * telling->gained.wait_ns + telling->gained.cpu_ns)
			telling = thread;
	}
	if (!telling)
		die(1, "pid %u: no such process", pid);
	return telling;
}

static void describe(const struct inquiry *inquiry, const struct subject *sum)
{
	const struct thread_report *thread = &inquiry->subject->thread;
	double span_ns = inquiry->sample.span_ns;

	put_text(inquiry->subject->name, stdout);
	printf(" (pid %u) is in %s at priority %d%s, in project %s and zone %s.\n", thread->pid,
	       pc_class_name(thread->class), thread->priority,
	       thread->flags & THREAD_FOLLOWS_RULE ? ", by a rule" : "",
	       project_label(&inquiry->names, thread->project),
	       zone_label(&inquiry->names, thread->zone));
	printf("In one second it used %.0f%% of a CPU, and waited for one %.0f%% of the time",
	       100 * sum->gained.cpu_ns / span_ns,
	       100 * inquiry->subject->gained.wait_ns / span_ns);
	if (sum->threads > 1)
		printf(" (thread %u, of %u)", thread->tid, sum->threads);
	puts(".");
}

static void explain_contentment(const struct subject *subject, double span_ns)
{
	__u32 pid = subject->thread.pid;

	if (strchr("Tt", subject->state))
		printf("\nIt is stopped, by a signal or a debugger. To let it go on:\n    kill -CONT %u\n",
		       pid);
	else if (subject->gained.cpu_ns < span_ns / 2)
		printf("\nIt is mostly asleep%s, and gets the CPU when it asks. No class or share would speed it up.\n"
		       "To see what it waits for:\n    cat /proc/%u/wchan\n",
		       subject->state == 'D' ? ", now on a disk or a device" : "", pid);
	else
		puts("\nIt gets all the CPU that it asks for. One thread can use only one CPU.");
}

void explain(__u32 pid)
{
	static struct inquiry inquiry;
	struct subject sum;
	static double idle_seconds[CPU_SETSIZE];
	struct lock_watch locks;
	bool is_explained, awaits_lock;

	sample_take(&inquiry.earlier, &(struct sample){ 0 }, BY_THREAD);
	find_process(&inquiry.earlier, pid, &sum);
	add_idle_seconds(idle_seconds, -1);
	locks = watch_locks(&inquiry.earlier, pid, WATCH_NS);
	add_idle_seconds(idle_seconds, 1);
	sample_take(&inquiry.sample, &inquiry.earlier, BY_THREAD);
	inquiry.subject = find_process(&inquiry.sample, pid, &sum);
	if (sched_getaffinity((pid_t)inquiry.subject->thread.tid, sizeof(inquiry.allowed),
			      &inquiry.allowed))
		memset(&inquiry.allowed, 0xff, sizeof(inquiry.allowed));
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
		inquiry.idle_elsewhere += CPU_ISSET(cpu, &inquiry.allowed) ? 0 : idle_seconds[cpu];
	names_read(&inquiry.names);
	shares_find(&inquiry.shares, &inquiry.sample, &inquiry.earlier, &inquiry.names.zones);
	describe(&inquiry, &sum);
	explain_inheritance(&locks, &inquiry.sample);
	awaits_lock = explain_lock_wait(&locks, &inquiry.sample);
	if (inquiry.subject->gained.wait_ns < NOTABLE_WAIT * inquiry.sample.span_ns) {
		if (!awaits_lock)
			explain_contentment(inquiry.subject, inquiry.sample.span_ns);
		return;
	}
	if (explain_cap(&inquiry)) {
		explain_rank(&inquiry);
		return;
	}
	is_explained = explain_affinity(&inquiry);
	if (explain_rank(&inquiry))
		return;
	is_explained |= explain_shares(&inquiry);
	is_explained |= explain_cgroup(&inquiry);
	if (!explain_peers(&inquiry) && !is_explained)
		puts("\nWhat took the CPU came and went within the second, or is hidden from you. To see it by project:\n    prstat -J 1");
}
