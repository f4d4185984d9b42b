// SPDX-License-Identifier: GPL-2.0-only
/* What holds for any share tree, after any history. */
#include "host.h"
#include "policy/share_tree.h"
#include "random.h"

#define GROUPS 40
#define TREES 40
#define TURNS 20000

static struct share_tree tree;
static struct share_group groups[MAX_GROUPS];
static bool is_inner[GROUPS];

static void plant_random_tree(void)
{
	u64 start = one_in(2) ? 0 : -(u64)random_between(1, 1000) * SECOND; /* clocks wrap */

	memset(is_inner, 0, sizeof(is_inner));
	for (u16 id = 0; id < GROUPS; id++) {
		tree.nodes[id] = (struct share_node){ .vtime = start,
						      .vtime_before_charge = start,
						      .clock = start,
						      .horizon = start };
		groups[id] = (struct share_group){
			.parent = id ? random_between(0, (id - 1) / 2) : 0,
			.weight = (u32)random_between(1, one_in(9) ? 200 : 9) * SHARE_WEIGHT
		};
		is_inner[groups[id].parent] = true;
	}
}

static void random_event(void)
{
	u16 leaf = (u16)random_between(1, GROUPS - 1);

	if (is_inner[leaf])
		return;
	if (one_in(3)) {
		tree_charge(&tree, groups, leaf, (u64)random_between(0, TURN_NS / 1000) * 1000,
			    false);
		return;
	}
	tree.nodes[leaf].waiting = one_in(2);
	(tree.nodes[leaf].waiting ? tree_activate : tree_deactivate)(&tree, groups, leaf);
}

/* Marks each group that has a waiting thread below it, and sums its busy children's weights. */
static void find_busy(bool is_busy[GROUPS], double weights[GROUPS])
{
	for (u16 id = GROUPS - 1; id; id--) {
		is_busy[id] |= tree.nodes[id].waiting;
		is_busy[groups[id].parent] |= is_busy[id];
		weights[groups[id].parent] += is_busy[id] ? groups[id].weight : 0;
	}
}

static void check_links(void)
{
	bool is_busy[GROUPS] = { false };
	double weights[GROUPS] = { 0 };
	int unvisited = 0;

	find_busy(is_busy, weights);
	for (u16 id = 1; id < GROUPS; id++) {
		const struct share_node *node = &tree.nodes[id];

		assert_int_equal(node->linked, is_busy[id]);
		assert_false(node->linked && node->next &&
			     is_before(tree.nodes[node->next].vtime, node->vtime));
		unvisited += (int)node->waiting;
	}
	for (u16 leaf = tree_first_leaf(&tree, GROUP_ROOT); leaf;
	     leaf = tree_next_leaf(&tree, groups, leaf)) {
		assert_true(tree.nodes[leaf].waiting);
		assert_true(unvisited-- > 0);
	}
	assert_int_equal(unvisited, 0);
}

TEST(exactly_the_busy_groups_are_linked_in_order_and_a_walk_finds_each_leaf)
{
	for (int i = 0; i < TREES; i++) {
		plant_random_tree();
		for (int step = 0; step < 1000; step++) {
			random_event();
			check_links();
		}
	}
}

TEST(each_busy_leaf_gets_the_product_of_its_shares_whatever_came_before)
{
	for (int i = 0; i < TREES; i++) {
		double weights[GROUPS] = { 0 }, entitled[GROUPS] = { 1 }, ran[GROUPS] = { 0 },
		       all = 0;
		bool is_busy[GROUPS] = { false };

		plant_random_tree();
		for (int step = 0; step < 500 || !tree_first_leaf(&tree, GROUP_ROOT); step++)
			random_event();
		for (int turn = 0; turn < TURNS; turn++) {
			u16 leaf = tree_first_leaf(&tree, GROUP_ROOT);
			long ns = random_between(1, TURN_NS / 1000) * 1000;

			tree_charge(&tree, groups, leaf, (u64)ns, false);
			ran[leaf] += (double)ns;
			all += (double)ns;
		}
		find_busy(is_busy, weights);
		for (u16 id = 1; id < GROUPS; id++) {
			u16 parent = groups[id].parent;

			entitled[id] = is_busy[id] ? entitled[parent] * groups[id].weight /
							     weights[parent] :
						     0;
			if (!is_inner[id])
				assert_float_equal(ran[id] / all, entitled[id], 0.005);
		}
	}
}
