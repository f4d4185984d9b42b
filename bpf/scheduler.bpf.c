// SPDX-License-Identifier: GPL-2.0-only
/*
 * scx_priocntl: the Solaris scheduling classes as a sched_ext scheduler.
 *
 * Say RT 10, FX 30 and two TS threads at levels 50 and 0 all want one CPU. RT 10 runs until it
 * sleeps. Then the TS thread at 50 does, until its used-up quanta sink it to 30, where FX wins
 * the tie. After 100 ms behind FX both TS threads share the reserve, and after a second the
 * table lifts them over it again.
 *
 * Known weakness: a kernel mutex or a priority-inheriting futex does not carry our priorities,
 * so an RT thread can wait for a holder that is running only on the reserve.
 */
#include "control/entry.h"
#include "dispatch.h"
#include "exit_report.h"
#include "policy_calls.h"
#include "upkeep.h"

char LICENSE[] SEC("license") = "GPL";

s32 OP(on_select_cpu, struct task_struct *p, s32 previous_cpu, u64 wake_flags)
{
	return select_cpu(p, previous_cpu, wake_flags);
}

/* Storage for a thread. The caller gives it settings. */
INLINE struct thread *adopt(struct task_struct *p)
{
	struct guarded_settings *kept =
		bpf_task_storage_get(&kept_settings, p, NULL, BPF_LOCAL_STORAGE_GET_F_CREATE);

	if (!kept) {
		count_fallback();
		return NULL;
	}
	kept->thread = (struct thread){ .news = NEWS_SETTINGS | NEWS_GO_TO_BACK | NEWS_REFILL };
	return &kept->thread;
}

INLINE struct thread *adopt_stray(struct task_struct *p)
{
	struct thread *t = adopt(p);

	if (t) {
		restore_settings(p);
		t->stopped_at = scx_bpf_now();
	}
	return t;
}

void OP(on_enqueue, struct task_struct *p, u64 flags)
{
	struct thread *t = thread_of(p) ?: adopt_stray(p);
	struct cpu *cpu = cpu_of(p);

	if (!cpu)
		scx_bpf_dsq_insert(p, SCX_DSQ_LOCAL, STRAY_SLICE_NS, 0);
	else if (t)
		enqueue(p, t, cpu, flags);
	else
		enqueue_stray(p, cpu, flags);
}

void OP(on_dispatch, s32 cpu_id, struct task_struct *previous)
{
	struct cpu *cpu = cpu_by_id(cpu_id);

	if (cpu)
		dispatch(cpu, previous);
}

void OP(on_running, struct task_struct *p)
{
	struct thread *t = thread_of(p);
	struct cpu *cpu = cpu_of(p);

	if (t && cpu)
		start_running(p, t, cpu);
	else if (cpu)
		start_stray(cpu);
}

void OP(on_stopping, struct task_struct *p, bool runnable)
{
	struct thread *t = thread_of(p);
	struct cpu *cpu = cpu_of(p);

	if (t && cpu)
		stop_running(p, t, cpu, runnable);
	else if (cpu)
		stop_stray(p, cpu);
}

void OP(on_tick, struct task_struct *p)
{
	struct cpu *cpu = cpu_of(p);
	const struct domain *domain = cpu ? domain_by_id(cpu->domain) : NULL;
	struct thread *t = thread_of(p);
	u64 now = scx_bpf_now();

	if (!domain || !t)
		return;
	if (anything_waits(cpu, domain))
		arm_timer(cpu, now);
	if (t->standing.class == CLASS_RT)
		stop_runaway(p, t, cpu, now);
}

bool OP(on_yield, struct task_struct *from, struct task_struct *to)
{
	struct thread *t = thread_of(from);
	const struct share_node *home;

	from->scx.slice = 0;
	if (!t)
		return false;
	t->ticket = new_ticket(scx_bpf_now());
	t->gives_way = true;
	t->yields = true;
	home = t->band == BAND_SHARED ? node_of(t->home_domain, t->home_leaf) : NULL;
	if (home && home->waiting)
		fair_yielded(&t->fair, home->clock);
	return false;
}

/* Also called when the policy changes. */
void OP(on_set_weight, struct task_struct *p, u32 weight)
{
	struct thread *t = thread_of(p);

	follow_nice(p);
	if (t)
		leave_news(t, NEWS_SETTINGS);
}

void OP(on_update_idle, s32 cpu_id, bool idle)
{
	struct cpu *cpu = cpu_by_id(cpu_id);

	if (!cpu)
		return;
	if (idle) {
		/* During hotplug the kernel can idle beside a runnable thread, with no dispatch. */
		if (cpu->rank != RANK_IDLE && has_own_threads(cpu))
			scx_bpf_kick_cpu(cpu_id, 0);
		if (cpu_count > 1)
			part_partners(cpu);
	} else if (!cpu->has_successor) {
		lose_idle_cpu(cpu);
	} else if (cpu->presence == PRESENT) {
		recall_if_preempted(run_queue_of(cpu));
	}
}

void OP(on_cpu_release, s32 cpu_id, struct scx_cpu_release_args *args)
{
	struct cpu *cpu = cpu_by_id(cpu_id);

	if (!cpu || cpu->presence == SURRENDERED)
		return;
	cpu->rank = RANK_UNAVAILABLE;
	scx_bpf_reenqueue_local___weak();
}

/* At fork this runs in the parent. */
s32 SLEEPABLE_OP(on_init_task, struct task_struct *p, struct scx_init_task_args *args)
{
	struct task_struct *parent = bpf_get_current_task_btf();
	struct thread *t = adopt(p);
	const struct thread *elder;

	prepare_crowds();
	if (!t)
		return 0;
	if (args->fork) {
		follow_uid(parent);
		inherit_settings(p, parent);
	} else {
		restore_settings(p);
		read_news(p, t, attached_at); /* makes its crowd while that can be done */
		leave_news(t, NEWS_SETTINGS); /* it has yet to be classified */
	}
	elder = args->fork ? thread_of(parent) : NULL;
	if (elder) {
		t->standing = elder->standing;
		t->fair = elder->fair;
		t->home_leaf = elder->home_leaf;
		t->home_domain = elder->home_domain;
	}
	/* A child of the kernel's own classes is not enabled at birth, but perhaps much later. */
	t->creator = args->fork && !is_kernel_rt(p) ? parent->pid : 0;
	return 0;
}

/* A child is in the thread lists by now. Until then a walk could have passed its parent only. */
void OP(on_enable, struct task_struct *p)
{
	struct task_struct *parent = bpf_get_current_task_btf();
	struct thread *t = thread_of(p);

	if (!t)
		return;
	if (t->creator && t->creator == parent->pid)
		inherit_settings(p, parent);
	t->stopped_at = scx_bpf_now();
}

/* The thread has exited, or moved to one of the kernel's own classes. */
void OP(on_disable, struct task_struct *p)
{
	struct thread *t = thread_of(p);

	follow_kernel_policy(p);
	if (t) {
		t->creator = 0;
		leave_queue(t);
		leave_home(t);
		leave_news(t, NEWS_SETTINGS);
	}
}

/* Without these two the kernel would unload us at every hotplug. */
void OP(on_cpu_online, s32 cpu_id)
{
}

void OP(on_cpu_offline, s32 cpu_id)
{
}

SEC("tp_btf/cpuhp_enter")
int BPF_PROG(on_hotplug_step, u32 cpu_id, int target, int step)
{
	struct cpu *cpu = cpu_by_id(cpu_id);

	if (cpu && target != step)
		follow_hotplug(cpu, target < step);
	return 0;
}

INLINE s32 create_cpu(u32 id)
{
	struct cpu *cpu = cpu_by_id(id);
	struct domain *domain = domain_by_id(domain_of_cpu[in_range(id, MAX_CPUS)]);

	if (!cpu || !domain)
		return -ENOENT;
	cpu->id = (s32)id;
	cpu->domain = domain_of_cpu[in_range(id, MAX_CPUS)];
	cpu->rank = RANK_UNAVAILABLE;
	cpu->presence = ARRIVING;
	cpu->reserve_opens_at = cpu->strays_due_at = attached_at;
	domain->tree.other_cpus = domain_count > 1 ? 2 * domain->cpus + 1 : domain->cpus;
	if (!domain->cpus++)
		node_of_domain[in_range(cpu->domain, MAX_DOMAINS)] = scx_bpf_cpu_node((s32)id);
	return create_queue(QUEUE_SYS_CPU, id, 0)	  ?:
		       create_queue(QUEUE_PINNED, id, 0)  ?:
		       create_queue(QUEUE_CHANGED, id, 0) ?:
							    create_timer(id);
}

s32 SLEEPABLE_OP(on_init)
{
	s32 error;
	u32 id;

	attached_at = scx_bpf_now();
	restore_classes();
	bpf_for(id, 0, cpu_count) {
		error = create_cpu(id);
		if (error)
			return error;
	}
	bpf_for(id, 0, domain_count) {
		error = create_queue(QUEUE_SYS_DOMAIN, id, 0);
		if (error)
			return error;
	}
	error = create_queue(QUEUE_FIXED, 0, 0)		   ?:
			create_queue(QUEUE_LEFTOVER, 0, 0) ?:
			create_queue(QUEUE_PARKED, 0, 0)   ?:
			create_queue(QUEUE_STRAY, 0, 0)	   ?:
							     create_global_groups();
	is_attached = !error;
	return error;
}

void OP(on_exit, struct scx_exit_info *info)
{
	is_attached = false;
	report_exit(info);
}

void OP(on_dump_cpu, struct scx_dump_ctx *context, s32 cpu_id, bool idle)
{
	const struct cpu *cpu = idle ? NULL : cpu_by_id(cpu_id);

	if (cpu)
		dump_cpu(cpu);
}

void OP(on_dump_task, struct scx_dump_ctx *context, struct task_struct *p)
{
	const struct thread *t = thread_of(p);

	if (t)
		dump_thread(t);
}

/* The quantum signal comes with the kernel's authority, so it must not follow into a setuid
 * program. */
SEC("tp_btf/sched_process_exec")
int BPF_PROG(on_exec, struct task_struct *p, s32 old_pid, struct linux_binprm *program)
{
	struct guarded_settings *kept;
	struct thread *t;

	rule_at_exec(p);
	if (!BPF_CORE_READ_BITFIELD(program, secureexec))
		return 0;
	kept = settings_of(p);
	t = thread_of(p);
	if (!kept || !t)
		return 0;
	bpf_spin_lock(&kept->lock);
	kept->settings.signal = 0;
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	t->signal = 0;
	leave_news(t, NEWS_SETTINGS);
	return 0;
}

/* No op hears of a call that asks for the policy that the thread already has. */
SEC("fexit/__sched_setscheduler")
int BPF_PROG(on_policy_call, struct task_struct *p, const struct sched_attr *asked, bool is_users,
	     bool inherits, int error)
{
	u32 policy = asked->sched_policy;

	if (is_attached && is_users && !error &&
	    (policy == SCHED_NORMAL || policy == SCHED_BATCH || policy == SCHED_IDLE ||
	     policy == POLICY_EXT))
		follow_normal_policy(p, policy);
	return 0;
}

/* A thread that a cap holds, or a leftover, must not take seconds to die. */
SEC("tp_btf/signal_generate")
int BPF_PROG(on_signal, int signal, struct kernel_siginfo *info, struct task_struct *p)
{
	if ((anything_is_held() || leftovers_waiting) && is_dying(p))
		request_sweep();
	return 0;
}

SEC("tp_btf/cgroup_attach_task")
int BPF_PROG(on_cgroup_move, struct cgroup *to, const char *path, struct task_struct *p)
{
	if (is_attached && rule_book()->conditions & (MATCHES_CGROUP | MATCHES_UNIT))
		rule_process(address_of(p), caller_is_privileged() ? AT_PRIVILEGED_MOVE : AT_MOVE);
	request_sweep();
	return 0;
}

SEC(".struct_ops.link")
struct sched_ext_ops ops = {
	.select_cpu = (void *)on_select_cpu,
	.enqueue = (void *)on_enqueue,
	.dispatch = (void *)on_dispatch,
	.running = (void *)on_running,
	.stopping = (void *)on_stopping,
	.tick = (void *)on_tick,
	.yield = (void *)on_yield,
	.set_weight = (void *)on_set_weight,
	.update_idle = (void *)on_update_idle,
	.cpu_release = (void *)on_cpu_release,
	.init_task = (void *)on_init_task,
	.enable = (void *)on_enable,
	.disable = (void *)on_disable,
	.dump_cpu = (void *)on_dump_cpu,
	.dump_task = (void *)on_dump_task,
	.cpu_online = (void *)on_cpu_online,
	.cpu_offline = (void *)on_cpu_offline,
	.init = (void *)on_init,
	.exit = (void *)on_exit,
	.flags = SCX_OPS_KEEP_BUILTIN_IDLE | SCX_OPS_ENQ_LAST | SCX_OPS_ENQ_EXITING |
		 SCX_OPS_ENQ_MIGRATION_DISABLED | SCX_OPS_ALLOW_QUEUED_WAKEUP |
		 SCX_OPS_BUILTIN_IDLE_PER_NODE,
	.exit_dump_len = MAX_DUMP_BYTES,
	.name = "priocntl",
};
