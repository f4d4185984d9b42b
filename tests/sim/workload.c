// SPDX-License-Identifier: GPL-2.0-only
#include "workload.h"

#define HOUSEKEEPING_NS (10 * MILLISECOND)

struct worker *workers[MAX_TASKS];
u32 worker_count;

s64 about(s64 ns)
{
	return random_between(ns / 2, ns + ns / 2) + 1;
}

static s64 next_work_ns(const struct worker *worker)
{
	if (worker->habit == KEEPS_PACE)
		return worker->work_ns;
	return worker->habit == SPINS ? 1000 * SECOND : about(worker->work_ns);
}

static void keep_house(void *event)
{
	answer_questions();
	check_all_waits();
	set_event(event, HOUSEKEEPING_NS);
}

void start_machine(const struct machine *topology, u32 reserve_permille, u32 nodes_per_cpu)
{
	static struct event housekeeping = { keep_house, &housekeeping };

	machine = *topology;
	size_scheduler(&(struct loader_options){ topology->cpus, topology->cpus_per_cache,
						 reserve_permille, nodes_per_cpu });
	allow_for_reserve(reserve_permille);
	boot();
	drive_governors();
	run_for(MILLISECOND);
	set_event(&housekeeping, HOUSEKEEPING_NS);
}

static void ring_alarm(void *context)
{
	struct task *task = ((struct worker *)context)->task;

	wake_up(task, &model_cpus[task->cpu]);
}

static void set_affinity(struct task *task, long unused)
{
	const struct worker *worker = task->worker;

	task->seen.nr_cpus_allowed = (s32)(worker->cpus ?: machine.cpus);
	trace("thread %d: %d CPUs from %u", task->seen.pid, task->seen.nr_cpus_allowed,
	      worker->first_cpu);
	for (u32 cpu = 0; cpu < machine.cpus; cpu++)
		set_put(&task->allowed, cpu,
			(cpu + machine.cpus - worker->first_cpu) % machine.cpus <
				(u32)task->seen.nr_cpus_allowed);
}

void confine(struct worker *worker, u32 first_cpu, u32 cpus)
{
	worker->first_cpu = first_cpu;
	worker->cpus = cpus;
	change_task(worker->task, set_affinity, 0);
}

static void set_nice(struct task *task, long nice)
{
	task->seen.static_prio = NICE_ZERO_PRIO + (s32)nice;
	ops.set_weight(&task->seen, 0);
}

void renice(struct worker *worker, s32 nice)
{
	change_task(worker->task, set_nice, nice);
}

static void give_task(struct worker *worker, struct task *parent)
{
	worker->task = fork_task(parent, worker->is_kernel_thread);
	worker->task->worker = worker;
	worker->task->seen.policy = worker->policy;
	worker->task->work_left_ns = next_work_ns(worker);
	set_affinity(worker->task, 0);
}

static struct worker *create_worker(struct worker wanted)
{
	struct worker *worker = workers[worker_count++] = zeroed_lines(sizeof(*worker));

	*worker = wanted;
	worker->alarm = (struct event){ ring_alarm, worker };
	give_task(worker, administrator());
	if (wanted.project)
		join_project(worker, wanted.project);
	if (wanted.zone)
		join_zone(worker, wanted.zone);
	if (!wanted.is_kernel_thread)
		set_class(worker, wanted.class ?: CLASS_TS, wanted.priority);
	note_class(worker);
	return worker;
}

/* All are forked on the first CPU. */
struct worker *start_worker(struct worker wanted)
{
	struct worker *worker = create_worker(wanted);

	set_event(&worker->alarm, random_between(0, 5 * MILLISECOND));
	return worker;
}

void start_pair(struct worker wanted)
{
	wanted.habit = TAKES_TURNS;
	wanted.partner = create_worker(wanted);
	wanted.partner->partner = start_worker(wanted);
}

void on_work_done(struct task *task)
{
	struct worker *worker = task->worker;
	struct model_cpu *cpu = &model_cpus[task->cpu];

	continue_working(task, next_work_ns(worker));
	switch (worker->habit) {
	case SLEEPS:
		set_event(&worker->alarm, about(worker->sleep_ns));
		go_to_sleep(task);
		break;
	case KEEPS_PACE:
		worker->due_at = (worker->due_at ?: now) + worker->sleep_ns;
		if (is_before(now, worker->due_at)) {
			set_event(&worker->alarm, elapsed(now, worker->due_at));
			go_to_sleep(task);
		}
		break;
	case TAKES_TURNS:
		wake_up(worker->partner->task, cpu);
		go_to_sleep(task);
		break;
	case USES_LOCKS:
		use_locks(worker);
		break;
	case YIELDS:
		yield(task);
		break;
	case IS_REPLACED:
		give_task(worker, task);
		kill_task(task);
		wake_up(worker->task, cpu);
		break;
	default:
		break;
	}
}

struct bursts {
	struct event event;
	struct model_cpu *cpu;
	s64 ns;
};

static void begin_or_end_burst(void *context)
{
	struct bursts *bursts = context;

	set_fifo_runnable(bursts->cpu, !bursts->cpu->wants_fifo);
	set_event(&bursts->event, about(bursts->cpu->wants_fifo ? bursts->ns : 3 * bursts->ns));
}

/* As a SCHED_FIFO thread would. */
void take_cpu_in_bursts(u32 cpu, s64 burst_ns)
{
	struct bursts *bursts = zeroed_lines(sizeof(*bursts));

	*bursts = (struct bursts){ { begin_or_end_burst, bursts }, &model_cpus[cpu], burst_ns };
	set_event(&bursts->event, about(burst_ns));
}

void finish_workload(void)
{
	for (u32 i = 0; i < worker_count; i++) {
		cancel_event(&workers[i]->alarm);
		kill_task(workers[i]->task);
	}
	run_for(20 * MILLISECOND);
	if (find_leak())
		fail("leak: every thread has exited, but the scheduler still counts %s",
		     find_leak());
}
