// SPDX-License-Identifier: GPL-2.0-only
/* Locks on CPUs that really run at once. */
#include <signal.h>

#include "harness/locks.h"

#define MUTEXES 4
#define USERS 12

struct arena {
	pthread_mutex_t *mutexes[MUTEXES];
	volatile long rounds[USERS];
};

static void use_locks(struct arena *arena, size_t user)
{
	for (size_t round = user;; round += 7) {
		for (size_t i = 0; i < MUTEXES; i++) {
			if (round >> i & 1)
				lock(arena->mutexes[i]);
		}
		take_holders_lock();
		for (size_t i = 0; i < MUTEXES; i++) {
			if (round >> i & 1)
				unlock(arena->mutexes[i]);
		}
		arena->rounds[user]++;
		sleep_ms(1);
	}
}

/* Only the first keeps its class. Without inheritance the others would get only the reserve. */
TEST(two_cpus, inheritance_keeps_an_rt_thread_going_through_chains_of_changing_threads)
{
	struct arena *arena = shared_memory(sizeof(*arena));
	pid_t users[USERS];

	become_observer();
	set_cgroup("capped", "cpu.max", "5000");
	move_to_cgroup(start_holder(INODE_LOCK), "capped");
	for (size_t i = 0; i < MUTEXES; i++)
		arena->mutexes[i] = new_pi_mutex();
	for (size_t user = 0; user < USERS; user++) {
		users[user] = fork_checked();
		if (!users[user])
			use_locks(arena, user);
	}
	set_rt(users[0], 30, TABLE_QUANTUM);
	for (int cpu = 0; cpu < 2; cpu++)
		start_realtime_spinner(10);
	for (int second = 0; second < 6; second++) {
		long rounds = arena->rounds[0];

		for (int change = 0; change < 100; change++) {
			pid_t user = users[1 + random_below(USERS - 1)];

			if (random_below(4))
				set_class(user,
					  (const char *[]){ "TS", "FSS", "FX" }[random_below(3)],
					  0);
			else
				set_rt(user, (int)random_below(20), 5);
			allow_cpus(user, 1 + random_below(3));
			sleep_ms(10);
		}
		CHECK_RANGE("its rounds", arena->rounds[0] - rounds, 20, 2000);
	}
}

TEST(two_cpus, inheritance_passes_pi_stress)
{
	become_observer();
	check_pi_stress(true);
}
