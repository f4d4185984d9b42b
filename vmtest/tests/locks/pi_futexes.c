// SPDX-License-Identifier: GPL-2.0-only
/* The owner of a PI futex spins with it, beside an RT hog. Its part of the CPU shows its rank. */
#include <linux/futex.h>
#include <signal.h>
#include <sys/syscall.h>

#include "harness/locks.h"
#include "harness/parameters.h"

#define HOG_PRIORITY 10
#define CROWD 40

#define CHECK_RUNS(pid) CHECK_RANGE("above the hog, %", percent_soon(pid), 95, 101)
#define CHECK_IS_HELD_BACK(pid) CHECK_RANGE("beneath the hog, %", percent_soon(pid), 0, 3)

static double percent_soon(pid_t pid)
{
	sleep_ms(2);
	return percent_of(pid, 200);
}

static struct locker *start_owner(void)
{
	become_observer();
	return start_locker((struct locker){ new_pi_mutex() });
}

static struct locker *start_waiter(const struct locker *owner, int rt_priority)
{
	struct locker *waiter = start_locker((struct locker){ new_pi_mutex(), owner->holds });

	if (rt_priority)
		set_rt(waiter->pid, rt_priority, TABLE_QUANTUM);
	return waiter;
}

TEST(one_cpu, inheritance_gives_the_waiters_rank_and_no_more_until_the_unlock)
{
	struct locker *owner = start_owner(), *waiter = start_waiter(owner, 20);
	pid_t higher;

	start_realtime_spinner(HOG_PRIORITY);
	CHECK_RUNS(owner->pid);
	CHECK_PARAMETERS(owner->pid, "TS 0 0");
	higher = start_realtime_spinner(21);
	CHECK_IS_HELD_BACK(owner->pid);
	end(higher);
	CHECK_RUNS(owner->pid);
	owner->shall_unlock = true;
	CHECK_RUNS(waiter->pid);
	end(waiter->pid);
	CHECK_IS_HELD_BACK(owner->pid);
}

TEST(one_cpu, inheritance_follows_a_change_of_priority_in_mid_wait)
{
	struct locker *owner = start_owner(), *first = start_waiter(owner, 0);
	struct locker *second = start_waiter(owner, 5);

	start_realtime_spinner(HOG_PRIORITY);
	CHECK_IS_HELD_BACK(owner->pid);
	set_rt(first->pid, 20, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
	set_fx(owner->pid, 0, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
	CHECK_CONTAINS(parameters_of(owner->pid), "FX 0 0 ");
	set_class(first->pid, "FSS", 0);
	CHECK_IS_HELD_BACK(owner->pid);
	set_rt(second->pid, 11, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
	set_rt(second->pid, 9, TABLE_QUANTUM);
	CHECK_IS_HELD_BACK(owner->pid);
	set_rt(owner->pid, 30, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
}

TEST(one_cpu, inheritance_passes_down_a_chain_through_classes_zones_and_caps)
{
	static const char *const cgroups[] = { "docker-1.scope", "capped", "idle" };
	struct locker *chain[12] = { start_owner() };

	set_cgroup("docker-1.scope", "cpu.weight", "1");
	set_cgroup("capped", "cpu.max", "2000");
	set_cgroup("idle", "cpu.idle", "1");
	for (size_t i = 1; i < COUNT_OF(chain); i++)
		chain[i] = start_waiter(chain[i - 1], 0);
	for (size_t i = 0; i < COUNT_OF(chain); i++) {
		set_class(chain[i]->pid, (const char *[]){ "FX", "FSS", "IA", "TS" }[i % 4], 0);
		move_to_cgroup(chain[i]->pid, cgroups[(i + 1) % COUNT_OF(cgroups)]);
	}
	sleep_ms(300);
	start_realtime_spinner(HOG_PRIORITY);
	set_rt(chain[11]->pid, 20, TABLE_QUANTUM);
	for (size_t i = 0; i < COUNT_OF(chain); i++) {
		CHECK_RUNS(chain[i]->pid);
		chain[i]->shall_unlock = true;
	}
}

TEST(one_cpu, inheritance_ends_with_a_timeout_at_either_place_in_a_chain)
{
	struct locker *owner = start_owner();
	struct locker *middle = start_locker((struct locker){ new_pi_mutex(), owner->holds, 1000 });
	struct locker *waiter = start_locker((struct locker){ NULL, middle->holds, 500 });
	double began_ms = now_ms();
	pid_t hog = start_spinner(), patient = start_waiter(middle, 5)->pid;

	set_rt(waiter->pid, 20, TABLE_QUANTUM);
	set_rt(hog, HOG_PRIORITY, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
	sleep_until(began_ms + 500);
	CHECK_IS_HELD_BACK(owner->pid);
	set_rt(patient, 20, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
	sleep_until(began_ms + 1000);
	CHECK_IS_HELD_BACK(owner->pid);
}

static void ignore(int signal)
{
	(void)signal;
}

TEST(one_cpu, inheritance_outlasts_a_handled_signal_but_not_a_stop_or_a_kill)
{
	struct locker *owner = start_owner();
	pid_t waiter;

	signal(SIGUSR1, ignore);
	waiter = start_waiter(owner, 20)->pid;
	start_realtime_spinner(HOG_PRIORITY);
	kill(waiter, SIGUSR1);
	CHECK_RUNS(owner->pid);
	kill(waiter, SIGSTOP);
	CHECK_IS_HELD_BACK(owner->pid);
	kill(waiter, SIGCONT);
	CHECK_RUNS(owner->pid);
	end(waiter);
	CHECK_IS_HELD_BACK(owner->pid);
}

TEST(one_cpu, inheritance_passes_from_an_owner_that_dies_to_the_next)
{
	struct locker *owner = start_owner(), *next = start_waiter(owner, 0);
	double killed_at_ms;

	start_waiter(owner, 20);
	start_realtime_spinner(HOG_PRIORITY);
	CHECK_RUNS(owner->pid);
	killed_at_ms = now_ms();
	kill(owner->pid, SIGKILL);
	CHECK_RUNS(next->pid);
	CHECK_RANGE("it had the lock after, ms", next->got_at_ms - killed_at_ms, 0, 5);
}

/* The kernel orders the waiters by its own priorities, in which all of ours are equal. */
TEST(one_cpu, inheritance_hurries_a_crowd_that_came_first_through_the_lock)
{
	struct locker *owner = start_owner(), *crowd[CROWD];
	double unlocked_at_ms;

	for (size_t i = 0; i < CROWD; i++)
		crowd[i] = start_locker((struct locker){ NULL, owner->holds, .work_ms = 1 });
	set_rt(crowd[CROWD - 1]->pid, 20, TABLE_QUANTUM);
	start_realtime_spinner(HOG_PRIORITY);
	unlocked_at_ms = now_ms();
	owner->shall_unlock = true;
	sleep_ms(200);
	for (size_t i = 1; i < CROWD; i++)
		CHECK(crowd[i]->got_at_ms > crowd[i - 1]->got_at_ms);
	CHECK_RANGE("the last had it after, ms", crowd[CROWD - 1]->got_at_ms - unlocked_at_ms,
		    CROWD - 1, 2 * CROWD);
}

/* As a condition variable does. The waiter stays asleep, so no op of ours is called for it. */
TEST(one_cpu, inheritance_reaches_an_owner_to_which_waiters_are_requeued)
{
	uint32_t *condition = shared_memory(2 * sizeof(*condition)), *futex = condition + 1;
	pid_t owner, waiter;

	become_observer();
	owner = start_spinner();
	*futex = (uint32_t)owner;
	waiter = fork_checked();
	if (!waiter)
		_exit((int)syscall(SYS_futex, condition, FUTEX_WAIT_REQUEUE_PI, 0, NULL, futex));
	sleep_ms(50);
	set_rt(waiter, 20, TABLE_QUANTUM);
	CHECK_EQUAL(syscall(SYS_futex, condition, FUTEX_CMP_REQUEUE_PI, 1, 1, futex, 0), 1);
	start_realtime_spinner(HOG_PRIORITY);
	CHECK_RUNS(owner);
}

/* There the kernel lifts the owner out of our hands, and gives it back. */
TEST(one_cpu, inheritance_goes_on_when_a_sched_fifo_waiter_has_come_and_gone)
{
	struct locker *owner = start_owner();
	pid_t ours = start_waiter(owner, 20)->pid, fifo = start_waiter(owner, 0)->pid;
	pid_t higher;

	start_realtime_spinner(HOG_PRIORITY);
	higher = start_realtime_spinner(59);
	CHECK(!sched_setscheduler(fifo, SCHED_FIFO, &(struct sched_param){ 1 }));
	CHECK_RANGE("above all of ours, %", percent_soon(owner->pid), 90, 101);
	CHECK(!sched_setscheduler(fifo, SCHED_OTHER, &(struct sched_param){ 0 }));
	CHECK_IS_HELD_BACK(owner->pid);
	end(higher);
	CHECK_RUNS(owner->pid);
	end(ours);
	CHECK_IS_HELD_BACK(owner->pid);
	CHECK_PARAMETERS(owner->pid, "TS 0 0");
}

TEST(two_counted_cpus, inheritance_reaches_an_owner_on_another_cpu_and_moves_it)
{
	struct locker *owner = start_owner(), *waiter = start_waiter(owner, 0);
	pid_t hogs[2];

	pin(owner->pid, 1);
	pin(waiter->pid, 0);
	for (int cpu = 0; cpu < 2; cpu++)
		pin(hogs[cpu] = start_realtime_spinner(HOG_PRIORITY), cpu);
	CHECK_IS_HELD_BACK(owner->pid);
	set_rt(waiter->pid, 20, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
	unpin(owner->pid);
	set_rt(hogs[1], 30, TABLE_QUANTUM);
	CHECK_RUNS(owner->pid);
	CHECK_IS_HELD_BACK(hogs[0]);
}
