// SPDX-License-Identifier: GPL-2.0-only
#include "loader/topology.h"

#include "host.h"

TEST(cpus_that_share_a_last_level_cache_share_a_domain)
{
	const __u8 expected[] = { 0, 1, 0, 1, 1 };
	__u8 domains[5];

	assert_int_equal(
		shell("cd \"$T\"; for cpu in 0 1 2 3; do mkdir -p cpu$cpu/cache/index{0,1};"
		      " (cd cpu$cpu/cache; echo 1 >index0/level; echo $cpu >index0/shared_cpu_list;"
		      " echo 3 >index1/level; echo $((cpu %% 2)),$((cpu %% 2 + 2)) >index1/shared_cpu_list); done"),
		0);
	assert_int_equal(find_domains(scratch_path("."), 5, domains), 2);
	assert_memory_equal(domains, expected, sizeof(expected));
}

TEST(a_machine_that_shows_no_caches_has_one_domain)
{
	__u8 domains[2] = { 9, 9 };

	assert_int_equal(find_domains(scratch_path("absent"), 2, domains), 1);
	assert_int_equal(domains[1], 0);
}

/* As on arm64 machines whose firmware describes no topology. */
TEST(minus_one_or_nothing_in_sysfs_is_no_cache_node_or_capacity)
{
	__u8 domains[3] = { 9, 9, 9 }, nodes[MAX_DOMAINS] = { 9 };
	bool is_small[3];

	assert_int_equal(
		shell("mkdir \"$T/odd\"; cd \"$T/odd\"; for cpu in 0 1 2; do mkdir -p cpu$cpu/{cache/index0,topology,node-1};"
		      " (cd cpu$cpu; echo -1 | tee topology/{physical_package_id,cluster_id} cpu_capacity;"
		      " echo 2 >cache/index0/level); done;"
		      " echo -1 >cpu0/cache/index0/shared_cpu_list; echo >cpu1/cache/index0/shared_cpu_list"),
		0);
	assert_int_equal(find_domains(scratch_path("odd"), 3, domains), 1);
	assert_memory_equal(domains, "\0\0\0", 3);
	find_nodes(scratch_path("odd"), 3, domains, nodes);
	assert_int_equal(nodes[0], 0);
	assert_false(find_small_cpus(scratch_path("odd"), 3, is_small));
}

TEST(a_cpu_is_small_below_four_fifths_of_the_biggest)
{
	const bool expected[] = { true, false, false, false };
	__u8 nodes[MAX_DOMAINS];
	bool is_small[4];

	assert_int_equal(
		shell("mkdir \"$T/mixed\"; cd \"$T/mixed\"; mkdir -p cpu{0,1}/node0 cpu{2,3}/node5;"
		      " echo 380 >cpu0/cpu_capacity; echo 870 >cpu1/cpu_capacity; echo 1024 >cpu2/cpu_capacity"),
		0);
	assert_true(find_small_cpus(scratch_path("mixed"), 4, is_small));
	assert_memory_equal(is_small, expected, sizeof(expected));
	find_nodes(scratch_path("mixed"), 4, (const __u8[]){ 0, 0, 1, 1 }, nodes);
	assert_memory_equal(nodes, "\0\5", 2);
}
