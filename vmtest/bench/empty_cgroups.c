// SPDX-License-Identifier: GPL-2.0-only
/* What cgroups without threads cost: a load, and a switch beside them. Each has a limit. */
#include <signal.h>
#include <sys/stat.h>

#include "bench.h"
#include "harness/loader.h"

static const size_t counts[] = { 3000, 30000 };

static void make_limited_cgroups(size_t first, size_t end)
{
	set_cgroup("main", "cpu.max", "max");
	for (size_t i = first; i < end; i++) {
		CHECK(!mkdir(text(CGROUPS "/%zu", i), 0755));
		write_file(text(CGROUPS "/%zu/cpu.max", i), "10000 100000");
	}
	sleep_ms(5000); /* the loader and the kernel's timers have then done with them */
}

WORKLOAD(load_beside_empty_cgroups, ONLY(OURS), .owns_loader = true)
{
	for (size_t i = 0; i < COUNT_OF(counts); i++) {
		double started;
		pid_t loader;

		make_limited_cgroups(i ? counts[i - 1] : 0, counts[i]);
		started = now_ms();
		loader = start_loader("--reset");
		CHECK(loader > 0);
		record(text("load_%zu_empty_cgroups_ms", counts[i]), now_ms() - started);
		sleep_ms(1000);
		record(text("pipe_%zu_empty_cgroups_ns", counts[i]), median_round_trip_ns());
		stop_loader(loader, SIGINT);
	}
}
