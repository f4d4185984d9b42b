// SPDX-License-Identifier: GPL-2.0-only
/* What the commands and the loader would ask of the scheduler, through its real entries. */
#include "workload.h"

static u32 last_id = ROOT_CGROUP;

static void act_as_administrator(void)
{
	begin_op(&model_cpus[random_between(0, machine.cpus - 1)]);
	acting_task = administrator();
}

static void request(struct control_request asked)
{
	int error;

	act_as_administrator();
	asked.version = CONTROL_VERSION;
	error = control(&asked);
	if (error ||
	    (asked.op == CONTROL_CHANGE && (!asked.walk.report.tid || asked.walk.report.refusal)))
		fail("misuse: request %u has failed with %d", asked.op, error);
}

static u16 keep_up(struct upkeep_request asked)
{
	int error;

	act_as_administrator();
	error = upkeep(&asked);
	if (error && error != -EAGAIN)
		fail("misuse: upkeep %u has failed with %d", asked.op, error);
	return (u16)asked.group;
}

void set_class(struct worker *worker, u32 class, s32 priority)
{
	struct selector thread = { ID_THREAD, worker->task->seen.pid };
	struct change change = { class, GIVES_PRIORITY, priority, priority, worker->quantum_ticks };

	if (class != CLASS_RT)
		change.flags |= GIVES_LIMIT;
	if (!class_follows_nice(class) && worker->quantum_ticks)
		change.flags |= GIVES_QUANTUM;
	request((struct control_request){
		.op = CONTROL_CHANGE,
		.walk = { { SET_AND, thread, { ID_ALL } }, .change = change } });
	trace("thread %d: class %u, priority %d", worker->task->seen.pid, class, priority);
	worker->class = class;
	worker->priority = priority;
	note_class(worker);
}

static struct holder *new_holder(struct holder *parent, u32 shares, u32 cap_percent)
{
	struct holder *holder = zeroed_lines(sizeof(*holder));

	*holder =
		(struct holder){ parent, ++last_id, .shares = shares, .cap_percent = cap_percent };
	return holder;
}

struct holder *add_project(u32 shares, u32 cap_percent)
{
	struct holder *project = new_holder(NULL, shares, cap_percent);

	request((struct control_request){
		.op = CONTROL_SET_PROJECT,
		.project = { project->id, .controls = { shares * SHARE_WEIGHT, cap_percent } } });
	return project;
}

void join_project(struct worker *worker, struct holder *project)
{
	request((struct control_request){ .op = CONTROL_NEW_TASK,
					  .task = { worker->task->seen.pid, project->id } });
	worker->project = project;
	note_class(worker);
}

/* A capped zone has no zones in it. */
struct holder *add_zone(struct holder *parent, u32 shares, u32 cap_percent)
{
	struct holder *zone = new_holder(parent, shares, cap_percent);
	struct cgroup_policy policy = { .zone = zone->id };

	policy.zone_group = zone->group = keep_up((struct upkeep_request){
		UPKEEP_SET_ZONE, zone->id, parent ? parent->group : 0, shares * SHARE_WEIGHT });
	if (cap_percent)
		policy.cap = keep_up((struct upkeep_request){
			UPKEEP_SET_CAP, zone->id, 0, cap_percent * CAP_UNITS_PER_PERCENT });
	publish_cgroup_policy(zone->id, &policy);
	keep_up((struct upkeep_request){ UPKEEP_ANNOUNCE });
	return zone;
}

void remove_zone(struct holder *zone)
{
	keep_up((struct upkeep_request){ UPKEEP_RETIRE, .group = zone->group });
	keep_up((struct upkeep_request){ UPKEEP_ANNOUNCE });
	keep_up((struct upkeep_request){ UPKEEP_COLLECT });
}

void join_zone(struct worker *worker, struct holder *zone)
{
	move_to_cgroup(worker->task, zone->id);
	act_as_administrator();
	on_cgroup_move(NULL, NULL, &worker->task->seen);
	worker->zone = zone;
	note_class(worker);
}

void answer_questions(void)
{
	if (!loader_is_asked)
		return;
	loader_is_asked = false;
	keep_up((struct upkeep_request){ UPKEEP_ANNOUNCE });
}
