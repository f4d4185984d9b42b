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
	holder->is_capped = cap_percent || (parent && parent->is_capped);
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

static void publish_zone(u32 id, const struct zone_policy *policy)
{
	set_zone_policy(id, policy);
	keep_up((struct upkeep_request){ UPKEEP_ANNOUNCE });
}

/* One that is configured. A capped zone has no zones in it. */
struct holder *add_zone(struct holder *parent, u32 shares, u32 cap_percent)
{
	struct holder *zone = new_holder(parent, shares, cap_percent);

	make_cgroup(zone->id, parent ? parent->id : ROOT_CGROUP);
	publish_zone(zone->id, &(struct zone_policy){ { shares * SHARE_WEIGHT, cap_percent },
						      .is_holder = true,
						      .has_own_shares = true });
	return zone;
}

/* The loader hears nothing of it. */
struct holder *add_cgroup(struct holder *parent, struct cgroup_settings settings)
{
	struct holder *cgroup = new_holder(parent, 0, settings.cap_percent);

	cgroup->period_ns = settings.period_us * MICROSECOND;
	make_cgroup(cgroup->id, parent ? parent->id : ROOT_CGROUP);
	give_cpu_controller(cgroup->id, settings);
	act_as_administrator();
	ops.cgroup_init(NULL, NULL);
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
	publish_zone(zone->id, NULL);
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
