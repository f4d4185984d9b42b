// SPDX-License-Identifier: GPL-2.0-only
/* How long a thread waits for a lock whose owner has reasons not to run. */
#include "harness/locks.h"

#include "bench.h"

#define WAITS 150

static pid_t hogs[2];

static void record_waits(const char *name)
{
	struct delays delays = measure_lock_waits(WAITS);

	record(text("%s_p50_us", name), 1000 * delays.median_ms);
	record(text("%s_worst_us", name), 1000 * delays.worst_ms);
}

static void start_holder_in_cgroup(const char *file, const char *value)
{
	set_cgroup("holder", file, value);
	move_to_cgroup(start_holder(INODE_LOCK), "holder");
}

WORKLOAD(lock_pi, BOTH)
{
	start_holder(PI_MUTEX);
	start_spinners(hogs, COUNT_OF(hogs));
	make_realtime(getpid(), 30);
	record_waits("lock_pi");
	start_realtime_hog_with_pauses(10);
	record_waits("lock_pi_by_rt_hog");
}

WORKLOAD(lock_capped, BOTH)
{
	start_holder_in_cgroup("cpu.max", "10000 100000");
	record_waits("lock_capped_10");
	set_cgroup("holder", "cpu.max", "2000 100000");
	make_realtime(getpid(), 30);
	record_waits("lock_capped_2_rt");
}

WORKLOAD(lock_among_hogs, BOTH)
{
	start_holder(INODE_LOCK);
	start_spinners(hogs, COUNT_OF(hogs));
	record_waits("lock_among_hogs");
}

WORKLOAD(lock_idle, BOTH)
{
	start_holder_in_cgroup("cpu.idle", "1");
	sleep_ms(100);
	start_spinners(hogs, COUNT_OF(hogs));
	record_waits("lock_idle");
}
