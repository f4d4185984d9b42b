// SPDX-License-Identifier: GPL-2.0-only
#include "trace.h"

#include <search.h>
#include <string.h>

#include "lib/classes.h"
#include "text/json.h"

/* The format has only processes and their threads. The CPUs are the threads of one. */
#define CPUS_PID 1
#define FIRST_CPU_TID 2
#define THROTTLED_PID (FIRST_CPU_TID + MAX_CPUS)

struct wait {
	__u32 tid;
	const char *cause; /* null unless it waits */
	__u64 since_ns;
	const struct recorded_event *thread;
};

struct slice {
	const struct recorded_event *start; /* null while nothing visible runs */
	struct wait wait; /* that came before it */
};

struct writer {
	FILE *stream;
	const struct names *names;
	const struct zone_list *cgroups;
	void *waits; /* a tree by tid */
	size_t written;
	__u64 end_ns;
	struct slice running[MAX_CPUS];
	bool has_track[MAX_CPUS];
};

static const char woken[] = "wake-up", preempted[] = "preemption", throttled[] = "throttling";

static const char *const departures[] = {
	[LEFT_TO_SLEEP] = "it slept or exited",
	[LEFT_FOR_KERNEL_CLASS] = "a SCHED_FIFO, SCHED_RR or SCHED_DEADLINE thread took the CPU",
	[LEFT_THROTTLED] = "its cap was used up",
	[LEFT_FOR_RESERVE] = "a starved thread got the reserve",
	[LEFT_RESERVE] = "its slice of the reserve was over",
	[LEFT_BY_YIELD] = "it yielded",
	[LEFT_FOR_RANK] = "a higher priority took the CPU",
	[LEFT_AFTER_QUANTUM] = "its quantum was used up",
	[LEFT_AFTER_SLICE] = "it was another thread's turn",
};

static void add_time(struct json_object *to, const char *key, __u64 ns)
{
	json_add_number(to, key, (double)ns / 1e3, 3);
}

static struct json_object *begin(const char *phase, const char *name, long long pid, long long tid)
{
	struct json_object *entry = json_new_object();

	json_add_text(entry, "ph", phase);
	json_add_text(entry, "name", name);
	json_add_integer(entry, "pid", pid);
	json_add_integer(entry, "tid", tid);
	return entry;
}

static void finish(struct writer *writer, struct json_object *entry)
{
	fputs(writer->written++ ? ",\n" : "\n", writer->stream);
	json_print(entry, writer->stream);
}

static void name_track(struct writer *writer, const char *kind, long long pid, long long tid,
		       const char *name)
{
	struct json_object *entry = begin("M", kind, pid, tid);

	json_add_text(json_add_object(entry, "args"), "name", name);
	finish(writer, entry);
}

static struct json_object *begin_on_cpu(struct writer *writer, const char *phase, const char *name,
					const char *category, __u32 cpu, __u64 at_ns)
{
	struct json_object *entry = begin(phase, name, CPUS_PID, FIRST_CPU_TID + cpu);
	char track[16];

	snprintf(track, sizeof(track), "CPU %u", cpu);
	if (!writer->has_track[cpu])
		name_track(writer, "thread_name", CPUS_PID, FIRST_CPU_TID + cpu, track);
	writer->has_track[cpu] = true;
	json_add_text(entry, "cat", category);
	add_time(entry, "ts", at_ns);
	return entry;
}

/* Returns the arguments. */
static struct json_object *add_thread(struct json_object *entry, const struct recorded_event *event)
{
	struct json_object *args = json_add_object(entry, "args");

	json_add_text(args, "thread", event->name);
	json_add_integer(args, "pid", event->pid);
	json_add_integer(args, "tid", event->tid);
	json_add_text(args, "class", pc_class_name(event->class));
	return args;
}

static void put_instant(struct writer *writer, const char *name,
			const struct recorded_event *thread, __u64 at_ns, const char *reason)
{
	struct json_object *entry = begin_on_cpu(writer, "i", name, name, thread->cpu, at_ns);
	struct json_object *args = add_thread(entry, thread);

	json_add_text(entry, "s", "t");
	if (reason)
		json_add_text(args, "reason", reason);
	finish(writer, entry);
}

static void put_slice(struct writer *writer, const struct slice *slice, __u64 end_ns,
		      const char *ending)
{
	const struct recorded_event *start = slice->start;
	const struct zone *cgroup = zone_by_id(writer->cgroups, start->cgroup);
	const char *class = pc_class_name(start->class);
	struct json_object *entry, *args;
	char name[64];

	snprintf(name, sizeof(name), "%s %s%s", class, start->name,
		 start->flags & EVENT_INHERITS ? " (inherits)" : "");
	entry = begin_on_cpu(writer, "X", name, class, start->cpu, start->at_ns);
	add_time(entry, "dur", end_ns - start->at_ns);
	args = add_thread(entry, start);
	json_add_integer(args, "global_priority", start->global_priority);
	json_add_text(args, "project", project_label(writer->names, start->project));
	json_add_text(args, "cgroup", cgroup ? cgroup->path : "-");
	if (start->flags & EVENT_INHERITS)
		json_add_text(args, "inherits", pc_class_name(start->inherited_class));
	if (start->flags & (EVENT_IS_ON_RESERVE | EVENT_IS_IN_KERNEL_CLASS))
		json_add_text(args, "run_by",
			      start->flags & EVENT_IS_ON_RESERVE ? "the reserve" : "the kernel");
	if (slice->wait.cause) {
		json_add_text(args, "after", slice->wait.cause);
		add_time(args, "waited_us", start->at_ns - slice->wait.since_ns);
	}
	json_add_text(args, "ended", ending);
	finish(writer, entry);
}

/* Such times overlap, so they are the format's asynchronous events, each with its two ends. */
static void put_throttling(struct writer *writer, const struct wait *wait, __u64 end_ns)
{
	const struct recorded_event *thread = wait->thread;

	for (int is_end = 0; is_end < 2; is_end++) {
		struct json_object *entry =
			begin(is_end ? "e" : "b", thread->name, THROTTLED_PID, THROTTLED_PID);

		json_add_text(entry, "cat", throttled);
		json_add_integer(entry, "id", thread->tid);
		add_time(entry, "ts", is_end ? end_ns : wait->since_ns);
		add_thread(entry, thread);
		finish(writer, entry);
	}
}

static int compare_tids(const void *a, const void *b)
{
	const struct wait *first = a, *second = b;

	return (first->tid > second->tid) - (first->tid < second->tid);
}

/* Returns the wait that this replaces. */
static struct wait set_wait(struct writer *writer, struct wait wait)
{
	struct wait *fresh = checked(calloc(1, sizeof(*fresh))), *kept, old;

	fresh->tid = wait.tid;
	kept = *(struct wait **)checked(tsearch(fresh, &writer->waits, compare_tids));
	if (kept != fresh)
		free(fresh);
	old = *kept;
	*kept = wait;
	return old;
}

static void end_slice(struct writer *writer, const struct slice *slice,
		      const struct recorded_event *next)
{
	const char *reason = departures[next->departure];
	struct wait wait = { slice->start->tid,
			     next->departure == LEFT_THROTTLED ? throttled : preempted, next->at_ns,
			     slice->start };

	if (next->kind == EVENT_RUNNING) {
		put_slice(writer, slice, next->at_ns, "its priority changed");
		return;
	}
	put_slice(writer, slice, next->at_ns, reason);
	if (next->departure == LEFT_TO_SLEEP)
		wait.cause = NULL;
	else if (next->departure != LEFT_BY_YIELD)
		put_instant(writer, preempted, slice->start, next->at_ns, reason);
	set_wait(writer, wait);
}

static void follow(struct writer *writer, const struct recorded_event *event)
{
	struct slice *slice = &writer->running[event->cpu];

	if (event->kind == EVENT_WAKEUP) {
		put_instant(writer, woken, event, event->at_ns, NULL);
		set_wait(writer,
			 (struct wait){ event->tid,
					event->flags & EVENT_IS_THROTTLED ? throttled : woken,
					event->at_ns, event });
		return;
	}
	if (slice->start)
		end_slice(writer, slice, event);
	*slice = (struct slice){ .start = event->tid ? event : NULL };
	if (event->tid && event->kind == EVENT_SWITCH)
		slice->wait = set_wait(writer, (struct wait){ .tid = event->tid });
	if (slice->wait.cause == throttled)
		put_throttling(writer, &slice->wait, event->at_ns);
}

static void end_throttling(const void *node, VISIT order, void *writer)
{
	const struct wait *wait = *(const struct wait *const *)node;

	if ((order == leaf || order == postorder) && wait->cause == throttled)
		put_throttling(writer, wait, ((struct writer *)writer)->end_ns);
}

void print_trace(FILE *stream, const struct events *events, const struct names *names,
		 const struct zone_list *cgroups)
{
	struct writer *writer = checked(calloc(1, sizeof(*writer)));
	struct json_object *about = json_new_object();

	writer->stream = stream;
	writer->end_ns = events->end_ns;
	writer->names = names;
	writer->cgroups = cgroups;
	/* The entries are written one by one, since as a tree they would take gigabytes. */
	fputs("{\"traceEvents\":[", stream);
	name_track(writer, "process_name", CPUS_PID, CPUS_PID, "CPUs");
	name_track(writer, "process_name", THROTTLED_PID, THROTTLED_PID, "Throttled threads");
	for (size_t i = 0; i < events->count; i++)
		follow(writer, &events->each[i]);
	for (size_t cpu = 0; cpu < MAX_CPUS; cpu++) {
		if (writer->running[cpu].start)
			put_slice(writer, &writer->running[cpu], events->end_ns,
				  "the recording ended");
	}
	twalk_r(writer->waits, end_throttling, writer);
	add_time(about, "length_us", events->end_ns);
	json_add_integer(about, "events", (long long)events->count);
	json_add_integer(about, "dropped_events", (long long)events->dropped);
	json_add_text(about, "threads", events->has_all_users ? "all" : "own");
	fputs("\n],\"displayTimeUnit\":\"ns\",\"otherData\":", stream);
	json_print(about, stream);
	fputs("}\n", stream);
	tdestroy(writer->waits, free);
	free(writer);
}
