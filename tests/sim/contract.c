// SPDX-License-Identifier: GPL-2.0-only
/*
 * What must hold after every event: rank order, no idle CPU beside a thread that it could run, caps
 * and bounded waits. It goes by what was asked of the scheduler, never by the scheduler's own
 * state.
 *
 * A lock's owner has the level of its best waiter. So rank order also means that no waiter is
 * delayed by a thread of lower rank that holds nothing it needs, and that an owner gains nothing
 * more.
 */
#include "workload.h"

#define GRACE_NS (100 * MICROSECOND) /* for the interrupts of a few CPUs in a row */
#define RESERVE_GRACE_NS (1200 * MICROSECOND)
#define LOANED_SLICE_NS (1100 * MICROSECOND)
#define WATCHDOG_NS (16 * SECOND)
#define CAP_SAVINGS_NS (60 * MILLISECOND) /* of the cap's rate */
#define CAP_SLACK_NS (10 * MILLISECOND) /* likewise, beyond the period of cpu.max */
#define CAP_STEP_NS (5 * MILLISECOND) /* for each CPU */

/* FX 1 to 59 is compared with the levels of TS threads, which only the scheduler knows. */
enum level {
	LEVEL_IDLE,
	LEVEL_LEFTOVER,
	LEVEL_FAIR,
	LEVEL_FX_60 = LEVEL_FAIR + MAX_USER_PRIORITY,
	LEVEL_SYS,
	LEVEL_RT,
	LEVEL_BUSY = LEVEL_RT + RT_MAX_PRIORITY + 1, /* SCHED_FIFO, or about to dispatch */
	LEVELS
};

static struct cpu_set cpus_at[LEVELS];
static u32 cpu_counts[LEVELS], cpu_levels[SIM_MAX_CPUS];
static struct worker *waiters[2][MAX_TASKS]; /* those above LEVEL_FAIR have the second list */
static u32 waiter_counts[2];
static s64 grace_ns;
static u64 checks, cpu_changed_at[SIM_MAX_CPUS];

void allow_for_reserve(bool has_reserve)
{
	grace_ns = has_reserve ? RESERVE_GRACE_NS : GRACE_NS;
}

static bool is_capped(const struct worker *worker)
{
	return worker->class != CLASS_RT && ((worker->zone && worker->zone->is_capped) ||
					     (worker->project && worker->project->cap_percent));
}

static u32 level_of(const struct worker *worker)
{
	if (worker->class == CLASS_RT)
		return LEVEL_RT + worker->priority;
	if (worker->class == CLASS_FX)
		return worker->priority ? LEVEL_FAIR + worker->priority : LEVEL_LEFTOVER;
	return worker->class == CLASS_FSS && worker->project && !worker->project->shares ?
		       LEVEL_LEFTOVER :
		       LEVEL_FAIR;
}

/* With both a fair level and one of FX 1 to 59 to choose from, it may have either. */
static u32 level_with_waiters(const struct worker *worker, u32 own)
{
	u32 best = (u32)max(own, worker->inherited_level);

	return best < LEVEL_FX_60 && (own == LEVEL_FAIR || worker->has_fair_waiter) ? LEVEL_FAIR :
										      best;
}

/* A capped owner may be throttled, so it can claim only its waiters' level. It may run at its own.
 */
static u32 effective_level(const struct worker *worker)
{
	return level_with_waiters(
		worker, is_capped(worker) && worker->inherited_level ? 0 : level_of(worker));
}

/* It has a lock whose first waiter is awake, so it may have the level of the others, or not. */
static bool has_overtaken(const struct task *task)
{
	for (const struct model_lock *lock = task->owned; lock; lock = lock->taken_before) {
		if (lock->first_in_line && lock->first_in_line->state != TASK_ASLEEP &&
		    lock->first_in_line->next_in_line)
			return true;
	}
	return false;
}

void on_cpu_change(const struct model_cpu *cpu)
{
	const struct worker *worker = cpu->current ? cpu->current->worker : NULL;
	u32 old = cpu_levels[cpu->id], level = LEVEL_IDLE;

	if (cpu->wants_fifo || cpu->reschedule.heap_index || cpu->kick.heap_index ||
	    (worker && (worker->excuse.heap_index || worker->may_outrank)))
		level = LEVEL_BUSY;
	else if (worker)
		level = worker->is_kernel_thread ?
				LEVEL_SYS :
				(u32)max(worker->level,
					 level_with_waiters(worker, level_of(worker)));
	cpu_counts[old] -= set_has(&cpus_at[old], cpu->id);
	set_put(&cpus_at[old], cpu->id, false);
	set_put(&cpus_at[level], cpu->id, true);
	cpu_counts[level]++;
	cpu_levels[cpu->id] = level;
	if (level != old)
		cpu_changed_at[cpu->id] = now;
}

static void unlist_waiter(struct worker *worker)
{
	bool is_high = worker->level > LEVEL_FAIR;
	struct worker *last;

	if (!worker->waiter_index)
		return;
	last = waiters[is_high][waiter_counts[is_high]--];
	waiters[is_high][worker->waiter_index] = last;
	last->waiter_index = worker->waiter_index;
	worker->waiter_index = 0;
}

/* Whether a capped thread may run is the scheduler's to know. */
void note_class(struct worker *worker)
{
	u32 level = effective_level(worker);
	bool is_high;

	unlist_waiter(worker);
	if (level > worker->level)
		worker->wronged_since = now;
	worker->level = level;
	is_high = worker->level > LEVEL_FAIR;
	if (worker->task->state == TASK_WAITING && !worker->excuse.heap_index &&
	    (!is_capped(worker) || worker->inherited_level)) {
		worker->waiter_index = ++waiter_counts[is_high];
		waiters[is_high][worker->waiter_index] = worker;
	}
	on_cpu_change(&model_cpus[worker->task->cpu]);
}

/* Whom it needs to run next. No other gets a turn before the one that an unlock has woken. */
static struct worker *blocker_for(const struct worker *worker)
{
	const struct task *task = worker->task, *blocker;

	if (task->state != TASK_ASLEEP || !task->awaited)
		return NULL;
	blocker = task->awaited->woken ?: blocker_of(task->awaited);
	/* Behind one that is about to give up, either may have its level, and neither must. */
	if (!task->awaited->woken && task->awaited->owner &&
	    task->awaited->first_in_line->state != TASK_ASLEEP)
		return NULL;
	return blocker == task ? NULL : blocker->worker;
}

void on_lock_change(void)
{
	for (u32 i = 0; i < worker_count; i++) {
		if (workers[i]->inherited_level < LEVEL_FAIR)
			workers[i]->inherits_since = now;
		workers[i]->inherited_level = 0;
		workers[i]->has_fair_waiter = workers[i]->may_outrank = false;
	}
	for (u32 i = 0; i < worker_count; i++) {
		u32 level = is_capped(workers[i]) ? 0 : level_of(workers[i]);

		workers[i]->may_outrank |= has_overtaken(workers[i]->task);
		for (struct worker *owner = workers[i]; (owner = blocker_for(owner));) {
			owner->inherited_level = (u32)max(owner->inherited_level, level);
			owner->may_outrank |= workers[i]->may_outrank;
			owner->has_fair_waiter |= level == LEVEL_FAIR;
		}
	}
	for (u32 i = 0; i < worker_count; i++) {
		if (workers[i]->locks)
			note_class(workers[i]);
	}
}

static void end_excuse(void *worker)
{
	note_class(worker);
}

void excuse_for_a_slice(struct worker *worker)
{
	worker->excuse.fire = end_excuse;
	worker->excuse.context = worker;
	set_event(&worker->excuse, LOANED_SLICE_NS);
	note_class(worker);
}

static void check_wait(const struct worker *worker)
{
	s64 waited_ns = (s64)(now - worker->waits_since);
	s64 inversion_ns = min(waited_ns, elapsed(worker->inherits_since, now));

	if (worker->inherited_level >= LEVEL_FAIR && worker->longest_inversion_ns &&
	    inversion_ns > worker->longest_inversion_ns)
		fail("inversion: thread %d has waited %.3f ms on CPU %u with a waiter of its own",
		     worker->task->seen.pid, (double)inversion_ns / MILLISECOND, worker->task->cpu);
	if (waited_ns > (worker->longest_wait_ns ?: WATCHDOG_NS))
		fail("bounded waits: thread %d has waited %.3f ms on CPU %u",
		     worker->task->seen.pid, (double)waited_ns / MILLISECOND, worker->task->cpu);
}

void check_all_waits(void)
{
	for (u32 i = 0; i < worker_count; i++) {
		if (workers[i]->task->state == TASK_WAITING)
			check_wait(workers[i]);
	}
}

void on_state_change(struct task *task, enum task_state old)
{
	struct worker *worker = task->worker;

	if (task->state == TASK_WAITING && old != TASK_WAITING)
		worker->waits_since = now;
	if (task->state == TASK_ON_CPU)
		check_wait(worker);
	if (task->awaited && task->state != TASK_DEAD)
		on_lock_change();
	note_class(worker);
}

static void charge_cap(struct holder *holder, s64 ns)
{
	double rate = holder->cap_percent / 100.0;

	holder->ran_ns += ns;
	if (!holder->cap_percent)
		return;
	holder->cap_debt_ns += (double)ns - rate * (double)(now - holder->charged_at);
	holder->cap_debt_ns = holder->cap_debt_ns > 0 ? holder->cap_debt_ns : 0;
	holder->charged_at = now;
	if (holder->cap_debt_ns >
	    rate * (double)(holder->period_ns ? holder->period_ns + CAP_SLACK_NS : CAP_SAVINGS_NS) +
		    rate * (double)holder->may_owe_ns + (double)machine.cpus * CAP_STEP_NS)
		fail("caps: %.1f ms have been used beyond a cap of %u%%",
		     holder->cap_debt_ns / MILLISECOND, holder->cap_percent);
}

void on_task_ran(struct task *task, s64 ns)
{
	struct worker *worker = task->worker;
	bool is_exempt = worker->class == CLASS_RT || worker->inherited_level;

	worker->ran_ns += ns;
	if (worker->project && !is_exempt)
		charge_cap(worker->project, ns);
	for (struct holder *zone = worker->zone; zone && !is_exempt; zone = zone->parent)
		charge_cap(zone, ns);
	check_shares_of(worker, ns);
}

/* Returns a CPU that it may use and that runs something lower, or -1. */
static int find_lower_cpu(const struct worker *worker, u32 lowest)
{
	for (u32 level = lowest; level < worker->level; level++) {
		if (!cpu_counts[level] || (level == LEVEL_FAIR && worker->level < LEVEL_FX_60))
			continue;
		for (int word = 0; word < SIM_WORDS; word++) {
			unsigned long bits =
				cpus_at[level].bits[word] & worker->task->allowed.bits[word];

			if (bits)
				return 64 * word + __builtin_ctzl(bits);
		}
	}
	return -1;
}

static void check_waiter(struct worker *worker, u32 lowest)
{
	int cpu = find_lower_cpu(worker, lowest);

	if (cpu < 0)
		return;
	/* The reserve of one CPU may begin just as that of another ends. */
	if (worker->wronged_in_check != checks - 1 ||
	    (grace_ns > GRACE_NS && cpu_levels[cpu] != LEVEL_IDLE &&
	     cpu_changed_at[cpu] > worker->wronged_since))
		worker->wronged_since = now;
	worker->wronged_in_check = checks;
	if ((s64)(now - worker->wronged_since) <=
	    (cpu_levels[cpu] == LEVEL_IDLE ? GRACE_NS : grace_ns))
		return;
	fail("%s: thread %d, at level %u, has waited on CPU %u for %.3f ms while CPU %d is at level %u",
	     worker->level == worker->inherited_level ? "inversion" :
	     cpu_levels[cpu] == LEVEL_IDLE	      ? "no idle CPU" :
							"rank order",
	     worker->task->seen.pid, worker->level, worker->task->cpu,
	     (double)(now - worker->wronged_since) / MILLISECOND, cpu, cpu_levels[cpu]);
}

void after_each_event(void)
{
	u32 lowest = LEVEL_IDLE;

	checks++;
	while (lowest < LEVEL_BUSY && !cpu_counts[lowest])
		lowest++;
	for (int is_high = lowest >= LEVEL_FAIR; is_high < 2; is_high++) {
		for (u32 i = 1; i <= waiter_counts[is_high]; i++)
			check_waiter(waiters[is_high][i], lowest);
	}
}
