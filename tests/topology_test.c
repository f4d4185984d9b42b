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
