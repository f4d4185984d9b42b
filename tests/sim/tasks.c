// SPDX-License-Identifier: GPL-2.0-only
/* Tasks: each is a process of one thread, and belongs to root. */
#include "model.h"

#define MAX_CGROUPS 1024

struct model_cgroup {
	struct css_set set;
	struct cgroup cgroup;
	struct kernfs_node folder;
	struct task_group task_group, *scheduled_in;
};

static struct task *tasks[MAX_TASKS];
static s32 last_pid = 1; /* requests pass process 1 over */
static struct model_cgroup cgroups[MAX_CGROUPS];
static struct user_namespace first_namespace;
static const struct cred root = { .cap_effective = { ~0ULL }, .user_ns = &first_namespace };

static struct model_cgroup *model_cgroup(u64 id)
{
	return &cgroups[checked_index(id, MAX_CGROUPS)];
}

/* Without the cpu controller. The root is its own parent. */
void make_cgroup(u32 id, u32 parent_id)
{
	struct model_cgroup *made = model_cgroup(id), *parent = model_cgroup(parent_id);
	struct cgroup *cgroup = &made->cgroup;

	made->set.dfl_cgrp = cgroup->self.cgroup = cgroup;
	made->folder.id = id;
	made->scheduled_in = parent->scheduled_in;
	cgroup->kn = &made->folder;
	if (made != parent) {
		cgroup->level = parent->cgroup.level + 1;
		cgroup->self.parent = &parent->cgroup.self;
		parent->cgroup.nr_descendants++;
	}
	for (int level = 0; level < cgroup->level; level++)
		cgroup->ancestors[level] = parent->cgroup.ancestors[level];
	cgroup->ancestors[cgroup->level] = cgroup;
}

void give_cpu_controller(u32 id, struct cgroup_settings settings)
{
	static struct autogroup none;
	struct model_cgroup *made = model_cgroup(id);
	s64 period_ns = settings.period_us * MICROSECOND;
	u64 quota_ns = settings.cap_percent ? (u64)period_ns * settings.cap_percent / 100 : ~0ULL;

	made->task_group = (struct task_group){
		.css = { &made->cgroup, .flags = ~0U, .serial_nr = id },
		.idle = settings.is_idle,
		.shares = (unsigned long)settings.shares << 10,
		.autogroup = &none,
		.cfs_bandwidth = { period_ns, quota_ns, quota_ns },
	};
	made->scheduled_in = &made->task_group;
	made->cgroup.subsys[cpu_cgrp_id] = &made->task_group.css;
	if (made->cgroup.level)
		made->cgroup.self.parent->cgroup->subtree_control = 1 << cpu_cgrp_id;
}

void move_to_cgroup(struct task *task, u32 id)
{
	task->seen.cgroups = &model_cgroup(id)->set;
	task->seen.sched_task_group = model_cgroup(id)->scheduled_in;
}

struct cgroup *bpf_cgroup_from_id(u64 id)
{
	return &model_cgroup(id)->cgroup;
}

static struct task *new_task(void)
{
	struct task *task = zeroed_lines(sizeof(*task) + sizeof(struct pid) + sizeof(struct upid));
	struct task_struct *p = &task->seen;

	p->pid = p->tgid = (s32)checked_index(++last_pid, MAX_TASKS);
	tasks[p->pid] = task;
	p->thread_pid = task->signal.pids[PIDTYPE_TGID] = (struct pid *)(task + 1);
	p->thread_pid->numbers[0].nr = p->pid;
	p->group_leader = p->real_parent = p;
	p->real_cred = p->cred = &root;
	p->prio = p->static_prio = NICE_ZERO_PRIO;
	p->signal = &task->signal;
	p->thread_node.next = &task->signal.thread_head;
	task->signal.rlim[RLIMIT_RTTIME] = (struct rlimit){ ~0UL, ~0UL };
	p->cpus_ptr = (const struct cpumask *)&task->allowed;
	p->nr_cpus_allowed = (s32)machine.cpus;
	for (u32 cpu = 0; cpu < machine.cpus; cpu++)
		set_put(&task->allowed, cpu, true);
	move_to_cgroup(task, ROOT_CGROUP);
	return task;
}

/* It makes the requests, and never runs. */
struct task *administrator(void)
{
	static struct task *task;

	return task = task ?: new_task();
}

/* It is asleep until it is first woken. */
struct task *fork_task(struct task *parent, bool is_kernel_thread)
{
	struct task *task = new_task();

	task->seen.thread_info.cpu = task->cpu = parent->cpu;
	move_to_cgroup(task, (u32)parent->seen.cgroups->dfl_cgrp->kn->id);
	task->seen.flags = is_kernel_thread ? PF_KTHREAD : 0;
	begin_op(&model_cpus[task->cpu]);
	acting_task = parent;
	if (ops.init_task(&task->seen, &(struct scx_init_task_args){ .fork = true }))
		fail("misuse: ops.init_task has failed");
	ops.enable(&task->seen);
	return task;
}

struct task_struct *bpf_task_from_pid(s32 pid)
{
	return pid > 0 && pid < MAX_TASKS && tasks[pid] && tasks[pid]->state != TASK_DEAD ?
		       &tasks[pid]->seen :
		       NULL;
}

struct task_struct *bpf_task_from_vpid___weak(s32 pid)
{
	return bpf_task_from_pid(pid);
}

struct task_struct *bpf_get_current_task_btf(void)
{
	return &acting_task->seen;
}

/* A thread is in the kernel only for the kernel's locks. */
long bpf_task_pt_regs(struct task_struct *p)
{
	static const struct pt_regs___x86 interrupted = { .orig_ax = -1 },
					  calling = { .ax = -ENOSYS };

	return (long)(task_of(p)->is_in_kernel ? &calling : &interrupted);
}

int bpf_task_work_schedule_resume___weak(struct task_struct *p, struct bpf_task_work *request,
					 void *map, task_work_callback *callback)
{
	task_of(p)->return_call = callback;
	task_of(p)->return_request = request;
	return 0;
}

int bpf_task_work_schedule_resume_impl___weak(struct task_struct *p, struct bpf_task_work *request,
					      void *map, task_work_callback *callback,
					      void *program)
{
	fail("misuse: this kernel has no bpf_task_work_schedule_resume_impl()");
}

void return_to_user(struct task *task)
{
	task_work_callback *callback = exchange(&task->return_call, NULL);

	task->is_in_kernel = false;
	begin_op(&model_cpus[task->cpu]);
	if (callback)
		callback(NULL, NULL, task->return_request);
}

u64 bpf_get_current_pid_tgid(void)
{
	return (u64)acting_task->seen.tgid << 32 | acting_task->seen.pid;
}

bool scx_bpf_task_running(const struct task_struct *p)
{
	return model_cpus[task_of(p)->cpu].current == task_of(p);
}

bool bpf_cpumask_test_cpu(u32 cpu, const struct cpumask *mask)
{
	return set_has((const struct cpu_set *)mask, cpu);
}

/* No workload asks for signals, nothing is freed or dumped, and CPUs have one speed. */

int bpf_send_signal_task___weak(struct task_struct *p, int signal, enum pid_type type, u64 value)
{
	fail("misuse: signal %d for thread %d", signal, p->pid);
}

void bpf_task_release(struct task_struct *p)
{
}

u32 scx_bpf_cpuperf_cap(s32 cpu)
{
	return SCX_CPUPERF_ONE;
}

u32 scx_bpf_cpuperf_cur(s32 cpu)
{
	return SCX_CPUPERF_ONE;
}

void scx_bpf_cpuperf_set(s32 cpu, u32 target)
{
	if (target > SCX_CPUPERF_ONE)
		fail("misuse: a performance target of %u for CPU %d", target, cpu);
}

void bpf_cgroup_release(struct cgroup *cgroup)
{
}

void bpf_preempt_disable(void)
{
}

void bpf_preempt_enable(void)
{
}

void bpf_rcu_read_lock(void)
{
}

void bpf_rcu_read_unlock(void)
{
}

void scx_bpf_dump_bstr(char *format, unsigned long long *values, u32 size)
{
}
