// SPDX-License-Identifier: GPL-2.0-only
#include "real_programs.h"

#include <libgen.h>
#include <limits.h>
#include <linux/perf_event.h>
#include <sys/syscall.h>

#define HOGS_PER_CPU 4

const char *bench_folder(void)
{
	static char program[PATH_MAX], *folder;

	if (!folder) {
		CHECK(realpath("/proc/self/exe", program));
		folder = dirname(dirname(program));
	}
	return folder;
}

static double switches(void)
{
	return number_after(read_file("/proc/stat"), "\nctxt ");
}

/* Only perf also counts those of threads that have exited. */
static double migrations(void)
{
	struct perf_event_attr event = { .type = PERF_TYPE_SOFTWARE,
					 .size = sizeof(event),
					 .config = PERF_COUNT_SW_CPU_MIGRATIONS };
	static int *counters;
	double total = 0;

	if (cpu_count() == 1)
		return 0;
	if (!counters) {
		CHECK((counters = calloc(cpu_count(), sizeof(*counters))));
		for (size_t cpu = 0; cpu < cpu_count(); cpu++)
			counters[cpu] = (int)syscall(SYS_perf_event_open, &event, -1, cpu, -1,
						     PERF_FLAG_FD_CLOEXEC);
	}
	for (size_t cpu = 0; cpu < cpu_count(); cpu++) {
		uint64_t count;

		CHECK(read(counters[cpu], &count, sizeof(count)) == sizeof(count));
		total += (double)count;
	}
	return total;
}

static void measure_once(const char *name, struct result (*run_once)(bool), bool has_hogs)
{
	double switched = switches(), migrated = migrations();
	struct result result = run_once(has_hogs);
	const char *setting = has_hogs ? "_hogs" : "";

	switched = switches() - switched;
	migrated = migrations() - migrated;
	CHECK(result.operations > 0 && result.per_s > 0 && result.p99_us > 0);
	record(text("%s%s_per_s", name, setting), result.per_s);
	record(text("%s%s_p99_us", name, setting), result.p99_us);
	record(text("%s%s_switches_each", name, setting), switched / result.operations);
	record(text("%s%s_migrations_each", name, setting), migrated / result.operations);
}

void measure_program(const char *name, struct result (*run_once)(bool has_hogs))
{
	measure_once(name, run_once, false);
	for (size_t hog = 0; hog < HOGS_PER_CPU * cpu_count(); hog++)
		start_spinner();
	sleep_ms(200);
	measure_once(name, run_once, true);
}
