// SPDX-License-Identifier: GPL-2.0-only
/* Threads that take locks, and the scenarios in which they do. */
#include "scenarios.h"

#define MAX_LOCKS 6
#define MAX_LOCK_USERS 40
#define LOCK_CALL_NS (2 * MICROSECOND)
#define FAIR_ROUNDS_NS (250 * MILLISECOND)

static struct model_lock *locks[MAX_LOCKS + 1];

static bool holds_kernel_lock(const struct task *task)
{
	for (const struct model_lock *lock = task->owned; lock; lock = lock->taken_before) {
		if (lock->kind != LOCK_RT_MUTEX)
			return true;
	}
	return false;
}

static void sleep_for(struct worker *worker, s64 ns)
{
	set_event(&worker->alarm, about(ns));
	go_to_sleep(worker->task);
}

static void try_next_lock(struct worker *worker)
{
	struct task *task = worker->task;

	if (!task->awaited && worker->patience_ns)
		set_event(&worker->alarm, about(worker->patience_ns));
	continue_working(task, LOCK_CALL_NS);
	if (!acquire_lock(task, worker->locks[worker->next_lock]))
		return;
	worker->next_lock++;
	cancel_event(&worker->alarm);
	continue_working(task, about(worker->work_ns));
	if (one_in(10))
		sleep_for(worker, worker->work_ns);
}

/* The lock passes to it without a wake-up. */
static void excuse_if_awake(struct worker *worker, const struct task *next)
{
	if (!next || next->state == TASK_ASLEEP)
		return;
	excuse_for_a_slice(worker);
	excuse_for_a_slice(next->worker);
}

/* Each stretch of work ends with one step. */
void use_locks(struct worker *worker)
{
	struct task *task = worker->task;

	if (task->awaited && worker->patience_ns && !worker->alarm.heap_index) {
		excuse_for_a_slice(worker);
		excuse_if_awake(worker, task->next_in_line);
		give_up_waiting(task);
		worker->next_lock++;
	} else {
		while (!task->awaited && worker->locks[worker->next_lock] && one_in(2))
			worker->next_lock++;
		if (worker->locks[worker->next_lock]) {
			try_next_lock(worker);
			return;
		}
		if (!task->owned) {
			worker->next_lock = 0;
			if (worker->sleep_ns)
				sleep_for(worker, worker->sleep_ns);
			return;
		}
		excuse_if_awake(worker, task->owned->first_in_line);
		release_last_lock(task);
	}
	if (!holds_kernel_lock(task))
		return_to_user(task);
}

/* Returns how many threads shall use them. */
static s64 draw_locks(void)
{
	for (s64 i = random_between(1, MAX_LOCKS) - 1; i >= 0; i--)
		locks[i] = new_lock((enum lock_kind)random_between(LOCK_RT_MUTEX, LOCK_RWSEM));
	return random_between(2, min(3 * machine.cpus + 5, MAX_LOCK_USERS));
}

static struct worker any_lock_user(void)
{
	return (struct worker){ USES_LOCKS, random_between(1, 10) * 100 * MICROSECOND,
				random_between(0, 20) * MILLISECOND, .locks = locks,
				.patience_ns =
					one_in(4) ? random_between(1, 10) * MILLISECOND : 0 };
}

/* Chains of locks and hogs, both of all classes, while classes and affinity change. */
void inheritance(const struct machine *topology)
{
	bool has_masks = one_in(2);

	start_machine(topology, one_in(2) ? 0 : DEFAULT_RESERVE, 0);
	for (s64 users = draw_locks(), left = users + machine.cpus; left; left--) {
		struct worker worker = any_lock_user();

		if (left > users)
			worker = (struct worker){ SLEEPS, 30 * MILLISECOND, 5 * MILLISECOND };
		draw_class(&worker);
		if (has_masks)
			draw_affinity(&worker);
		start_worker(worker);
	}
	for (u64 ends_at = now + 2 * SECOND; now < ends_at;) {
		run_for(random_between(0, 10 * MILLISECOND));
		make_any_change(has_masks);
		on_lock_change();
	}
}

/* Owners that would not run by themselves: under a cap, or leftovers beside TS hogs. */
void capped_owners(const struct machine *topology)
{
	struct holder *zone;

	start_machine(topology, DEFAULT_RESERVE, 0);
	zone = add_zone(NULL, 1, (u32)random_between(2, 20));
	zone->may_owe_ns = SECOND;
	for (s64 left = draw_locks(); left; left--) {
		struct worker worker = any_lock_user();

		worker.zone = one_in(2) ? zone : NULL;
		worker.class = one_in(4) ? CLASS_FX : CLASS_TS;
		worker.longest_inversion_ns = FAIR_ROUNDS_NS;
		start_worker(worker);
	}
	for (s64 left = random_between(0, 2 * machine.cpus); left; left--)
		start_worker((struct worker){});
	run_for(machine.cpus > 32 ? SECOND : 5 * SECOND);
}
