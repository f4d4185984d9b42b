// SPDX-License-Identifier: GPL-2.0-only
#include "bindings.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "text/memory.h"
#include "text/numbers.h"

#define USAGE_ERROR 2

struct threads {
	struct thread_report *each;
	size_t count;
};

static void add_thread(const struct thread_report *thread, void *context)
{
	struct threads *threads = context;

	threads->each = with_room_for_one_more(threads->each, threads->count, sizeof(*thread));
	threads->each[threads->count++] = *thread;
}

static struct threads read_threads(__u32 type, __u32 id)
{
	struct thread_set set = pc_set_of(type, id);
	struct threads threads = { 0 };
	int error = pc_read_threads(&set, add_thread, &threads);

	if (error && error != ESRCH)
		die(1, "%s", control_error(error));
	return threads;
}

/* A tid of 0 stands for the whole process. */
static void print_subject(__u32 pid, __u32 tid)
{
	if (tid)
		printf("lwp id %u/%u: ", pid, tid);
	else
		printf("process id %u: ", pid);
}

static void print_binding(const char *before, int id, const char *after)
{
	if (id == PBIND_NONE)
		printf("%snot bound%s", before, after);
	else
		printf("%s%d%s", before, id, after);
}

static int call(enum binding_kind kind, idtype_t type, id_t id, int value, int *old)
{
	return (kind == TO_PSET ? pset_bind(value, type, id, old) :
				  processor_bind(type, id, value, old)) ?
		       errno :
		       0;
}

static const char *cause_of(enum binding_kind kind, int error)
{
	switch (error) {
	case ESRCH:
		return "there is no such process, or it is the kernel's or in SCHED_DEADLINE";
	case EPERM:
		return kind == TO_PSET ?
			       "that needs CAP_SYS_NICE" :
			       "it is another user's, or holds capabilities that you lack: needs CAP_SYS_NICE";
	case EINVAL:
		return kind == TO_PSET ?
			       "the set does not exist, or has no on-line processor" :
			       "the processor is off-line, or outside its processor set or its cpuset";
	case EBUSY:
		return "it is bound to a processor outside the set, or its cpuset has none in it";
	default:
		return control_error(error);
	}
}

static int bind_one(enum binding_kind kind, int value, __u32 pid, __u32 tid)
{
	const char *action = value == PBIND_QUERY ? "query" :
			     value == PBIND_NONE  ? "unbind" :
						    "bind";
	int old, error = call(kind, tid ? P_TID : P_PID, tid ?: pid, value, &old);

	if (error && tid)
		complain("cannot %s lwpid %u/%u: %s", action, pid, tid, cause_of(kind, error));
	else if (error)
		complain("cannot %s pid %u: %s", action, pid, cause_of(kind, error));
	if (error || (tid && value == PBIND_QUERY && old == PBIND_NONE))
		return error != 0;
	print_subject(pid, tid);
	if (value != PBIND_QUERY)
		print_binding("was ", old, ", now ");
	print_binding("", value == PBIND_QUERY ? old : value, "\n");
	return 0;
}

/* Ends the program on a malformed list. Either end of a range may be left open. */
static bool lists_lwp(const char *list, __u32 tid)
{
	char *copy = checked(strdup(list)), *items = copy;
	bool is_listed = false;

	while (items) {
		char *last = strsep(&items, ","), *first = strsep(&last, "-");
		long long low = last && !*first ?
					0 :
					number_or_die(USAGE_ERROR, "the lwp id", first, 1, INT_MAX);
		long long high =
			!last  ? low :
			!*last ? INT_MAX :
				 number_or_die(USAGE_ERROR, "the last lwp id", last, low, INT_MAX);

		is_listed |= tid >= low && tid <= high;
	}
	free(copy);
	return is_listed;
}

/* Returns the pid, and finds the list of threads, if there is one. */
static __u32 parse_operand(const char *word, const char **lwps)
{
	char *pid = checked(strndup(word, strcspn(word, "/")));
	__u32 number = (__u32)number_or_die(USAGE_ERROR, "the pid", pid, 1, INT_MAX);

	free(pid);
	*lwps = strchr(word, '/') ? strchr(word, '/') + 1 : NULL;
	if (*lwps)
		lists_lwp(*lwps, 0);
	return number;
}

static int bind_lwps(enum binding_kind kind, int value, __u32 pid, const char *lwps)
{
	struct threads threads = read_threads(ID_PID, pid);
	int status = 0, found = 0;

	for (size_t i = 0; i < threads.count; i++) {
		if (!lists_lwp(lwps, threads.each[i].tid))
			continue;
		status |= bind_one(kind, value, pid, threads.each[i].tid);
		found++;
	}
	free(threads.each);
	if (!found)
		complain("pid %u has no lwp %s; prstat -L shows the ids, which are Linux's", pid,
			 lwps);
	return status | !found;
}

int bind_operands(enum binding_kind kind, int value, char *const words[])
{
	const char *lwps;
	int status = 0;

	for (char *const *word = words; *word; word++)
		parse_operand(*word, &lwps);
	for (; *words; words++) {
		__u32 pid = parse_operand(*words, &lwps);

		status |= lwps ? bind_lwps(kind, value, pid, lwps) : bind_one(kind, value, pid, 0);
	}
	return status;
}

int show_bound(enum binding_kind kind, int id, bool by_thread)
{
	struct threads threads = read_threads(ID_ALL, 0);

	for (size_t i = 0; i < threads.count; i++) {
		const struct thread_report *thread = &threads.each[i];
		bool is_first = !i || thread[-1].pid != thread->pid;
		bool is_alone =
			is_first && (i + 1 == threads.count || thread[1].pid != thread->pid);
		int bound;

		if ((!by_thread && !is_first) ||
		    call(kind, P_TID, thread->tid, PBIND_QUERY, &bound) || bound == PBIND_NONE ||
		    (id != ANY_BINDING && bound != id))
			continue;
		print_subject(thread->pid, by_thread && !is_alone ? thread->tid : 0);
		print_binding("", bound, "\n");
	}
	free(threads.each);
	return 0;
}

int unbind_all(enum binding_kind kind, int id)
{
	idtype_t type = id == ANY_BINDING ? P_ALL : kind == TO_PSET ? P_PSETID : P_CPUID;
	int error = call(kind, type, (id_t)id, PBIND_NONE, NULL);

	if (error)
		complain("cannot unbind every thread: %s", cause_of(kind, error));
	return error != 0;
}
