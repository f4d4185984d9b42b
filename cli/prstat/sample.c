// SPDX-License-Identifier: GPL-2.0-only
#include "sample.h"

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "lib/bindings.h"
#include "lib/connection.h"
#include "proc_stat.h"
#include "text/memory.h"

static char *read_start(const char *path)
{
	static char text[PATH_MAX];
	int file = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t length = file >= 0 ? read(file, text, sizeof(text) - 1) : 0;

	if (file >= 0)
		close(file);
	text[length > 0 ? length - (text[length - 1] == '\n') : 0] = '\0';
	return text;
}

char *read_start_of(const char *format, ...)
{
	char path[PATH_MAX];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(path, sizeof(path), format, arguments);
	va_end(arguments);
	return read_start(path);
}

static __u32 key_of(const struct subject *subject, bool by_thread)
{
	return by_thread ? subject->thread.tid : subject->thread.pid;
}

/* False if it has exited, or /proc hides it. */
static bool read_stat(struct subject *subject, bool by_thread)
{
	return parse_proc_stat(read_start_of(by_thread ? "/proc/%u/task/%u/stat" : "/proc/%u/stat",
					     subject->thread.pid, subject->thread.tid),
			       subject);
}

/* Its folder keeps the owner even where its files become root's. */
static __u32 owner_of(__u32 pid)
{
	char path[32];
	struct stat folder;

	snprintf(path, sizeof(path), "/proc/%u", pid);
	return stat(path, &folder) ? 0 : folder.st_uid;
}

/* Unlike the sum of its threads, this has the time of those that have exited. */
static double process_cpu_ns(__u32 pid)
{
	struct timespec used = { 0 };
	clockid_t clock;

	if (!clock_getcpuclockid((pid_t)pid, &clock))
		clock_gettime(clock, &used);
	return (double)used.tv_sec * 1e9 + (double)used.tv_nsec;
}

/* Of one thread. The first of a process brings those of the threads that have exited. */
static void add_details(const struct sample *sample, struct subject *subject, __u32 tid,
			bool is_first)
{
	struct control_request request = { .op = CONTROL_READ_SWITCHES, .switches.tid = tid };
	const struct switches_request *read = &request.switches;
	bool has_exited = is_first && !sample->by_thread;
	struct binding binding;

	if (sample->details & WITH_PSETS && !pc_read_binding(tid, &binding) && binding.pset > 0)
		subject->psets |= 1ULL << binding.pset;
	if (!(sample->details & WITH_SWITCHES) || pc_call(&request))
		return;
	subject->times_faults |= read->times_faults;
	subject->total.fault_wait_ns += (double)read->fault_wait_ns;
	subject->total.voluntary +=
		(double)(read->voluntary + has_exited * read->voluntary_of_exited);
	subject->total.involuntary +=
		(double)(read->involuntary + has_exited * read->involuntary_of_exited);
}

static void add_thread(const struct thread_report *thread, void *context)
{
	struct sample *sample = context;
	struct subject *last = sample->count ? &sample->subjects[sample->count - 1] : NULL;
	struct subject next = { .thread = *thread,
				.threads = 1,
				.total.wait_ns = (double)thread->wait_ns };

	next.is_first = !last || last->thread.pid != thread->pid;
	sample->threads++;
	if (last && !next.is_first && !sample->by_thread) {
		add_details(sample, last, thread->tid, false);
		last->threads++;
		last->total.wait_ns += next.total.wait_ns;
		if (thread->flags & THREAD_IS_RUNNABLE && last->state == 'S')
			last->state = 'R';
		if (thread->global_priority > last->thread.global_priority)
			last->thread = *thread;
		return;
	}
	next.total.cpu_ns =
		sample->by_thread ? (double)thread->cpu_ns : process_cpu_ns(thread->pid);
	if (!read_stat(&next, sample->by_thread))
		return;
	add_details(sample, &next, thread->tid, next.is_first);
	next.uid = last && !next.is_first ? last->uid : owner_of(thread->pid);
	sample->processes += next.is_first;
	sample->subjects = with_room_for_one_more(sample->subjects, sample->count, sizeof(next));
	sample->subjects[sample->count++] = next;
}

static int compare_keys(const void *a, const void *b, void *by_thread)
{
	return (int)key_of(a, *(bool *)by_thread) - (int)key_of(b, *(bool *)by_thread);
}

static double gain(double now, double before)
{
	return now > before ? now - before : 0;
}

static void find_gains(struct sample *sample, const struct sample *earlier)
{
	const struct subject *old = earlier->subjects;
	size_t left = earlier->count;

	for (struct subject *new = sample->subjects; new < sample->subjects + sample->count;
	     new ++) {
		struct times before = { 0 };

		for (; left && compare_keys(old, new, &sample->by_thread) < 0; left--)
			old++;
		if (left && !compare_keys(old, new, &sample->by_thread) && old->born == new->born)
			before = old->total;
		new->gained = (struct times){ gain(new->total.cpu_ns, before.cpu_ns),
					      gain(new->total.wait_ns, before.wait_ns),
					      gain(new->total.user_ns, before.user_ns),
					      gain(new->total.system_ns, before.system_ns),
					      gain(new->total.fault_wait_ns, before.fault_wait_ns),
					      gain(new->total.voluntary, before.voluntary),
					      gain(new->total.involuntary, before.involuntary) };
	}
}

static bool is_in_order(struct sample *sample)
{
	for (size_t i = 1; i < sample->count; i++) {
		if (compare_keys(&sample->subjects[i - 1], &sample->subjects[i],
				 &sample->by_thread) > 0)
			return false;
	}
	return true;
}

void sample_take(struct sample *sample, const struct sample *earlier, unsigned int details)
{
	bool by_thread = details & BY_THREAD;
	int error;

	*sample = (struct sample){ .by_thread = by_thread,
				   .details = details,
				   .cpus = (double)sysconf(_SC_NPROCESSORS_ONLN) };
	error = usage_read(&sample->usage) ?: pc_read_machine(add_thread, sample);
	if (error)
		die(1, "%s", control_error(error));
	if (strtol(read_start_of("/proc/self/stat"), NULL, 10) != getpid())
		die(1, "/proc is missing, or shows another PID namespace; mount this one's");
	if (!is_in_order(sample))
		qsort_r(sample->subjects, sample->count, sizeof(*sample->subjects), compare_keys,
			&by_thread);
	sample->span_ns = (double)(sample->usage.taken_ns - earlier->usage.taken_ns);
	find_gains(sample, earlier);
}

void sample_free(struct sample *sample)
{
	free(sample->subjects);
	free(sample->usage.entries);
	*sample = (struct sample){ 0 };
}

__u32 real_uid_of(const struct subject *subject)
{
	const char *line = strstr(read_start_of("/proc/%u/status", subject->thread.pid), "\nUid:");

	return line ? (__u32)strtoul(line + strlen("\nUid:"), NULL, 10) : subject->uid;
}

double percent_of_machine(const struct sample *sample, double ns)
{
	double percent = 100 * ns / sample->span_ns / sample->cpus;

	return percent < 100 ? percent : 100;
}
