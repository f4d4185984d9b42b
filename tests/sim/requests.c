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

static struct upkeep_request keep_up(struct upkeep_request asked)
{
	int error;

	act_as_administrator();
	error = upkeep(&asked);
	if (error && error != -EAGAIN)
		fail("misuse: upkeep %u has failed with %d", asked.op, error);
	return asked;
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

/* For a machine that has cgroups. */
static struct cgroup_policy publish_global_policy(void)
{
	struct upkeep_request zone = { UPKEEP_SET_GROUP, ROOT_CGROUP, .value = SHARE_WEIGHT,
				       .flags = GROUP_IS_ZONE | GROUP_HAS_HALVES };
	struct cgroup_policy policy = { .ts_group = (u16)keep_up(zone).ts_group,
					.has_halves = true,
					.has_child_groups = true };

	publish_cgroup_policy(ROOT_CGROUP, &policy);
	return policy;
}

static void publish(struct holder *holder, struct upkeep_request group, struct upkeep_request cap)
{
	struct cgroup_policy *policy = &holder->policy;

	group.op = UPKEEP_SET_GROUP;
	group.cgroup = cap.cgroup = holder->id;
	group = keep_up(group);
	holder->group = (u16)group.group;
	policy->ts_group = (u16)group.ts_group;
	if (policy->zone == holder->id)
		policy->zone_group = holder->group;
	cap.parent = policy->cap;
	cap.value = holder->cap_percent * CAP_UNITS_PER_PERCENT;
	if (cap.value)
		policy->cap = (u16)keep_up(cap).group;
	publish_cgroup_policy(holder->id, policy);
	keep_up((struct upkeep_request){ UPKEEP_ANNOUNCE });
}

/* One that is configured. A capped zone has no zones in it. */
struct holder *add_zone(struct holder *parent, u32 shares, u32 cap_percent)
{
	struct holder *zone = new_holder(parent, shares, cap_percent);

	zone->policy = (struct cgroup_policy){ .zone = zone->id, .has_halves = true };
	publish(zone,
		(struct upkeep_request){ .parent = parent ? parent->group : 0,
					 .value = shares * SHARE_WEIGHT,
					 .flags = GROUP_IS_ZONE | GROUP_HAS_HALVES },
		(struct upkeep_request){ UPKEEP_SET_CAP });
	return zone;
}

struct holder *add_cgroup(struct holder *parent, struct cgroup_settings settings)
{
	struct holder *cgroup = new_holder(parent, 0, settings.cap_percent);

	cgroup->period_ns = settings.period_us * MICROSECOND;
	set_cgroup_shares(cgroup->id, settings.shares);
	cgroup->policy = parent ? parent->policy : publish_global_policy();
	cgroup->policy.is_idle |= settings.is_idle;
	cgroup->policy.has_child_groups = settings.has_children;
	publish(cgroup,
		(struct upkeep_request){ .parent = cgroup->policy.ts_group,
					 .flags = GROUP_IS_TASK_GROUP },
		(struct upkeep_request){ UPKEEP_SET_QUOTA, .period_us = settings.period_us });
	return cgroup;
}

void drive_governors(void)
{
	keep_up((struct upkeep_request){ UPKEEP_DRIVE_GOVERNORS });
}

void weigh_cgroups_for(u32 cpus)
{
	keep_up((struct upkeep_request){ UPKEEP_SET_CPUS, .value = cpus });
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
