// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* The scheduler keeps each thread's binding, and says which affinity we must set for it. */
#include "bindings.h"

#include <errno.h>
#include <sched.h>

#include "connection.h"

/* A thread may fork, or be given another affinity, while we work. Then we look again. */
#define MAX_ROUNDS 8

static int call(__u32 tid, enum binding_action action, __s32 value, struct binding_request *reply)
{
	struct control_request request = {
		.op = CONTROL_BINDING, .binding = { .action = action, .tid = tid, .value = value }
	};
	int error = pc_call(&request);

	*reply = request.binding;
	return error;
}

static int record(__u32 tid, enum binding_action action, __s32 value)
{
	return call(tid, action, value, &(struct binding_request){ 0 });
}

int pc_read_binding(__u32 tid, struct binding *binding)
{
	struct binding_request reply;
	int error = call(tid, BINDING_READ, 0, &reply);

	*binding = (struct binding){ pc_public_pset(reply.pset), reply.cpu };
	return error;
}

/* The kernel refuses a mask without an on-line CPU of the thread's cpuset. We try the next. */
static int fit_once(__u32 tid, enum binding_action last, bool *has_changed)
{
	for (enum binding_action action = BINDING_FIT_CHOICE; action <= last; action++) {
		struct binding_request reply;
		int error = call(tid, action, 0, &reply);

		if (error || !reply.is_due)
			return error;
		*has_changed = !sched_setaffinity((pid_t)tid, sizeof(reply.affinity),
						  (const cpu_set_t *)reply.affinity);
		if (*has_changed || errno != EINVAL)
			return *has_changed ? 0 : errno;
	}
	return EBUSY;
}

/* The last look shows the scheduler that the new affinity is the one that it offered. */
static int fit(__u32 tid, enum binding_action last, bool *has_changed)
{
	bool is_due = true;
	int error = 0;

	for (int round = 0; is_due && !error && round < MAX_ROUNDS; round++) {
		is_due = false;
		error = fit_once(tid, last, &is_due);
		*has_changed |= is_due;
	}
	return error;
}

int pc_fit_thread(__u32 tid)
{
	return fit(tid, BINDING_FIT_DEFAULT, &(bool){ false });
}

struct pass {
	struct selector threads;
	int (*step)(struct pass *pass, __u32 tid, struct binding old);
	int value;
	struct binding first;
	pid_t first_pid, failed;
	int error;
	bool has_changed;
};

static bool names_binding(struct selector threads)
{
	return threads.type == P_CPUID || threads.type == P_PSETID;
}

static void visit(const struct thread_report *thread, void *context)
{
	struct pass *pass = context;
	struct binding old;
	int error = pc_read_binding(thread->tid, &old);

	if (!error && names_binding(pass->threads) &&
	    (__u32)(pass->threads.type == P_CPUID ? old.cpu : old.pset) != pass->threads.id)
		return;
	if (!error && !pass->first_pid) {
		pass->first = old;
		pass->first_pid = (pid_t)thread->pid;
	}
	if (!error && pass->step)
		error = pass->step(pass, thread->tid, old);
	if (error && error != ESRCH && !pass->error) {
		pass->error = error;
		pass->failed = (pid_t)thread->pid;
	}
}

/* It carries on past a thread that fails. A binding that no thread has is no error. */
static int run_pass(struct pass *pass)
{
	struct thread_set set = names_binding(pass->threads) ?
					pc_set_of(ID_ALL, 0) :
					pc_set_of(pass->threads.type, pass->threads.id);
	int error = 0;

	pass->has_changed = true;
	for (int round = 0; pass->has_changed && !error && round < MAX_ROUNDS; round++) {
		pass->has_changed = false;
		error = pc_read_threads(&set, visit, pass);
	}
	if (!error && !pass->first_pid && !names_binding(pass->threads))
		error = ESRCH;
	return error && !(error == ESRCH && pass->first_pid) ? error : pass->error;
}

static int fit_step(struct pass *pass, __u32 tid, struct binding old)
{
	(void)old;
	return fit(tid, BINDING_FIT_DEFAULT, &pass->has_changed);
}

int pc_fit_machine(pid_t *failed)
{
	struct pass pass = { .threads.type = ID_ALL, .step = fit_step };
	int error = run_pass(&pass);

	*failed = pass.failed;
	return error;
}

int pc_find_bound(struct selector binding, pid_t *pid)
{
	struct pass pass = { .threads = binding };
	int error = run_pass(&pass);

	*pid = pass.first_pid;
	return error;
}

/* An affinity of several CPUs is no binding, and stays. */
static int unbind_step(struct pass *pass, __u32 tid, struct binding old)
{
	if (old.cpu == PBIND_NONE)
		return 0;
	return record(tid, BINDING_SET_CPU, NOT_BOUND) ?:
		       fit(tid, BINDING_FIT_PSET, &pass->has_changed);
}

/* To ask for an affinity changes nothing, and is refused to a caller without the right. */
static int check_cpu_step(struct pass *pass, __u32 tid, struct binding old)
{
	psetid_t pset_of_cpu = old.pset;
	int error = pass->value == PBIND_NONE ? 0 : pc_pset_of_cpu(pass->value, &pset_of_cpu);

	if (error || pset_of_cpu != old.pset)
		return error ?: EINVAL;
	return pass->value == old.cpu ? 0 : record(tid, BINDING_FIT_CHOICE, 0);
}

static int bind_cpu_step(struct pass *pass, __u32 tid, struct binding old)
{
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET(pass->value, &only);
	if (sched_setaffinity((pid_t)tid, sizeof(only), &only))
		return errno;
	pass->has_changed |= old.cpu != pass->value;
	return record(tid, BINDING_SET_CPU, pass->value);
}

typedef int binding_step(struct pass *pass, __u32 tid, struct binding old);

/* Every thread is checked before any is changed. Without steps it only reads. */
static int check_and_bind(struct pass pass, binding_step *bind, struct binding *old)
{
	int error = run_pass(&pass);

	*old = pass.first;
	if (error || !pass.step)
		return error;
	return run_pass(
		&(struct pass){ .threads = pass.threads, .step = bind, .value = pass.value });
}

int pc_bind_to_cpu(struct selector threads, processorid_t cpu, struct binding *old)
{
	return check_and_bind((struct pass){ .threads = threads,
					     .step = cpu == PBIND_QUERY ? NULL : check_cpu_step,
					     .value = cpu },
			      cpu == PBIND_NONE ? unbind_step : bind_cpu_step, old);
}

static int check_pset_step(struct pass *pass, __u32 tid, struct binding old)
{
	psetid_t pset_of_cpu = pass->value;
	/* This changes nothing, and is refused to a caller without the right. */
	int error = record(tid, BINDING_SET_PSET, (__s32)pc_private_pset(old.pset));

	if (!error && old.cpu != PBIND_NONE)
		error = pc_pset_of_cpu(old.cpu, &pset_of_cpu);
	return error ?: pset_of_cpu == pass->value ? 0 : EBUSY;
}

/* A thread that cannot run in the set stays where it was. */
static int bind_pset_step(struct pass *pass, __u32 tid, struct binding old)
{
	int error = record(tid, BINDING_SET_PSET, (__s32)pc_private_pset(pass->value));

	if (error)
		return error;
	error = fit(tid, BINDING_FIT_PSET, &pass->has_changed);
	if (error && !record(tid, BINDING_SET_PSET, (__s32)pc_private_pset(old.pset)))
		pc_fit_thread(tid);
	return error;
}

int pc_bind_to_pset(struct selector threads, psetid_t pset, struct binding *old)
{
	return check_and_bind((struct pass){ .threads = threads,
					     .step = pset == PS_QUERY ? NULL : check_pset_step,
					     .value = pset },
			      bind_pset_step, old);
}
