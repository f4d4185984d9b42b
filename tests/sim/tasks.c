// SPDX-License-Identifier: GPL-2.0-only
/* Tasks: each is a process of one thread, and belongs to root. */
#include "model.h"

#define MAX_CGROUPS 1024

struct model_cgroup {
	struct css_set set;
	struct cgroup cgroup;
	struct kernfs_node folder;
};

static struct task *tasks[MAX_TASKS];
static s32 last_pid = 1; /* requests pass process 1 over */
static struct model_cgroup cgroups[MAX_CGROUPS];
static struct user_namespace first_namespace;
static const struct cred root = { .cap_effective = { ~0ULL }, .user_ns = &first_namespace };

/* Every cgroup but the root has a policy of its own, so none needs a parent. */
void move_to_cgroup(struct task *task, u32 id)
{
	struct model_cgroup *cgroup = &cgroups[checked_index(id, MAX_CGROUPS)];

	*cgroup = (struct model_cgroup){ { &cgroup->cgroup },
					 { .kn = &cgroup->folder },
					 { .id = id } };
	task->seen.cgroups = &cgroup->set;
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
	p->static_prio = NICE_ZERO_PRIO;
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
	task->seen.cgroups = parent->seen.cgroups;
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

struct task_struct *bpf_task_from_vpid(s32 pid)
{
	return bpf_task_from_pid(pid);
}

struct task_struct *bpf_get_current_task_btf(void)
{
	return &acting_task->seen;
}

/* No thread of the model goes on running after it has woken another. */
long bpf_task_pt_regs(struct task_struct *p)
{
	static const struct pt_regs___x86 interrupted = { .orig_ax = -1 };

	return (long)&interrupted;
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

/* No workload asks for signals, and nothing is freed or dumped. */

int bpf_send_signal_task(struct task_struct *p, int signal, enum pid_type type, u64 value)
{
	fail("misuse: signal %d for thread %d", signal, p->pid);
}

void bpf_task_release(struct task_struct *p)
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
