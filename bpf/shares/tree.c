// SPDX-License-Identifier: GPL-2.0-only
/*
 * A CPU's share tree: which leaf has the next turn.
 *
 * Nodes with runnable threads are linked under their parents in order of vruntime, so the first
 * leaf has the next turn, and what one group cannot use goes to its nearest relatives.
 *
 * Other CPUs walk the tree without a lock. They may miss a leaf that is being moved.
 *
 * A leaf leaves the tree when it is found empty, or when a cap throttles it.
 */
#include "shares.h"

#define THROTTLED_CREDIT_NS \
	(100 * MILLISECOND) /* or is throttled, so that shares hold under a cap */
#define MAX_GROUP_DEBT_NS (100 * MILLISECOND) /* that it can wake with */
#define LAST_LEAF_COST 256

INLINE u64 node_cost(const struct share_node *node, u64 ns)
{
	return ((u64)min((s64)ns, 1000 * SECOND) << 22) / node->weight;
}

/* The node keeps its own links, for readers that stand on it. */
INLINE void list_remove(const struct share_node *node)
{
	struct share_node *parent = node_at(node->parent);

	*(node->previous ? &node_at(node->previous)->next : &parent->first) = node->next;
	*(node->next ? &node_at(node->next)->previous : &parent->last) = node->previous;
}

/* The sibling that the node goes behind. That is mostly near the last one of its own weight. */
INLINE u32 find_predecessor(u32 id)
{
	const struct share_node *node = node_at(id);
	u32 *hint =
		&tree_of(node->cpu)
			 ->last_linked[in_range(min(node->weight / WEIGHT_ONE, HINTS - 1), HINTS)];
	const struct share_node *near = node_at(*hint);
	u32 previous = *hint != id && near->state == NODE_LINKED && near->group &&
				       near->parent == node->parent ?
			       *hint :
			       node_at(node->parent)->last;

	*hint = id;
	for (u32 next = node_at(previous)->next;
	     next && !is_before(node->vruntime, node_at(next)->vruntime) && may_continue();
	     next = node_at(next)->next)
		previous = next;
	while (previous && is_before(node->vruntime, node_at(previous)->vruntime) && may_continue())
		previous = node_at(previous)->previous;
	return previous;
}

GLOBAL int list_insert(u32 id)
{
	struct share_node *node = node_at(id), *parent = node_at(node->parent);
	u32 previous = 0, next = parent->first;

	if (next && !is_before(node->vruntime, node_at(next)->vruntime)) {
		previous = find_predecessor(id);
		next = node_at(previous)->next;
	}
	node->previous = previous;
	node->next = next;
	*(previous ? &node_at(previous)->next : &parent->first) = id;
	*(next ? &node_at(next)->previous : &parent->last) = id;
	return 0;
}

/* The parent's clock follows the child that is furthest behind, even if that was just throttled. */
GLOBAL int set_vruntime(u32 id, u64 vruntime)
{
	struct share_node *node = node_at(id), *parent = node_at(node->parent);

	node->vruntime = vruntime;
	if (node->state == NODE_LINKED && (node->next || node->previous)) {
		list_remove(node);
		list_insert(id);
	}
	parent->clock =
		later(parent->clock, earlier(vruntime, node_at(parent->first ?: id)->vruntime));
	return 0;
}

/* What the group has used on other CPUs meanwhile takes from its credit, but makes no debt. */
GLOBAL int place_waking_node(u32 id, s64 credit_ns, u64 now)
{
	struct share_node *node = node_at(id);
	u64 clock = node_at(node->parent)->clock, elsewhere = 0;

	/* A node that slept until the clock wrapped around may seem far ahead. */
	if (is_before(clock + node_cost(node, 100 * MAX_GROUP_DEBT_NS), node->vruntime))
		node->vruntime = clock;
	node->vruntime = earlier(node->vruntime, clock + node_cost(node, MAX_GROUP_DEBT_NS));
	if (cpu_count > 1) {
		s64 elsewhere_ns = catch_up_with_group(node, now);

		follow_load(id, now);
		elsewhere = node_cost(node, elsewhere_ns);
	}
	node->vruntime = later(earlier(node->vruntime + elsewhere, later(node->vruntime, clock)),
			       clock - node_cost(node, credit_ns));
	/* Its next turn would be seconds away, so it must not begin anything now. */
	if (role_of(node) == ROLE_LEAF && !groups[node->group].weight)
		node->vruntime = later(node->vruntime, clock + node_cost(node, MAX_GROUP_DEBT_NS));
	return 0;
}

/*
 * Takes up changed weights, from a node to the root. A light thread has left its groups far ahead,
 * which must not keep a heavy one waiting.
 */
GLOBAL int follow_weights(u32 id)
{
	u64 now = cpu_count > 1 ? clock_now() : 0;

	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		struct share_node *node = node_at(id);
		u64 vruntime = node->vruntime;

		if (role_of(node) == ROLE_HOLDER || (role_of(node) != ROLE_LEAF && cpu_count == 1))
			reweigh(node, groups[node->group].weight);
		if (cpu_count > 1 && node->state == NODE_LINKED)
			follow_load(id, now);
		if (node->vruntime != vruntime && node->state == NODE_LINKED)
			set_vruntime(id, node->vruntime);
	}
	return 0;
}

/* Returns the lowest node that was linked already, if its load is now mostly new; or NO_NODE. */
GLOBAL u32 link_branch(u32 id, s64 credit_ns)
{
	u64 now = cpu_count > 1 ? clock_now() : 0, added = 0;

	tree_of(node_at(id)->cpu)->linked_leaves++;
	for (; node_at(id)->state != NODE_LINKED && may_continue(); id = node_at(id)->parent) {
		place_waking_node(id, credit_ns, now);
		list_insert(id);
		node_at(id)->state = NODE_LINKED;
		added = node_at(id)->contribution;
	}
	return cpu_count > 1 && role_of(node_at(id)) == ROLE_TASK_GROUP &&
			       4 * added > 3 * node_at(id)->load ?
		       id :
		       NO_NODE;
}

INLINE void link_leaf(u32 id, s64 credit_ns)
{
	u32 grown = link_branch(id, credit_ns);

	if (grown)
		follow_weights(grown);
}

/* With the groups above it that this leaves empty. */
GLOBAL int unlink_leaf(u32 id)
{
	u64 removed = 0;

	tree_of(node_at(id)->cpu)->linked_leaves--;
	for (; node_at(id)->group && !node_at(id)->first && may_continue();
	     id = node_at(id)->parent) {
		list_remove(node_at(id));
		node_at(id)->state = NODE_IDLE;
		removed = node_at(id)->contribution;
		if (cpu_count > 1)
			set_contribution(node_at(id), 0);
	}
	if (cpu_count > 1 && role_of(node_at(id)) == ROLE_TASK_GROUP &&
	    removed > 3 * node_at(id)->load)
		follow_weights(id);
	return 0;
}

GLOBAL int report_leaf(u32 id, s64 ran_ns, s64 due_ns)
{
	struct share_node *leaf = node_at(id);
	struct report report = { .now = clock_now(),
				 .ran_ns = leaf->unreported_ns,
				 .demand = take_demand(leaf) };

	leaf->unreported_ns = 0;
	if (leaf->last_weight)
		report.child_rate = rate_of(read_last_thread(leaf));
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent, due_ns = ran_ns) {
		struct share_node *node = node_at(id);

		node->vruntime += node_cost(node, max(due_ns + report_node(id, &report), 0));
		if (node->state == NODE_LINKED)
			follow_load(id, report.now);
		set_vruntime(id, node->vruntime);
	}
	return report_child(id, &report);
}

/*
 * Beside cgroups, each thread of the leaf counts like one of them. So the leaf advances as its
 * clock does: what its sleepers use is not taken from its CPU-bound threads alone.
 */
GLOBAL int charge_leaf(u32 id, s64 ran_ns, s64 clocked_ns)
{
	s64 due_ns = groups[node_at(id)->group].weight ? clocked_ns : clocked_ns * LAST_LEAF_COST;

	if (cpu_count > 1) {
		node_at(id)->unreported_ns += (u32)min(ran_ns, SECOND);
		if (node_at(id)->unreported_ns >= REPORT_NS ||
		    node_at(id)->unreported_thread_ns >= REPORT_DEMAND_NS)
			return report_leaf(id, ran_ns, due_ns);
	}
	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent, due_ns = ran_ns)
		set_vruntime(id, node_at(id)->vruntime + node_cost(node_at(id), due_ns));
	return 0;
}

GLOBAL u32 first_leaf_under(u32 id)
{
	for (u32 child = node_at(id)->first; child && may_continue(); child = node_at(id)->first)
		id = child;
	return node_at(id)->group ? id : NO_NODE;
}

INLINE u32 first_leaf(u32 cpu)
{
	return first_leaf_under(root_node(cpu));
}

GLOBAL u32 next_leaf(u32 id)
{
	while (node_at(id)->group && !node_at(id)->next && may_continue())
		id = node_at(id)->parent;
	id = node_at(id)->next;
	return id ? first_leaf_under(id) : NO_NODE;
}

#define LIGHT_RATIO 8
#define SAMPLED_LEAVES 64 /* their shortest steps can fill the time until the next pass */

/* A leaf that is far lighter than the next has short turns, and so waits less long for each. */
GLOBAL s64 turn_length_ns(u32 id)
{
	u64 full_ns = base_slice_ns(), length_ns = full_ns;

	for (; node_at(id)->group && may_continue(); id = node_at(id)->parent) {
		const struct share_node *node = node_at(id);
		u64 weight = (u64)node->weight * LIGHT_RATIO, next = node_at(node->next)->weight;

		if (node->next && weight < next)
			length_ns = length_ns * weight / next;
	}
	return max((s64)length_ns, (s64)(full_ns / LIGHT_RATIO));
}

/* A thread that has just woken may well take a lock, and must not be stopped in the middle. */
INLINE void turn_begin(struct share_tree *tree, u32 leaf, bool has_just_woken)
{
	tree->turn_leaf = leaf;
	tree->turn_is_over = false;
	tree->turn_length_ns =
		(s32)(tree->linked_leaves > 1 && !has_just_woken ? turn_length_ns(leaf) :
								   base_slice_ns());
}

INLINE s64 turn_left_ns(const struct share_tree *tree)
{
	return tree->turn_length_ns - tree->turn.ran_ns;
}

INLINE void turn_set_length(struct share_tree *tree, s64 ns)
{
	tree->turn_length_ns = (s32)ns;
}

/* The next dispatch asks the tree again. */
INLINE void turn_cut_short(struct share_tree *tree)
{
	tree->turn_is_over = true;
}

INLINE void turn_add(struct share_tree *tree, s64 ran_ns, s64 clocked_ns)
{
	tree->turn.ran_ns += ran_ns;
	tree->turn.clocked_ns += clocked_ns;
}

/* Brings the tree up to date in mid-turn, with time that turn_add() is yet to be told of. */
INLINE void turn_charge_early(struct share_tree *tree, s64 running_ns, bool is_clocked)
{
	s64 clocked_ns = is_clocked ? running_ns : 0;

	turn_add(tree, running_ns, clocked_ns);
	if (tree->turn_leaf)
		charge_leaf(tree->turn_leaf, max(tree->turn.ran_ns, 0),
			    max(tree->turn.clocked_ns, 0));
	tree->turn = (struct run_time){ -running_ns, -clocked_ns };
}

/* Returns the leaf whose turn it was. */
INLINE u32 turn_end(struct share_tree *tree)
{
	u32 leaf = tree->turn_leaf;

	turn_charge_early(tree, 0, false);
	tree->turn_leaf = NO_NODE;
	return leaf;
}

/* Leaves are unlinked when they are found empty, so that a brief sleep costs nothing here. */
INLINE bool unlink_if_empty(u32 id)
{
	struct share_node *leaf = node_at(id);

	if (READ_ONCE(leaf->load) || leaf->state != NODE_LINKED)
		return false;
	leaf->last_weight = 0;
	unlink_leaf(id);
	return true;
}

/* One leaf of a CPU has a step, until any is throttled: or it would run on without its siblings. */
INLINE bool is_in_step(u32 id)
{
	const struct share_tree *tree = tree_of(node_at(id)->cpu);

	return tree->step_leaf == id && tree->step_left_ns > 0;
}

INLINE s64 leaf_wait_ns(u32 id, u64 now)
{
	return node_at(id)->is_capped && !is_in_step(id) ?
		       caps_wait_ns(&groups[node_at(id)->group].caps, now) :
		       0;
}

/* For a capped leaf that may run. A CPU's step is by its load, so threads get equal parts. */
INLINE s64 leaf_step_ns(u32 id, u64 now)
{
	const struct share_node *leaf = node_at(id);
	struct share_tree *tree = tree_of(leaf->cpu);

	if (!is_in_step(id))
		tree->step_left_ns =
			(s32)caps_step_ns(&groups[leaf->group].caps, leaf->group,
					  leaf->load * 1024 / machine_load(leaf, now), now);
	tree->step_leaf = id;
	return tree->step_left_ns;
}

/* It ends with the turn. If siblings found the account empty first, it would run on alone. */
INLINE void leaf_use_step(u32 id, s64 ran_ns)
{
	struct share_tree *tree = tree_of(node_at(id)->cpu);
	s64 left_ns = tree->step_left_ns - ran_ns;

	if (tree->step_leaf != id)
		return;
	if (tree->linked_leaves > 1 && turn_left_ns(tree) <= CAP_STEP_SLACK_NS)
		left_ns = 0;
	tree->step_left_ns = left_ns > CAP_STEP_SLACK_NS ? (s32)left_ns : 0;
}

/* Its own CPU may not have noticed yet. */
INLINE bool leaf_is_over_cap(u32 id)
{
	return node_at(id)->is_capped && leaf_wait_ns(id, clock_now());
}

INLINE void list_throttled(struct share_tree *tree, u32 id)
{
	node_at(id)->next_throttled = tree->first_throttled;
	tree->first_throttled = id;
}

INLINE void push_throttled(struct share_tree *tree, u32 id, u64 now)
{
	caps_note_throttled(&groups[node_at(id)->group].caps, node_at(id)->cpu, now);
	list_throttled(tree, id);
}

/* Its threads stay queued, in their order. */
GLOBAL int throttle_leaf(u32 id, u64 now)
{
	struct share_node *leaf = node_at(id);

	if (leaf->state != NODE_LINKED)
		return 0;
	unlink_leaf(id);
	leaf->state = NODE_THROTTLED;
	tree_of(leaf->cpu)->step_left_ns = 0;
	push_throttled(tree_of(leaf->cpu), id, now);
	return 0;
}

/* Of users' throttled leaves, which may be a crowd, a pass looks at a random sample. */
INLINE bool is_in_sample(struct share_tree *tree, u32 id, u32 one_in)
{
	if (!groups[node_at(id)->group].user)
		return true;
	tree->users_throttled++;
	return one_in == 1 || !((id + tree->sample_offset) % one_in);
}

/* Links those that may run again. Returns the shortest wait of the rest, or a period. */
GLOBAL s64 unthrottle_leaves(u32 cpu, u64 now)
{
	struct share_tree *tree = tree_of(cpu);
	s64 shortest_ns = CAP_PERIOD_NS;
	u32 next = tree->first_throttled, one_in = 1 + tree->users_throttled / SAMPLED_LEAVES;

	tree->first_throttled = NO_NODE;
	tree->users_throttled = 0;
	tree->sample_offset = one_in > 1 ? bpf_get_prandom_u32() : 0;
	for (u32 id = next; id && may_continue(); id = next) {
		s64 wait_ns;

		next = node_at(id)->next_throttled;
		if (!is_in_sample(tree, id, one_in)) {
			list_throttled(tree, id);
			continue;
		}
		wait_ns = node_at(id)->load ? leaf_wait_ns(id, now) : 0;
		if (wait_ns) {
			push_throttled(tree, id, now);
			shortest_ns = min(shortest_ns, wait_ns);
		} else {
			link_leaf(id, THROTTLED_CREDIT_NS);
		}
	}
	return shortest_ns;
}
