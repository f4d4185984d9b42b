// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's core scheduler: when it calls which op. */
#include "model.h"

#define TASK_INTERRUPTIBLE 1
#define SWITCH_NS (2 * MICROSECOND)
#define MAX_IDLE_EXIT_NS (15 * MICROSECOND)
#define MAX_INTERRUPT_NS (4 * MICROSECOND)

struct machine machine;
struct model_cpu model_cpus[SIM_MAX_CPUS];

static void set_state(struct task *task, enum task_state state)
{
	enum task_state old = task->state;

	task->state = state;
	on_state_change(task, old);
}

static bool is_queued(const struct task *task)
{
	return task && task->seen.scx.flags & SCX_TASK_QUEUED;
}

/* The scheduler sees only the forward links. */
static void unlist(struct task *task)
{
	struct list_head *node = &task->seen.scx.runnable_node;
	struct list_head *head = &model_cpus[task->cpu].seen.scx.runnable_list;

	for (struct list_head *at = head; at->next != head; at = at->next) {
		if (at->next == node) {
			at->next = node->next;
			break;
		}
	}
}

static void list_as_runnable(struct task *task)
{
	struct list_head *head = &model_cpus[task->cpu].seen.scx.runnable_list, *last = head;

	while (last->next != head)
		last = last->next;
	last->next = &task->seen.scx.runnable_node;
	last->next->next = head;
	task->seen.scx.runnable_at = now / TICK_PERIOD_NS;
}

static void set_queued(struct task *task, bool queued)
{
	struct rq *rq = &model_cpus[task->cpu].seen;

	task->seen.scx.flags = queued ? SCX_TASK_QUEUED : 0;
	rq->nr_running += queued ? 1 : -1;
	rq->scx.nr_running += queued ? 1 : -1;
	(queued ? list_as_runnable : unlist)(task);
}

static void set_cpu(struct task *task, u32 cpu)
{
	work.migrations += task->cpu != cpu;
	task->seen.thread_info.cpu = task->cpu = cpu;
}

void migrate_queued(struct task *task, struct model_cpu *to)
{
	set_queued(task, false);
	set_cpu(task, to->id);
	set_queued(task, true);
}

void need_reschedule(struct model_cpu *cpu)
{
	if (!cpu->reschedule.heap_index)
		set_event(&cpu->reschedule,
			  cpu->is_idle ? random_between(SWITCH_NS, MAX_IDLE_EXIT_NS) : SWITCH_NS);
	on_cpu_change(cpu);
}

void account(struct model_cpu *cpu)
{
	struct task *task = cpu->current;
	s64 ran_ns = (s64)(now - cpu->accounted_at);

	cpu->accounted_at = now;
	if (!task)
		return;
	task->seen.scx.slice -= min((s64)task->seen.scx.slice, ran_ns);
	task->work_left_ns -= ran_ns;
	on_task_ran(task, ran_ns);
}

static void start_on_cpu(struct model_cpu *cpu, struct task *task)
{
	dsq_remove(task);
	ops.running(&task->seen);
	unlist(task);
	cpu->current = task;
	set_event(&cpu->work_done, max(task->work_left_ns, MICROSECOND));
}

static void put_back(struct model_cpu *cpu, struct task *task, bool idle_is_next)
{
	ops.stopping(&task->seen, true);
	list_as_runnable(task);
	if (task->seen.scx.slice)
		dsq_add(&cpu->local, task, true);
	else
		call_enqueue(task, idle_is_next ? SCX_ENQ_LAST : 0);
}

static bool keeps_cpu(const struct task *task)
{
	return task && is_queued(task) && task->seen.scx.slice;
}

static struct task *pick_next(struct model_cpu *cpu)
{
	struct task *previous = cpu->current;

	if (cpu->wants_fifo)
		return NULL;
	if (!keeps_cpu(previous) && !cpu->local.count)
		ops.dispatch((s32)cpu->id, previous ? &previous->seen : NULL);
	return keeps_cpu(previous) ? previous : cpu->local.head.next->task;
}

static void recall_local_threads(struct model_cpu *cpu)
{
	cpu->must_recall = false;
	for (u32 left = cpu->local.count; left; left--) {
		struct task *task = cpu->local.head.next->task;

		dsq_remove(task);
		call_enqueue(task, SCX_ENQ_REENQ);
	}
}

static void switch_to(struct model_cpu *cpu, struct task *next, bool idles)
{
	struct task *previous = cpu->current;

	cancel_event(&cpu->work_done);
	if (previous && is_queued(previous)) {
		put_back(cpu, previous, idles);
		set_state(previous, TASK_WAITING);
	}
	if (cpu->is_idle && !idles) {
		mark_idle(cpu->id, false);
		ops.update_idle((s32)cpu->id, false);
		set_event(&cpu->tick, TICK_PERIOD_NS - now % TICK_PERIOD_NS);
	}
	cpu->current = NULL;
	if (next) {
		start_on_cpu(cpu, next);
		set_state(next, TASK_ON_CPU);
	}
	if (idles && !cpu->is_idle) {
		cancel_event(&cpu->tick);
		ops.update_idle((s32)cpu->id, true);
	}
	trace("CPU %u: %s %d", cpu->id,
	      next  ? "runs" :
	      idles ? "idles after" :
		      "runs SCHED_FIFO after",
	      next     ? next->seen.pid :
	      previous ? previous->seen.pid :
			 0);
}

static void schedule(void *context)
{
	struct model_cpu *cpu = context;
	struct task *next;
	bool idles;

	cancel_event(&cpu->reschedule);
	account(cpu);
	begin_op(cpu);
	next = pick_next(cpu);
	idles = !next && !cpu->wants_fifo;
	if (idles)
		mark_idle(cpu->id, true);
	if (!next || next != cpu->current)
		switch_to(cpu, next, idles);
	cpu->is_idle = idles;
	cpu->runs_fifo = cpu->wants_fifo;
	if (cpu->must_recall)
		recall_local_threads(cpu);
	on_cpu_change(cpu);
}

void scx_bpf_dsq_reenq___weak(u64 id, u64 flags)
{
	acting_cpu->must_recall = true;
}

u32 scx_bpf_reenqueue_local___weak(void)
{
	fail("misuse: this kernel does not call ops.cpu_release");
}

static void deliver_kick(void *context)
{
	struct model_cpu *cpu = context;

	if (cpu->kick_preempts && cpu->current)
		cpu->current->seen.scx.slice = 0;
	cpu->kick_preempts = false;
	if (!cpu->runs_fifo)
		need_reschedule(cpu);
	on_cpu_change(cpu);
}

void scx_bpf_kick_cpu(s32 id, u64 flags)
{
	struct model_cpu *cpu = &model_cpus[checked_index(id, machine.cpus)];

	if (flags & SCX_KICK_IDLE && !cpu->is_idle && cpu != acting_cpu)
		return;
	work.lock_operations++; /* its run queue's */
	cpu->kick_preempts |= flags & SCX_KICK_PREEMPT;
	if (!cpu->kick.heap_index)
		set_event(&cpu->kick, random_between(MICROSECOND, MAX_INTERRUPT_NS));
	on_cpu_change(cpu);
}

const struct cpumask *scx_bpf_get_online_cpumask(void)
{
	fail("misuse: no CPU goes offline in the model");
}

void scx_bpf_put_cpumask(const struct cpumask *mask)
{
	(void)mask;
}

static void tick(void *context)
{
	struct model_cpu *cpu = context;

	set_event(&cpu->tick, TICK_PERIOD_NS);
	account(cpu);
	if (!cpu->current)
		return;
	begin_op(cpu);
	ops.tick(&cpu->current->seen);
	if (!cpu->current->seen.scx.slice)
		need_reschedule(cpu);
}

static void activate(struct task *task, u64 flags)
{
	struct model_cpu *cpu = &model_cpus[task->cpu];

	begin_op(cpu);
	set_queued(task, true);
	call_enqueue(task, flags);
	set_state(task, TASK_WAITING);
	if (cpu->is_idle)
		need_reschedule(cpu);
}

static void deactivate(struct task *task)
{
	struct model_cpu *cpu = &model_cpus[task->cpu];

	account(cpu);
	begin_op(cpu);
	if (cpu->current == task)
		ops.stopping(&task->seen, false);
	dsq_remove(task);
	set_queued(task, false);
}

static void keep_within_affinity(struct task *task)
{
	u32 cpu = task->cpu;

	while (!set_has(&task->allowed, cpu))
		cpu = (cpu + 1) % machine.cpus;
	set_cpu(task, cpu);
}

static void finish_wakeup(void *context)
{
	struct task *task = context;
	u64 reads = work.remote_reads;

	keep_within_affinity(task);
	activate(task, SCX_ENQ_WAKEUP);
	task->seen.__state = 0;
	note_wakeup_done(reads);
}

void wake_up(struct task *task, struct model_cpu *waker)
{
	u64 reads = work.remote_reads;

	if (task->state != TASK_ASLEEP)
		return;
	work.wakeups++;
	task->seen.__state = TASK_WAKING;
	begin_op(waker);
	if (task->seen.nr_cpus_allowed > 1)
		set_cpu(task, checked_index(ops.select_cpu(&task->seen, (s32)task->cpu, 0),
					    machine.cpus));
	note_wakeup_done(reads);
	set_state(task, TASK_WOKEN);
	task->wakeup.fire = finish_wakeup;
	task->wakeup.context = task;
	set_event(&task->wakeup, task->cpu == waker->id ? 0 : random_between(0, MAX_INTERRUPT_NS));
	trace("CPU %u: wakes %d onto CPU %u", waker->id, task->seen.pid, task->cpu);
}

void go_to_sleep(struct task *task)
{
	task->seen.__state = TASK_INTERRUPTIBLE;
	task->seen.sched_contributes_to_load = task->is_in_kernel;
	deactivate(task);
	set_state(task, TASK_ASLEEP);
	schedule(&model_cpus[task->cpu]);
}

void yield(struct task *task)
{
	ops.yield(&task->seen, NULL);
	schedule(&model_cpus[task->cpu]);
}

void continue_working(struct task *task, s64 ns)
{
	task->work_left_ns = ns;
	set_event(&model_cpus[task->cpu].work_done, ns);
}

static void finish_work(void *context)
{
	struct model_cpu *cpu = context;

	account(cpu);
	begin_op(cpu);
	on_work_done(cpu->current);
}

void set_fifo_runnable(struct model_cpu *cpu, bool is_runnable)
{
	cpu->seen.nr_running += is_runnable - cpu->wants_fifo;
	cpu->wants_fifo = is_runnable;
	if (is_runnable)
		need_reschedule(cpu);
	else
		schedule(cpu);
}

/* The stopper thread displaces a running task that may no longer stay. */
static void stop_and_migrate(struct task *task)
{
	struct model_cpu *cpu = &model_cpus[task->cpu];
	bool wanted_fifo = cpu->wants_fifo;

	set_fifo_runnable(cpu, true);
	schedule(cpu);
	deactivate(task);
	keep_within_affinity(task);
	activate(task, 0);
	set_fifo_runnable(cpu, wanted_fifo);
}

void change_task(struct task *task, void (*change)(struct task *task, long value), long value)
{
	struct model_cpu *cpu = &model_cpus[task->cpu];
	bool was_queued = is_queued(task);

	if (was_queued)
		deactivate(task);
	begin_op(cpu);
	acting_task = administrator();
	change(task, value);
	if (was_queued && cpu->current == task) {
		set_queued(task, true);
		start_on_cpu(cpu, task);
		if (!set_has(&task->allowed, cpu->id))
			stop_and_migrate(task);
	} else if (was_queued) {
		keep_within_affinity(task);
		activate(task, 0);
	}
}

/* Wherever it is, without running again. */
void kill_task(struct task *task)
{
	struct model_cpu *cpu = &model_cpus[task->cpu];

	cancel_event(&task->wakeup);
	if (is_queued(task))
		deactivate(task);
	set_state(task, TASK_DEAD);
	if (cpu->current == task)
		schedule(cpu);
	task->seen.flags |= PF_EXITING;
	ops.disable(&task->seen);
}

struct rq *scx_bpf_locked_rq___weak(void)
{
	return &acting_cpu->seen;
}

struct rq *scx_bpf_cpu_rq___weak(s32 cpu)
{
	return &model_cpus[cpu].seen;
}

void boot(void)
{
	for (u32 id = 0; id < machine.cpus; id++) {
		struct model_cpu *cpu = &model_cpus[id];

		*cpu = (struct model_cpu){ .id = id,
					   .is_idle = true,
					   .reschedule = { schedule, cpu },
					   .kick = { deliver_kick, cpu },
					   .tick = { tick, cpu },
					   .timer = { fire_timer, cpu },
					   .work_done = { finish_work, cpu } };
		cpu->seen.scx.runnable_list.next = &cpu->seen.scx.runnable_list;
		init_dsq(&cpu->local, SCX_DSQ_LOCAL);
	}
	make_cgroup(ROOT_CGROUP, ROOT_CGROUP);
	give_cpu_controller(ROOT_CGROUP, (struct cgroup_settings){ 0 });
	begin_op(model_cpus);
	acting_task = administrator();
	if (upkeep(&(struct upkeep_request){ UPKEEP_PREPARE }) || ops.init())
		fail("misuse: the load has failed");
	for (u32 id = 0; id < machine.cpus; id++)
		schedule(&model_cpus[id]);
}
