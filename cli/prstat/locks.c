// SPDX-License-Identifier: GPL-2.0-only
#include "locks.h"

#include <unistd.h>

#include "lib/classes.h"
#include "lib/connection.h"
#include "text/clock.h"
#include "text/messages.h"

#define PAUSE_US 40000
#define MAX_SIGHTS 256
#define NOTABLE_PART 0.1

struct tally {
	struct lock_sight sights[MAX_SIGHTS];
	size_t count;
};

static void add_sight(struct tally *tally, struct locks_request seen)
{
	struct lock_sight *sight = tally->sights, *end = sight + tally->count;

	while (sight < end && (sight->seen.tid != seen.tid || sight->seen.kind != seen.kind ||
			       sight->seen.owner != seen.owner || sight->seen.donor != seen.donor))
		sight++;
	if (sight == tally->sights + MAX_SIGHTS)
		return;
	tally->count += sight == end;
	sight->seen = seen;
	sight->part++;
}

static struct lock_sight most_frequent(const struct tally *tally, unsigned int looks)
{
	struct lock_sight most = { 0 };

	for (size_t i = 0; i < tally->count; i++)
		most = tally->sights[i].part > most.part ? tally->sights[i] : most;
	most.part /= looks;
	return most;
}

/* Another user's threads, and those that have gone, show nothing. */
static void look_at(__u32 tid, struct tally *waits, struct tally *inheritances)
{
	struct control_request request = { .op = CONTROL_READ_LOCKS, .locks.tid = tid };

	if (pc_call(&request))
		return;
	if (request.locks.kind)
		add_sight(waits, request.locks);
	if (request.locks.inherits)
		add_sight(inheritances, request.locks);
}

struct lock_watch watch_locks(const struct sample *sample, __u32 pid, long long ns)
{
	struct tally waits = { 0 }, inheritances = { 0 };
	long long ends_ns = now_ns() + ns;
	unsigned int looks = 0;

	do {
		for (size_t i = 0; i < sample->count; i++) {
			if (sample->subjects[i].thread.pid == pid)
				look_at(sample->subjects[i].thread.tid, &waits, &inheritances);
		}
		looks++;
		usleep(PAUSE_US);
	} while (now_ns() < ends_ns);
	return (struct lock_watch){ most_frequent(&waits, looks),
				    most_frequent(&inheritances, looks) };
}

/* Returns its process, or 0. */
static __u32 put_thread(const struct sample *sample, __u32 tid)
{
	for (const struct subject *subject = sample->subjects;
	     subject < sample->subjects + sample->count; subject++) {
		const struct thread_report *thread = &subject->thread;

		if (thread->tid != tid)
			continue;
		put_text(subject->name, stdout);
		printf(" (pid %u", thread->pid);
		if (thread->pid != tid)
			printf(", thread %u", tid);
		printf("), %s %d", pc_class_name(thread->class), thread->priority);
		return thread->pid;
	}
	printf("a thread that has gone or is hidden from you");
	return 0;
}

static void put_subject(const struct sample *sample, __u32 tid)
{
	bool is_process = false;

	for (size_t i = 0; i < sample->count; i++)
		is_process |= sample->subjects[i].thread.pid == tid;
	if (is_process)
		printf("it");
	else
		printf("its thread %u", tid);
}

void explain_inheritance(const struct lock_watch *watch, const struct sample *sample)
{
	const struct locks_request *seen = &watch->inheritance.seen;

	if (watch->inheritance.part < NOTABLE_PART)
		return;
	printf("\nFor %.0f%% of the time ", 100 * watch->inheritance.part);
	put_subject(sample, seen->tid);
	printf(" inherited %s %d (global priority %u), because it holds a lock that keeps another waiting:\n  ",
	       pc_class_name(seen->class), seen->priority, seen->global_priority);
	put_thread(sample, seen->donor);
	putchar('\n');
}

bool explain_lock_wait(const struct lock_watch *watch, const struct sample *sample)
{
	const struct locks_request *seen = &watch->wait.seen;
	__u32 pid;

	if (watch->wait.part < NOTABLE_PART)
		return false;
	printf("\nFor %.0f%% of the time ", 100 * watch->wait.part);
	put_subject(sample, seen->tid);
	printf(" waited for %s", seen->kind == LOCK_RT_MUTEX ? "a priority-inheriting mutex" :
				 seen->kind == LOCK_MUTEX    ? "a mutex in the kernel" :
							       "an rw-semaphore in the kernel");
	if (!seen->chain_length) {
		puts(", whose owner the kernel did not record.");
		return true;
	}
	printf(". Its owner:\n  ");
	pid = put_thread(sample, seen->owner);
	if (seen->chain_length > 1) {
		printf("\nThat one waits for a lock too. At the end of the chain of %u owners:\n  ",
		       seen->chain_length);
		pid = put_thread(sample, seen->last_owner);
	}
	putchar('\n');
	if (pid)
		printf("That one runs in the waiter's place whenever this is better than its own. To see what it does:\n"
		       "    prstat --why %u\n",
		       pid);
	return true;
}
