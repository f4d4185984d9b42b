/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The groups that divide the machine:
 *
 *     zone ─┬─ zone ...
 *           └─ own threads ─┬─ FSS ─── project ─── leaf
 *                           └─ TS and IA ─┬─ leaf, leaf
 *                                         ├─ autogroup ─── leaf
 *                                         └─ cgroup ─┬─ leaf
 *                                                    └─ cgroup ...
 *
 * The root is the global zone. A zone that nobody has configured stands where its cgroup does. A
 * leaf holds the threads of its parent that are under the same caps, and so can be throttled
 * together. It weighs as much as its runnable threads do.
 */
#pragma once

#include "classes/weight.h"
#include "kernel/cgroups.h"
#include "kernel/interrupts.h"
#include "kernel/machine.h"
#include "kernel/versions.h"
#include "meter.h"
#include "stats/counters.h"

#define MAX_GROUPS 65536 /* so that any u16 is a valid index */

/*
 * The root is nobody's child, so its id also means "none". The others are the global zone's, made
 * at the start, and the account that stands in for any which there is no room for.
 */
enum {
	GROUP_ROOT,
	GLOBAL_OWN,
	GLOBAL_TS,
	DEFAULT_LEAF,
	GLOBAL_CAP,
	OVERFLOW_CAP,
	FIRST_FREE_GROUP
};

/* The accounts that a thread is charged to, each 0 or the start of a chain. */
struct cap_set {
	u16 project, cgroup;
	u16 global_zone; /* or OVERFLOW_CAP */
};

enum group_role {
	ROLE_HOLDER, /* Solaris's: its shares hold over the whole machine */
	ROLE_TASK_GROUP, /* Linux's, a cgroup or an autogroup: its weight goes where its load is */
	ROLE_LEAF,
};

struct share_group {
	u32 weight; /* on the scale of threads': one share is WEIGHT_ONE. 0 makes a leaf last */
	u32 serial; /* tells the groups apart that have had this id */
	u16 parent;
	u16 cpus; /* of a task group: for how many its weight may count, or 0 for all */
	u8 role;
	u8 user; /* in whose part of the tables it counts */
	struct cap_set caps; /* of a leaf */
};

/* Sums over time, of the weight and of the number of a group's runnable children and threads. */
struct demand {
	u64 load, threads;
	u64 sleepers_load; /* a part of the load */
};

/* What the CPUs have reported. Kept apart from what they only read. */
struct group_totals {
	u64 usage_ns;
	u64 usual_rate; /* for their weight, of its children or threads that must wait */
	struct meter meter;
	struct demand demand; /* in the meter's window */
	u32 needy_cpu; /* one more than a CPU on which a child has had too little; or 0 */
	u32 reported_at; /* on the meter's scale */
} CACHE_ALIGNED;

static struct share_group groups[MAX_GROUPS];
static struct group_totals group_totals[MAX_GROUPS];
static u16 totals_offsets[MAX_CPUS]; /* of a CPU in a processor set: see psets.c */

INLINE bool cap_set_is_empty(const struct cap_set *set)
{
	return !(set->project | set->cgroup | set->global_zone);
}

/* nodes.c */

#define NO_NODE 0 /* the first CPU's root, which is nobody's child or sibling */
#define HINTS 64

enum node_state { NODE_IDLE, NODE_LINKED, NODE_THROTTLED };

struct share_node {
	u64 vruntime; /* among its siblings: the group's CPU time over its weight */
	u64 clock; /* where its children, or a leaf's threads, have got to */
	u64 load, cpu_bound_load; /* the weights of a leaf's runnable threads */
	union {
		u64 last_sleeper; /* the highest vruntime that a leaf's sleepers wait with */
		u64 sleepers_load; /* of a task group: their average on this CPU */
	};
	u16 group, cpu;
	u16 children; /* that exist, linked or not */
	u8 state;
	bool is_capped : 1, last_can_move : 1;
	u32 parent, first, last, next, previous;
	u32 next_throttled;
	u32 serial; /* the group's, as last seen */
	u32 weight; /* beside its siblings on this CPU */
	u32 contribution; /* to its parent's load */
	u32 unreported_ns, reported_at;
	u32 unreported_thread_ns;
	u32 unreported_load[2]; /* of CPU-bound threads, and of sleepers */
	u64 usage_seen_ns;
	/* Of the thread that last used up a slice in a leaf. */
	struct meter last_meter;
	u32 last_weight, last_meter_at;
} CACHE_ALIGNED;

#define MAX_THROTTLINGS 1024

/* The quotas that hold threads back on a CPU. cpu_stat.c */
struct throttlings {
	u32 count;
	struct throttling {
		u32 account, since;
	} each[MAX_THROTTLINGS];
	u64 is_listed[MAX_GROUPS / 64];
};

/* All that a leaf's threads have run, and the part by which its clock has advanced. */
struct run_time {
	s64 ran_ns, clocked_ns;
};

/* A turn is the time for which one leaf has a CPU before the tree is charged and asked again. */
struct share_tree {
	u32 turn_leaf;
	u32 linked_leaves;
	struct run_time turn;
	s32 turn_length_ns;
	u32 step_leaf; /* a capped one, which may run for a step without asking its accounts */
	s32 step_left_ns;
	u32 first_throttled;
	u32 users_throttled, sample_offset; /* at the last pass over those */
	u32 reuse_cursor;
	bool turn_is_over;
	u32 last_linked[HINTS]; /* by number of shares */
	struct throttlings throttlings;
	u16 slot_of_group[MAX_GROUPS]; /* perhaps out of date */
} CACHE_ALIGNED;

LOADER_SETS __u32 nodes_per_cpu = 1;
LOADER_SETS __u32 node_count = 1;

SIZED_ARRAY(struct share_node, nodes);
SIZED_ARRAY(struct share_tree, trees);

INLINE struct share_node *node_at(u32 id);
INLINE struct share_tree *tree_of(u32 cpu);
INLINE u32 root_node(u32 cpu);
INLINE s64 base_slice_ns(void);
INLINE u32 default_leaf_node(u32 cpu);
INLINE u32 find_node(u32 cpu, u16 group);
INLINE struct group_totals *totals_of(const struct share_node *node);
INLINE void init_tree(u32 cpu);
INLINE u32 find_or_make_node(u32 cpu, u32 group);

/* psets.c */

struct psets {
	u64 existing; /* a bit for each id */
	u64 cpus[MAX_PSETS][PSET_WORDS]; /* the first has those of all the others */
	u32 of_cpu[PSET_CPUS];
};

static bool has_psets; /* there has been one since the load */

INLINE struct psets *psets(void);
INLINE bool pset_exists(const struct psets *sets, u32 pset);
INLINE u32 *pset_of_cpu(struct psets *sets, u32 cpu);
INLINE u64 possible_word(u32 index);
INLINE u64 pset_word(const struct psets *sets, u32 pset, u32 index);
INLINE s64 cpus_in_pset_of(u32 cpu, u32 online);
GLOBAL u32 assign_cpu(u32 cpu, u32 pset);
GLOBAL u32 create_pset(void);
GLOBAL int destroy_pset(u32 pset);
GLOBAL int restore_psets(void);

/* across_cpus.c */

#define MAX_NODE_WEIGHT (1LL << 31)

/* Those online, where the kernel counts a weight for each; or else 0. The loader sets it. */
static u32 weighed_cpus;

#define REPORT_NS MILLISECOND /* gathered before a CPU adds to a group's totals */
#define REPORT_DEMAND_NS METER_STEP_NS /* or as much waiting, by a leaf that seldom runs */

/* One CPU's report for a leaf, on its way to the root. */
struct report {
	u64 now;
	s64 ran_ns;
	struct demand demand;
	u64 child_rate; /* of the thread or group that it has just come from; or 0 */
	s64 excess_below; /* summed over the levels */
	bool child_waited;
};

INLINE void follow_hotplug(s32 change);
INLINE enum group_role role_of(const struct share_node *node);
INLINE void add_demand(struct share_node *leaf, u32 weight, bool is_sleeper, s64 ns);
INLINE struct demand take_demand(struct share_node *leaf);
INLINE u64 machine_load(const struct share_node *node, u64 now);
INLINE void reweigh(struct share_node *node, u64 wanted);
INLINE void set_contribution(struct share_node *node, u64 contribution);
GLOBAL int follow_load(u32 id, u64 now);
INLINE struct reading read_group(const struct share_node *node, u64 now);
INLINE struct reading read_last_thread(const struct share_node *leaf);
INLINE s64 surcharge(s64 amount, struct reading child, const struct share_node *parent);
GLOBAL int report_child(u32 id, struct report *report);
GLOBAL s64 report_node(u32 id, struct report *report);
INLINE s64 catch_up_with_group(struct share_node *node, u64 now);
GLOBAL s32 take_needy_cpu(u32 id);

/* tree.c */

#define GROUP_CREDIT_NS (5 * MILLISECOND) /* what a group can bank while it sleeps */

#define for_each_leaf(leaf, cpu) \
	for (u32 leaf = first_leaf(cpu); (leaf) && may_continue(); (leaf) = next_leaf(leaf))

#define for_each_throttled_leaf(leaf, cpu)                                       \
	for (u32 leaf = tree_of(cpu)->first_throttled; (leaf) && may_continue(); \
	     (leaf) = node_at(leaf)->next_throttled)

INLINE u64 node_cost(const struct share_node *node, u64 ns);
GLOBAL int set_vruntime(u32 id, u64 vruntime);
GLOBAL int follow_weights(u32 id);
INLINE void link_leaf(u32 id, s64 credit_ns);
GLOBAL u32 first_leaf_under(u32 id);
INLINE u32 first_leaf(u32 cpu);
GLOBAL u32 next_leaf(u32 id);
GLOBAL s64 turn_length_ns(u32 id);
INLINE void turn_begin(struct share_tree *tree, u32 leaf, bool has_just_woken);
INLINE s64 turn_left_ns(const struct share_tree *tree);
INLINE void turn_set_length(struct share_tree *tree, s64 ns);
INLINE void turn_cut_short(struct share_tree *tree);
INLINE void turn_add(struct share_tree *tree, s64 ran_ns, s64 clocked_ns);
INLINE void turn_charge_early(struct share_tree *tree, s64 running_ns, bool is_clocked);
INLINE u32 turn_end(struct share_tree *tree);
INLINE bool unlink_if_empty(u32 id);
INLINE s64 leaf_wait_ns(u32 id, u64 now);
INLINE s64 leaf_step_ns(u32 id, u64 now);
INLINE void leaf_use_step(u32 id, s64 ran_ns);
INLINE bool leaf_is_over_cap(u32 id);
GLOBAL int throttle_leaf(u32 id, u64 now);
GLOBAL s64 unthrottle_leaves(u32 cpu, u64 now);

/* entity.c */

#define SLEEPER_OVERRUN_NS (400 * MICROSECOND) /* how far past the clock it may run */

enum entity_kind { ENTITY_ABSENT, ENTITY_SLEEPER, ENTITY_CPU_BOUND };

/* A thread in the share tree. */
struct entity {
	u64 vruntime;
	u32 node; /* whose clock that goes by */
	u32 weight : 24;
	u32 kind : 8; /* as what it counts in the node's load */
	struct meter meter; /* kept only where there are several CPUs */
};

INLINE u64 entity_cost(const struct entity *e, u64 ns);
INLINE s64 entity_time_ns(const struct entity *e, s64 distance);
INLINE s64 time_until_eligible_ns(const struct share_node *leaf, u64 vruntime);
INLINE void entity_leave(struct entity *e);
INLINE void entity_join(struct entity *e, enum entity_kind kind);
INLINE bool entity_is_at(const struct entity *e, u32 cpu, u16 group);
GLOBAL int entity_move(struct entity *e, u32 cpu, u32 group, s64 quantum_ns);
INLINE void entity_set_weight(struct entity *e, u32 weight);
INLINE void entity_woke(struct entity *e, u32 level, s64 quantum_ns);
INLINE void entity_inherit(struct entity *child, const struct entity *parent);
GLOBAL bool entity_is_due(struct entity *e);
INLINE void entity_pay_for_loan(struct entity *e, s64 lent_ns);
INLINE void entity_born(struct entity *e);
INLINE void entity_queued(const struct entity *e, bool is_only_sleeper);
INLINE void entity_yielded(struct entity *e, bool sleepers_wait);
INLINE bool entity_is_clocked(const struct entity *e);
INLINE void entity_picked(const struct entity *e, u64 key);
INLINE bool entity_charge(struct entity *e, s64 ran_ns);
INLINE void entity_hold_clock(const struct entity *e, s64 ran_ns, s64 quantum_ns);
INLINE void entity_restart_meter(struct entity *e, u64 now);
GLOBAL s64 entity_meter(struct entity *e, s64 ran_ns, u64 now);
INLINE void entity_waited(const struct entity *e, s64 waited_ns);
INLINE void entity_used_slice(const struct entity *e, bool can_move, u64 now);

/* lag.c */

/* A thread's weight beside all under the same holder on its CPU, whatever their cgroups. */
struct flattened {
	u64 weight; /* in fixed point */
	u64 load; /* of them all */
	u32 holder; /* its node */
};

struct lag {
	struct entity waiter;
	struct flattened there, here;
	u64 now;
	u32 cpu;
	bool only_by_load; /* the CPU has just lost most of its own */
	bool may_displace; /* it may use only some CPUs, and this is one of the rounds for that */
};

GLOBAL bool waiter_lags(struct lag *lag);

/* cpu_stat.c */

/* In an account. Times of use are on the meter's scale. */
struct quota {
	u64 period_ends_at;
	u32 period_ns; /* 0 for an account that is no cpu.max */
	u32 used; /* in this period */
	u32 used_earlier; /* in the one before, but charged in this */
};

struct bandwidth_model {
	struct cpu_stat stat;
	s64 quota_ns, burst_ns;
	s64 runtime_ns; /* at the start of this period */
	s64 forgone_ns; /* at the end of the last */
	s64 unnoticed_ns; /* of work, since the timer last saw any */
	u32 periods_to_go; /* that the timer counts even if they are idle */
	u32 kernels_periods; /* that the real timer, which a write starts, has yet to count */
};

INLINE struct bandwidth_model *model_of(u32 account);
INLINE bool open_model(u32 account);
INLINE void close_model(u32 account);
INLINE void follow_kernels_timer(struct quota *quota, struct bandwidth_model *model, u64 group,
				 u64 now);
INLINE u64 periods_ended(const struct quota *quota, u64 now);
GLOBAL int end_periods(struct bandwidth_model *model, s64 ended, u32 used, u32 used_earlier);
INLINE void follow_periods(u32 account, struct quota *quota, u64 now);
INLINE void count_in_periods(u32 account, struct quota *quota, s64 ran_ns, u64 now);
INLINE void add_kernels_counts(struct cpu_stat *stat, u64 group);
INLINE void begin_throttling(u32 account, u32 cpu, u64 now);
GLOBAL int end_throttlings(u32 cpu, u64 now);

/* accounts.c */

#define CAP_WHOLE_CPU (100 * CAP_UNITS_PER_PERCENT)
#define CAP_PERIOD_NS (10 * MILLISECOND) /* of a step and the pause after it */
#define CAP_STEP_SLACK_NS (20 * MICROSECOND) /* a rest that is not worth a dispatch */
#define OVERFLOW_RATE (CAP_WHOLE_CPU / 1000) /* the tightest that cpu.max can be */

struct account {
	u64 paid_until;
	u32 rate; /* in hundredths of a percent of one CPU; 0 for no cap */
	u16 parent; /* the account of the next capped cgroup above */
	u16 unthrottled; /* threads, by the dispatch at this time: */
	u32 unthrottled_at;
	u32 savings_ns; /* for how long it goes on saving */
	struct quota quota;
	u64 lent_until; /* when it will have earned the steps that are under way */
	u32 leaves[2],
		leaves_since; /* that have lately taken steps, as bits; on the meter's scale */
};

static struct account accounts[MAX_GROUPS]; /* an account takes its id from the groups' */

INLINE void account_set_rate(u16 id, u32 rate, u64 now);
INLINE void account_close(u16 id);
INLINE void account_set_parent(u16 id, u16 parent);
INLINE bool account_has_rested(u16 id, u64 now);
GLOBAL bool account_follow_quota(u32 id, u64 group, u64 now);
GLOBAL int caps_note_throttled(struct cap_set *set, u32 cpu, u64 now);
INLINE void caps_charge(struct cap_set *set, s64 ran_ns, u64 now);
GLOBAL int caps_charge_except(struct cap_set *set, struct cap_set *paid, s64 ran_ns, u64 now);
INLINE s64 caps_wait_ns(struct cap_set *set, u64 now);
GLOBAL s64 caps_step_ns(struct cap_set *set, u32 leaf, u64 part, u64 now);
INLINE s64 caps_thread_step_ns(struct cap_set *set);
INLINE bool caps_admit_another(struct cap_set *set, u64 now);

/* registry.c */

static u32 layout_generations[USERS] CACHE_ALIGNED;

/* When it moves, each CPU looks for changes among its waiting threads. */
static u32 sweep_generation CACHE_ALIGNED;

enum group_kind {
	KIND_HOLDING_ZONE, /* that has shares of its own */
	KIND_ZONE, /* that has neither those nor the cpu controller */
	KIND_TASK_GROUP, /* of a cgroup, which may be a zone */
	KIND_AUTOGROUP,
	KIND_OWN,
	KIND_TS,
	KIND_FSS,
	KIND_PROJECT,
	KIND_LEAF,
	KIND_PROJECT_CAP,
	KIND_ZONE_CAP,
	KIND_QUOTA,
};

struct group_name {
	u32 id; /* of the zone, task group or project; of a leaf, its range of weights */
	u16 parent;
	u16 kind;
	struct cap_set caps; /* of a leaf */
	u16 padding;
};

enum group_life { GROUP_FREE, GROUP_LIVE, GROUP_JUST_RETIRED, GROUP_RETIRED };

struct group_record {
	struct group_name name;
	u64 task_group; /* the address of the kernel's that it follows, or 0: see task_groups.c */
	u32 children;
	u8 life;
	u8 traits; /* of that task group, as last seen */
	bool has_own_shares; /* a zone that takes no weight from it */
	bool has_halves; /* a zone that has had an FSS thread */
	u8 passes_unused; /* of the collector, since it saw a leaf under this account */
};

static struct group_record records[MAX_GROUPS];
static u32 next_group = FIRST_FREE_GROUP;
static u32 likely_leaves; /* those that exist, and one for each of the kernel's task groups */

HASH(groups_by_name, struct group_name, u32, MAX_GROUPS);

#define for_each_group(group) bpf_for(group, FIRST_FREE_GROUP, min(next_group, MAX_GROUPS))

INLINE void request_sweep(void);
INLINE void outdate_layout_of(u8 user);
INLINE void apply_layout(void);
INLINE u32 layout_generation_of(u8 user);
GLOBAL u32 find_or_make_group(struct group_name *name, u32 weight, u32 user);
INLINE u16 child_group(u16 parent, enum group_kind kind, u32 id, u32 weight);
INLINE s32 create_global_groups(void);
INLINE bool set_group_weight(u16 group, u32 weight);
INLINE void follow_weight(u16 group, u32 weight);
INLINE u32 life_of(u32 group);
INLINE bool has_rested(u16 group, u64 now);
INLINE void collect_groups(u64 now);

/* task_groups.c */

/* What decides the leaves and accounts of a task group's threads. */
enum trait {
	HAS_BEEN_SEEN = 1 << 0,
	IS_IDLE = 1 << 1,
	HAS_QUOTA = 1 << 2,
	HAS_CHILD_GROUPS = 1 << 3,
};

INLINE u32 weight_of_task_group(u64 task_group);
INLINE u32 follow_traits(u16 group, u32 traits);
GLOBAL u32 follow_task_group(u32 group, u64 task_group);
INLINE void follow_cpuset(u16 group, u64 task_group);
INLINE void follow_quota(u16 account, u64 task_group);
INLINE void note_write_to(struct cgroup *cgroup);

/* controls.c */

/* The loader pins these. */
HASH(kept_projects, u32, struct kept_controls, 2 * MAX_PROJECTS);
HASH(kept_zones, u32, struct kept_controls, MAX_ZONES);

/* The loader fills it, by cgroup id. The global zone is the root cgroup. */
HASH(zone_policies, u32, struct zone_policy, MAX_ZONES + MAX_FOLLOWED_FOR_USERS);

INLINE const struct zone_policy *policy_of_zone(u32 zone);
INLINE struct controls zone_controls(u32 zone, const struct zone_policy *policy);
INLINE struct controls project_controls(u32 id);
INLINE struct kept_controls kept_or_default(void *map, u32 id);
INLINE u16 project_account(u32 project, u32 percent);
GLOBAL int store_project(u32 project, struct kept_controls *kept);
INLINE int store_zone(u32 zone, const struct kept_controls *kept);
