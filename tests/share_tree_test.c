// SPDX-License-Identifier: GPL-2.0-only
/* The share tree, driven as one CPU would drive it. */
#include "policy/share_tree.h"

#include "host.h"

static struct share_tree tree;
static struct share_group groups[MAX_GROUPS];
static u64 turns[MAX_GROUPS];

static void plant(void)
{
	memset(&tree, 0, sizeof(tree));
	memset(groups, 0, sizeof(groups));
}

static void add_group(u16 id, u16 parent, u32 shares)
{
	groups[id] = (struct share_group){ .parent = parent, .weight = shares * SHARE_WEIGHT };
}

static void wake(u16 leaf)
{
	tree.nodes[leaf].waiting = 1;
	tree_activate(&tree, groups, leaf);
}

static void put_to_sleep(u16 leaf)
{
	tree.nodes[leaf].waiting = 0;
	tree_deactivate(&tree, groups, leaf);
}

static void run_turns(int count)
{
	memset(turns, 0, sizeof(turns));
	while (count--) {
		u16 leaf = tree_first_leaf(&tree, GROUP_ROOT);

		turns[leaf]++;
		tree_charge(&tree, groups, leaf, TURN_NS, false);
	}
}

TEST(turns_follow_the_shares_at_every_level)
{
	plant();
	add_group(1, GROUP_ROOT, 1);
	add_group(2, GROUP_ROOT, 3);
	add_group(3, 2, 1);
	add_group(4, 2, 2);
	wake(1);
	wake(3);
	wake(4);
	run_turns(1200);
	assert_in_range(turns[1], 298, 302);
	assert_in_range(turns[3], 298, 302);
	assert_in_range(turns[4], 598, 602);
	put_to_sleep(4);
	run_turns(1200);
	assert_in_range(turns[3], 898, 902);
}

TEST(a_sleeper_banks_only_a_turn_or_two)
{
	plant();
	add_group(1, GROUP_ROOT, 1);
	add_group(2, GROUP_ROOT, 1);
	wake(1);
	run_turns(10000);
	wake(2);
	run_turns(100);
	assert_in_range(turns[2], 50, 52);
}

TEST(a_walk_visits_each_waiting_leaf_once)
{
	int visits = 0;

	plant();
	for (u16 id = 1; id < 100; id++)
		add_group(id, id < 10 ? GROUP_ROOT : id / 10, id % 7 + 1);
	for (u16 id = 10; id < 100; id++)
		wake(id);
	run_turns(500);
	for (u16 id = 20; id < 35; id++)
		put_to_sleep(id);
	for (u16 leaf = tree_first_leaf(&tree, GROUP_ROOT); leaf;
	     leaf = tree_next_leaf(&tree, groups, leaf)) {
		assert_true(tree.nodes[leaf].waiting--);
		visits++;
	}
	assert_int_equal(visits, 75);
}

TEST(a_leaf_stays_linked_while_a_thread_waits)
{
	plant();
	add_group(1, GROUP_ROOT, 1);
	wake(1);
	tree_deactivate(&tree, groups, 1);
	assert_int_equal(tree_first_leaf(&tree, GROUP_ROOT), 1);
	put_to_sleep(1);
	assert_int_equal(tree_first_leaf(&tree, GROUP_ROOT), 0);
}

TEST(a_group_that_a_reader_took_for_an_empty_leaf_keeps_its_children)
{
	plant();
	add_group(1, GROUP_ROOT, 1);
	add_group(2, 1, 1);
	wake(2);
	tree_deactivate(&tree, groups, 1);
	assert_int_equal(tree_first_leaf(&tree, GROUP_ROOT), 2);
}
