// SPDX-License-Identifier: GPL-2.0-only
/* cpu.max allows what Linux allows, and monitors can read what it does. */
#include <math.h>
#include <signal.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define AS_ON_LINUX .also_on_linux = true

static void enter_limited(const char *max, const char *burst)
{
	set_cgroup("limited", "cpu.max", max);
	set_cgroup("limited", "cpu.max.burst", burst);
	move_to_cgroup(getpid(), "limited");
}

static void check_job_runs_at_full_speed(double job_ms, double rest_ms)
{
	for (int round = 0; round < 3; round++) {
		double started;

		sleep_ms(rest_ms);
		started = now_ms();
		work_ms(job_ms);
		CHECK_RANGE("the job's time over its work", (now_ms() - started) / job_ms, 1, 1.05);
	}
}

TEST(one_cpu, cpu_max_lets_a_job_that_fits_the_quota_run_at_full_speed, AS_ON_LINUX)
{
	enter_limited("300000 1000000", "0");
	check_job_runs_at_full_speed(220, 1000);
}

TEST(one_cpu, cpu_max_burst_adds_to_the_quota, AS_ON_LINUX)
{
	enter_limited("20000 100000", "20000");
	check_job_runs_at_full_speed(35, 300);
}

TEST(one_cpu, cpu_max_saves_no_more_than_the_quota_and_the_burst, AS_ON_LINUX)
{
	double started;

	enter_limited("20000 100000", "10000");
	sleep_ms(2000);
	started = now_ms();
	work_ms(100);
	CHECK_RANGE("100 ms of work, ms", now_ms() - started, 200, 420);
}

struct throttling {
	double periods, throttled_periods, throttled_ms, bursts, burst_ms;
};

/* The JSON has the same names as the file. */
static struct throttling throttling_of_limited(void)
{
	const char *stat = is_under_linux() ?
				   read_file(CGROUPS "/limited/cpu.stat") :
				   must(AS_USER1 "prstat --cpu-stat --json | tr '\":' '  '");

	return (struct throttling){ number_after(stat, "nr_periods"),
				    number_after(stat, "nr_throttled"),
				    number_after(stat, "throttled_usec") / 1000,
				    number_after(stat, "nr_bursts"),
				    number_after(stat, "burst_usec") / 1000 };
}

TEST(two_counted_cpus, cpu_max_of_all_cpus_never_throttles)
{
	set_cgroup("limited", "cpu.max", "200000 100000");
	sleep_ms(100);
	CHECK_DIVISION(IN(8, "limited", 200));
	CHECK_EQUAL((long long)throttling_of_limited().throttled_periods, 0);
}

static double pressure_ms(const char *kind)
{
	return number_after(strstr(read_file(CGROUPS "/limited/cpu.pressure"), kind), "total=") /
	       1000;
}

/* The second field is the time spent waiting. */
static double mean_run_delay_ms(const struct team *team)
{
	double ns = 0;

	for (size_t i = 0; i < team->threads; i++)
		ns += number_after(read_file(text("/proc/%d/schedstat", team->pids[i])), " ");
	return ns / 1e6 / (double)team->threads;
}

static void check_what_monitors_read(size_t spinners, const char *max)
{
	struct team team = IN(spinners, "limited/below", 0);
	struct throttling seen;

	set_cgroup("limited", "cpu.max", max);
	sleep_ms(100);
	start_teams(&team, 1);
	/* Throttled time counts once for each CPU, and the limit would let them share one. */
	for (size_t i = 0; i < spinners; i++)
		pin(team.pids[i], (int)i);
	sleep_ms(5000);
	for (size_t i = 0; i < spinners; i++)
		kill(team.pids[i], SIGSTOP);
	sleep_ms(300);
	seen = throttling_of_limited();
	CHECK_AS_ON_LINUX("nr_periods", seen.periods, 3);
	CHECK_AS_ON_LINUX("nr_throttled", seen.throttled_periods, 3);
	CHECK_AS_ON_LINUX("throttled, ms", seen.throttled_ms, 200 * spinners);
	CHECK_AS_ON_LINUX("usage, ms",
			  number_after(read_file(CGROUPS "/limited/cpu.stat"), "usage_usec") / 1000,
			  50 * spinners);
	CHECK_AS_ON_LINUX("some pressure, ms", pressure_ms("some"), 200);
	CHECK_AS_ON_LINUX("full pressure, ms", pressure_ms("full"), 200);
	CHECK_AS_ON_LINUX("schedstat's wait, ms", mean_run_delay_ms(&team), 200);
}

TEST(one_cpu, cpu_max_shows_monitors_what_it_does_on_linux, AS_ON_LINUX)
{
	check_what_monitors_read(1, "20000 100000");
}

TEST(two_counted_cpus, cpu_max_shows_monitors_what_it_does_on_two_cpus, AS_ON_LINUX)
{
	check_what_monitors_read(2, "40000 100000");
}

static void work_in_bursts(int count, double ms)
{
	IN_CHILD {
		move_to_cgroup(getpid(), "limited");
		for (int i = 0; i < count; i++) {
			sleep_ms(1017);
			work_ms(ms);
		}
	}
	sleep_ms(500);
}

/* The usual alert fires when over a quarter of the periods are throttled. */
TEST(one_cpu, cpu_max_counts_periods_as_linux_does_for_sparse_work, AS_ON_LINUX)
{
	struct throttling seen;

	set_cgroup("limited", "cpu.max", "13000 100000");
	work_in_bursts(20, 3);
	seen = throttling_of_limited();
	CHECK_AS_ON_LINUX("nr_periods", seen.periods, 3);
	CHECK_EQUAL((long long)seen.throttled_periods, 0);
	work_in_bursts(5, 30);
	seen = throttling_of_limited();
	CHECK_AS_ON_LINUX("periods throttled, %", 100 * seen.throttled_periods / seen.periods, 3);
}

TEST(one_cpu, cpu_max_counts_periods_as_linux_does_for_tiny_and_for_heavy_work, AS_ON_LINUX)
{
	struct throttling seen;

	set_cgroup("limited", "cpu.max", "25000 50000");
	work_in_bursts(30, 0.1);
	seen = throttling_of_limited();
	CHECK_AS_ON_LINUX("nr_periods", seen.periods, 6);
	work_in_bursts(5, 200);
	seen = throttling_of_limited();
	CHECK_AS_ON_LINUX("periods throttled, %", 100 * seen.throttled_periods / seen.periods, 8);
}

TEST(one_cpu, cpu_max_leaves_throttled_threads_out_of_the_load_in_prstat_and_the_metrics,
     .timeout_s = 300)
{
	struct team team = IN(16, "limited", 0);
	double before = number_after(must("prstat -c 0.1 1"), "load averages:");
	/* Of 16 threads that are runnable for a twentieth of the time, after 90 s. */
	double expected = 0.8 * (1 - exp(-1.5)) + before * exp(-1.5);

	set_cgroup("limited", "cpu.max", "5000 100000");
	start_teams(&team, 1);
	sleep_ms(90000);
	CHECK_RANGE("the kernel's load", number_after(read_file("/proc/loadavg"), ""), 12, 100);
	CHECK_NEAR("prstat's", number_after(must("prstat -c 0.1 1"), "load averages:"), expected,
		   0.5);
	must("timeout 1 scx_priocntl --monitor 0.2 --metrics metrics.prom >/dev/null & sleep 0.7; "
	     "cp metrics.prom kept.prom; wait");
	CHECK_NEAR("the metric", number_after(read_file("kept.prom"), "\npriocntl_load1 "),
		   expected, 0.5);
}

/* The kernel's own timer runs for two periods after a write, under any scheduler. */
static void await_next_period(void)
{
	while (!number_after(read_file(CGROUPS "/limited/cpu.stat"), "nr_periods"))
		sleep_ms(20);
}

/* The burst must fall within one period. */
TEST(one_cpu, cpu_max_bursts_are_counted, AS_ON_LINUX, .length = SLOW)
{
	struct throttling seen;

	/* Linux counts what it has handed out to the CPU, which is 5 ms at a time. */
	write_file("/proc/sys/kernel/sched_cfs_bandwidth_slice_us", "1000");
	IN_CHILD {
		enter_limited("100000 1000000", "100000");
		await_next_period();
		sleep_ms(3100);
		work_ms(160);
		sleep_ms(1000);
		work_ms(1);
		sleep_ms(10);
	}
	seen = throttling_of_limited();
	CHECK_EQUAL((long long)seen.bursts, 1);
	CHECK_EQUAL((long long)seen.throttled_periods, 0);
	CHECK_NEAR("burst, ms", seen.burst_ms, 60, 5);
}

TEST(one_cpu, cpu_max_throttling_is_in_prstat_and_under_cadvisors_names)
{
	pid_t monitor = start("exec scx_priocntl --monitor 0.5 --metrics metrics.prom >/dev/null");
	struct team team = IN(1, "a \"b\"", 0, .class = "FX", .priority = 10);
	const char *metrics;

	set_cgroup(team.cgroup, "cpu.max", "20000 100000");
	start_teams(&team, 1);
	sleep_ms(2000);
	metrics = strstr(read_file("metrics.prom"), "\ncontainer_cpu_cfs_throttled_periods_total{");
	CHECK(metrics);
	CHECK_RANGE("throttled periods", number_after(metrics, ",id=\"/test/a \\\"b\\\"\"} "), 12,
		    21);
	end(monitor);
	CHECK_CONTAINS(must("prstat --cpu-stat"),
		       "NR_PERIODS NR_THROTTLED THROTTLED_USEC NR_BURSTS BURST_USEC CGROUP\n");
	CHECK_CONTAINS(must("prstat --cpu-stat"), "         0          0 /test/a \"b\"\n");
	CHECK_CONTAINS(read_file(LOADER_LOG), "read it from prstat --cpu-stat");
	CHECK_REFUSED(run("prstat --cpu-stat -Z"), 1, "--cpu-stat goes only with --json");
	set_cgroup(team.cgroup, "cpu.max", "max");
	sleep_ms(200);
	CHECK_TEXT(must("prstat --cpu-stat --json"), "{\"cgroups\":[]}\n");
}

static double longest_stall_ms(const char *max)
{
	double longest_ms = 0;

	enter_limited(max, "0");
	work_ms(150);
	for (double last = now_ms(), ends = last + 1000; last < ends;) {
		double now = now_ms();

		longest_ms = now - last > longest_ms ? now - last : longest_ms;
		last = now;
	}
	return longest_ms;
}

TEST(one_cpu, cpu_max_stalls_far_less_long_than_on_linux_whatever_the_period, AS_ON_LINUX,
     .length = SLOW)
{
	static const struct {
		double quota_us, period_us;
	} limits[] = { { 25000, 100000 }, { 2500, 10000 }, { 70000, 100000 }, { 90000, 100000 } };

	for (size_t i = 0; i < COUNT_OF(limits); i++) {
		double tick_debt_ms = tick_slack_ms() * limits[i].period_us / limits[i].quota_us;
		double stall_ms, linux_ms;
		char max[32];

		snprintf(max, sizeof(max), "%g %g", limits[i].quota_us, limits[i].period_us);
		stall_ms = longest_stall_ms(max);
		linux_ms = on_linux(stall_ms);
		if (!is_under_linux())
			CHECK_RANGE(text("%s: longest stall, ms", max), stall_ms, 0,
				    linux_ms / 4 + tick_debt_ms);
	}
}
