// SPDX-License-Identifier: GPL-2.0-only
/* The governors, through acpi-cpufreq. The work is on CPU 1, and is watched from CPU 0. */
#include <math.h>
#include <signal.h>

#include "harness/attributes.h"
#include "harness/loader.h"
#include "harness/teams.h"

#define POLICY "/sys/devices/system/cpu/cpu1/cpufreq/"
#define LOWEST_MHZ 1000
#define TOP_MHZ 3000
#define SAMPLES 500 /* under either scheduler a few in a hundred catch a lower frequency */
#define AS_ON_LINUX .also_on_linux = true

static void use_governor(const char *name)
{
	run("for module in /modules/*cpufreq*; do insmod $module; done");
	write_file(POLICY "scaling_governor", name);
	become_observer();
	pin(0, 0);
}

/* Each line has a frequency in kHz and the time spent at it. */
static double mean_mhz(double settling_ms)
{
	double cycles = 0, time = 0;

	sleep_ms(settling_ms);
	write_file(POLICY "stats/reset", "1");
	sleep_ms(1000);
	for (char *at = (char *)read_file(POLICY "stats/time_in_state"); *at && at[1];) {
		double mhz = strtod(at, &at) / 1000, spent = strtod(at, &at);

		cycles += mhz * spent;
		time += spent;
	}
	return cycles / time;
}

static void work_lightly(void)
{
	for (;;) {
		work_ms(0.5);
		sleep_ms(8);
	}
}

static pid_t start_on_cpu_1(void (*body)(void))
{
	pid_t pid = start_process(body);

	pin(pid, 1);
	return pid;
}

#define CHECK_LOWEST(what, settling_ms) \
	CHECK_RANGE(what ", MHz", mean_mhz(settling_ms), LOWEST_MHZ, LOWEST_MHZ + 250)
#define CHECK_TOP(what, settling_ms) \
	CHECK_RANGE(what ", MHz", mean_mhz(settling_ms), TOP_MHZ - 50, TOP_MHZ)

static void check_follows_the_load(const char *governor)
{
	pid_t light, spinner;

	use_governor(governor);
	light = start_on_cpu_1(work_lightly);
	CHECK_LOWEST("light work", 700);
	spinner = start_on_cpu_1(spin);
	CHECK_TOP("a spinner", 500);
	end(spinner);
	CHECK_LOWEST("light work again", 700);
	end(light);
}

TEST(two_counted_cpus, frequency_follows_the_load_under_schedutil, AS_ON_LINUX)
{
	/* There Linux stays at the top, for the SCHED_FIFO thread that ends each sleep. */
	if (!is_under_linux() || !kernel_is_preempt_rt())
		check_follows_the_load("schedutil");
}

TEST(two_counted_cpus, frequency_follows_the_load_under_ondemand, AS_ON_LINUX)
{
	check_follows_the_load("ondemand");
}

TEST(two_counted_cpus, frequency_follows_the_load_under_conservative, AS_ON_LINUX)
{
	check_follows_the_load("conservative");
}

TEST(two_counted_cpus, frequency_is_driven_when_the_driver_comes_after_the_load,
     .owns_loader = true, .length = LONG)
{
	run("rmmod acpi_cpufreq");
	CHECK(access(POLICY, F_OK));
	load_and_settle("");
	check_follows_the_load("ondemand");
}

/* Nothing runs there afterwards, so only the idle CPU's own timer can lower it. */
TEST(two_counted_cpus, frequency_of_an_idle_cpu_falls_to_the_lowest)
{
	static const char *const governors[] = { "schedutil", "ondemand" };

	for (size_t i = 0; i < COUNT_OF(governors); i++) {
		pid_t spinner;

		use_governor(governors[i]);
		spinner = start_on_cpu_1(spin);
		CHECK_TOP("a spinner", 300);
		kill(spinner, SIGSTOP);
		CHECK_LOWEST("idle", 200);
	}
}

/*
 * What the caller finds on CPU 1 during light work. With this driver schedutil rises one step at a
 * time, so the first rounds do not count.
 */
static double seen_mhz(void)
{
	double total = 0;

	pin(0, 1);
	for (int round = -50; round < SAMPLES; round++) {
		sleep_ms(5);
		if (round >= 0)
			total += strtod(read_file(POLICY "scaling_cur_freq"), NULL) / 1000;
	}
	return total / SAMPLES;
}

TEST(two_counted_cpus, frequency_is_at_the_top_whenever_rt_runs)
{
	use_governor("schedutil");
	set_class(getpid(), "TS", 0);
	CHECK_NEAR("TS, MHz", seen_mhz(), LOWEST_MHZ, 100);
	set_rt(getpid(), 10, INFINITE);
	CHECK_NEAR("RT, MHz", seen_mhz(), TOP_MHZ, 100);
}

TEST(two_counted_cpus, frequency_keeps_within_the_utilization_clamps, AS_ON_LINUX)
{
	pid_t spinner;

	use_governor("schedutil");
	spinner = start_on_cpu_1(spin);
	set_attributes(spinner,
		       (struct attributes){ .flags = SCHED_FLAG_UTIL_CLAMP_MAX, .util_max = 200 });
	CHECK_LOWEST("a spinner with util_max", 300);
	end(spinner);
	set_cgroup(".", "cpu.uclamp.min", "max");
	set_cgroup("boosted", "cpu.uclamp.min", "max");
	IN_CHILD {
		double mhz;

		move_to_cgroup(getpid(), "boosted");
		mhz = seen_mhz();
		CHECK_RANGE("light work with cpu.uclamp.min, MHz", mhz,
			    fmax(on_linux(mhz) - 100, is_under_linux() ? LOWEST_MHZ : 1400),
			    TOP_MHZ);
	}
}
