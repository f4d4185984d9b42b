// SPDX-License-Identifier: GPL-2.0-only
/*
 * scx_priocntl: the Solaris scheduling classes as a sched_ext scheduler. The ops stand in the order
 * in which a thread meets them. docs/architecture.md is the map of the folders below.
 *
 * Say RT 10, FX 30 and two TS threads at levels 50 and 0 all want one CPU. RT 10 runs until it
 * sleeps. Then the TS thread at 50 does, until its used-up quanta sink it to 30, where FX wins
 * the tie. After 100 ms behind FX both TS threads share the reserve, and after a second the
 * table lifts them over it again.
 *
 * Known weakness: a lock passes on its waiters' priorities only if the kernel records its owner. At
 * a plain futex or a page lock, an RT thread can wait for one that is running only on the reserve.
 */
#include "control/entry.h"
#include "control/exit_report.h"
#include "control/tracepoints.h"
#include "control/upkeep.h"
#include "cpu/cpu.h"
#include "threads/threads.h"

/* One unit, since the verifier needs most calls inlined. mk/sim.mk checks each by itself. */
// NOLINTBEGIN(bugprone-suspicious-include)
#include "cpu/balance.c"
#include "cpu/band.c"
#include "cpu/dispatch.c"
#include "cpu/enqueue.c"
#include "cpu/frequency.c"
#include "cpu/hotplug.c"
#include "cpu/place.c"
#include "cpu/queues.c"
#include "cpu/requeue.c"
#include "cpu/reserve.c"
#include "cpu/slice.c"
#include "cpu/state.c"
#include "cpu/stateless.c"
#include "cpu/strays.c"
#include "cpu/switch.c"
#include "cpu/throttle.c"
#include "cpu/timer.c"
#include "locks/inherit.c"
#include "locks/sparing.c"
#include "locks/waits.c"
#include "shares/accounts.c"
#include "shares/across_cpus.c"
#include "shares/controls.c"
#include "shares/cpu_stat.c"
#include "shares/entity.c"
#include "shares/lag.c"
#include "shares/nodes.c"
#include "shares/psets.c"
#include "shares/registry.c"
#include "shares/task_groups.c"
#include "shares/tree.c"
#include "threads/bindings.c"
#include "threads/birth.c"
#include "threads/limits.c"
#include "threads/logins.c"
#include "threads/membership.c"
#include "threads/questions.c"
#include "threads/settings.c"
#include "threads/turnstile.c"
// NOLINTEND(bugprone-suspicious-include)

char LICENSE[] SEC("license") = "GPL";

/* A thread is born, or is found at the load. */
s32 SLEEPABLE_OP(on_init_task, struct task_struct *p, struct scx_init_task_args *args)
{
	if (!ops_can_allocate())
		preallocate(p);
	if (args->fork)
		fork_thread(p);
	else
		adopt_at_load(p);
	prepare_leaf_dsqs();
	if (!unlikely(has_limits))
		return 0;
	if (args->fork)
		return admit_lwp(p);
	count_lwp(p, false);
	return 0;
}

/* It becomes ours to run. */
void OP(on_enable, struct task_struct *p)
{
	struct thread *t = thread_of(p);

	if (t) {
		finish_fork(p, t);
		admit_thread(t);
		follow_affinity(p, t);
	}
}

/* It wakes, and is given a CPU. */
s32 OP(on_select_cpu, struct task_struct *p, s32 previous_cpu, u64 wake_flags)
{
	return select_cpu(p, previous_cpu, wake_flags);
}

/* There it preempts the running thread, or waits in a queue. */
void OP(on_enqueue, struct task_struct *p, u64 flags)
{
	struct thread *t = thread_of(p);

	if (!t) {
		t = adopt_thread(p);
		if (ops_can_allocate())
			restore_binding(p);
		if (t)
			admit_thread(t);
		else
			want_storage(p);
	}
	if (t)
		enqueue(p, t, cpu_of(p), flags);
	else
		enqueue_stateless(p, cpu_of(p), flags);
	follow_pending_migration(p);
}

/* That CPU picks it, or another pulls it. */
void OP(on_dispatch, s32 cpu, struct task_struct *previous)
{
	dispatch(cpu_at(cpu), previous);
}

/* It runs for a slice. */
void OP(on_running, struct task_struct *p)
{
	struct thread *t = thread_of(p);

	if (t)
		start_running(p, t, cpu_of(p));
	else
		start_stateless(cpu_of(p));
}

void OP(on_tick, struct task_struct *p)
{
	struct thread *t = thread_of(p);

	if (t) {
		follow_missed_exec(p, t);
		tick(p, t, cpu_of(p));
	}
	follow_limits(p, t);
}

/* Only loaded on kernels whose ops cannot send signals. */
SEC("tp_btf/hrtimer_expire_exit")
int BPF_PROG(on_timer_interrupt)
{
	if (!is_attached)
		return 0;
	send_signals_to_current();
	if (unlikely(has_limits))
		signal_if_overtime(FROM_TRACEPOINT, bpf_get_current_task_btf());
	return 0;
}

/* Only loaded on kernels without timers. The loader sleeps for as long as it says. */
SEC("syscall")
int fire_timers(s64 *sleep_ns)
{
	if (!is_attached)
		return -ENOSYS;
	preallocate_return_calls();
	serve_wanting_threads(clock_now());
	*sleep_ns = fire_due_timers();
	return is_kernel_rt(bpf_get_current_task_btf()) ? 0 : -EPERM;
}

/* It may end the slice itself. */
bool OP(on_yield, struct task_struct *from, struct task_struct *to)
{
	from->scx.slice = 0;
	note_yield(cpu_of(from));
	return false;
}

/* It may have to wait for a lock. Unlike task_struct's blocker, this shows killable waits too. */
SEC("tp_btf/contention_begin")
int BPF_PROG(on_contention, void *address, unsigned int flags)
{
	u64 lock = contended_lock(address_of(address), flags);

	if (lock && is_attached)
		note_contention(bpf_get_current_task_btf(), lock);
	return 0;
}

/* It is charged, and sleeps or is queued again. */
void OP(on_stopping, struct task_struct *p, bool runnable)
{
	struct thread *t = thread_of(p);

	stop_running(p, t, cpu_of(p), runnable);
	follow_limits(p, t);
}

/* Its nice value or its policy changes. */
void OP(on_set_weight, struct task_struct *p, u32 weight)
{
	struct thread *t = thread_of(p);

	follow_nice(p);
	if (t)
		mark_pending(t, PENDING_SETTINGS);
}

/* Its affinity or its cpuset changes. */
void OP(on_set_cpumask, struct task_struct *p, const struct cpumask *mask)
{
	struct thread *t = unlikely(has_psets) ? thread_of(p) : NULL;

	if (t)
		follow_affinity(p, t);
	foresee_migration(p);
}

/* It exits, or leaves for one of the kernel's own classes. */
void OP(on_disable, struct task_struct *p)
{
	struct thread *t = thread_of(p);

	follow_kernel_policy(p);
	if (t)
		dismiss_thread(p, t);
}

/* It is gone, or its fork has failed, or we are being unloaded. */
void OP(on_exit_task, struct task_struct *p, struct scx_exit_task_args *args)
{
	if (unlikely(has_limits) && (p->flags & PF_EXITING || p->__state == TASK_NEW))
		count_lwp(p, true);
}

/* What happens to cgroups. Their values are read from the kernel: see shares/task_groups.c. */
s32 SLEEPABLE_OP(on_cgroup_init, struct cgroup *cgroup, struct scx_cgroup_init_args *args)
{
	foresee_task_group(1);
	return 0;
}

void OP(on_cgroup_exit, struct cgroup *cgroup)
{
	foresee_task_group(-1);
}

void OP(on_cgroup_weight, struct cgroup *cgroup, u32 weight)
{
	note_write_to(cgroup);
}

void OP(on_cgroup_bandwidth, struct cgroup *cgroup, u64 period_us, u64 quota_us, u64 burst_us)
{
	note_write_to(cgroup);
}

void OP(on_cgroup_idle, struct cgroup *cgroup, bool idle)
{
	note_write_to(cgroup);
}

/* What happens to CPUs. */

void OP(on_update_idle, s32 cpu, bool idle)
{
	if (idle)
		enter_idle(cpu_at(cpu));
	else
		leave_idle(cpu_at(cpu));
}

void OP(on_cpu_release, s32 cpu, struct scx_cpu_release_args *args)
{
	release_cpu(cpu_at(cpu));
}

/* Without these two the kernel would unload us at every hotplug. They are too late for queues. */
void OP(on_cpu_online, s32 cpu)
{
	follow_hotplug(1);
	if (has_psets)
		ask_loader(ASK_TO_FIT, 0, 0);
}

void OP(on_cpu_offline, s32 cpu)
{
	watch_for_dying_cpus();
	follow_hotplug(-1);
	if (has_psets)
		ask_loader(ASK_TO_FIT, 0, 0);
}

SEC("tp_btf/cpuhp_enter")
int BPF_PROG(on_hotplug_step, u32 cpu, int target, int step)
{
	if (cpu < cpu_count && target != step) {
		cpu_takes_hotplug_step(cpu_at(cpu), target < step);
		note_leaving_cpu(cpu, target < step);
	}
	if (is_attached && may_wake_reader())
		make_up_for_dying_cpu();
	return 0;
}

/* A driver sets up a policy. The loader tells of one that came before us. */
SEC("tp_btf/cpu_frequency_limits")
int BPF_PROG(on_frequency_policy)
{
	if (is_attached)
		start_driving_governors();
	return 0;
}

/* What happens to the scheduler. */

s32 SLEEPABLE_OP(on_init)
{
	s32 error = create_cpus();

	set_attached(!error);
	return error;
}

void OP(on_dump_cpu, struct scx_dump_ctx *context, s32 cpu, bool idle)
{
	if (!idle)
		dump_cpu(cpu_at(cpu));
}

void OP(on_dump_task, struct scx_dump_ctx *context, struct task_struct *p)
{
	const struct thread *t = thread_of(p);

	if (t)
		dump_thread(t);
}

void OP(on_exit, struct scx_exit_info *info)
{
	set_attached(false);
	stop_timers();
	report_exit(info);
}

SEC(".struct_ops.link")
struct sched_ext_ops ops = {
	.init_task = (void *)on_init_task,
	.enable = (void *)on_enable,
	.select_cpu = (void *)on_select_cpu,
	.enqueue = (void *)on_enqueue,
	.dispatch = (void *)on_dispatch,
	.running = (void *)on_running,
	.tick = (void *)on_tick,
	.yield = (void *)on_yield,
	.stopping = (void *)on_stopping,
	.set_weight = (void *)on_set_weight,
	.set_cpumask = (void *)on_set_cpumask,
	.disable = (void *)on_disable,
	.exit_task = (void *)on_exit_task,
	.cgroup_init = (void *)on_cgroup_init,
	.cgroup_exit = (void *)on_cgroup_exit,
	.cgroup_set_weight = (void *)on_cgroup_weight,
	.cgroup_set_bandwidth = (void *)on_cgroup_bandwidth,
	.cgroup_set_idle = (void *)on_cgroup_idle,
	.update_idle = (void *)on_update_idle,
	.cpu_release = (void *)on_cpu_release,
	.cpu_online = (void *)on_cpu_online,
	.cpu_offline = (void *)on_cpu_offline,
	.init = (void *)on_init,
	.dump_cpu = (void *)on_dump_cpu,
	.dump_task = (void *)on_dump_task,
	.exit = (void *)on_exit,
	.flags = SCX_OPS_KEEP_BUILTIN_IDLE | SCX_OPS_ENQ_LAST | SCX_OPS_ENQ_EXITING |
		 SCX_OPS_ENQ_MIGRATION_DISABLED | SCX_OPS_ALLOW_QUEUED_WAKEUP |
		 SCX_OPS_BUILTIN_IDLE_PER_NODE,
	.exit_dump_len = MAX_DUMP_BYTES,
	.name = "priocntl",
};
