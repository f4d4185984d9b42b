// SPDX-License-Identifier: GPL-2.0-only
/* Living beside SCHED_FIFO threads, which take CPUs from under us. */
#include <sys/sysinfo.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define BURST_MS 400

static double first_burst_ms;

static void take_cpu_1_in_bursts(void)
{
	pin(0, 1);
	become_fifo(10);
	for (double at = first_burst_ms;; at += BURST_MS + 100) {
		sleep_until(at);
		while (now_ms() < at + BURST_MS)
			continue;
	}
}

TEST(two_cpus, fifo_bursts_on_one_cpu_send_our_threads_to_the_other)
{
	pid_t spinners[3];

	become_observer();
	pin(0, 0);
	start_spinners(spinners, 3);
	for (int i = 0; i < 3; i++)
		unpin(spinners[i]);
	first_burst_ms = now_ms() + 200;
	start_process(take_cpu_1_in_bursts);
	for (int burst = 0; burst < 6; burst++) {
		sleep_until(first_burst_ms + burst * (BURST_MS + 100) + 50);
		check_progress(spinners, 3, BURST_MS - 100);
	}
}

/* PREEMPT_RT has these for each CPU, at a priority that any SCHED_FIFO spinner starves. */
static void set_priority_of_threads(const char *names, int priority)
{
	if (kernel_is_preempt_rt())
		must("grep -slE '^(%s)/' /proc/[0-9]*/comm | cut -d/ -f3 | xargs -n1 chrt -f -p %d",
		     names, priority);
}

/* They end sleeps and call the loader. */
static void set_priority_of_interrupt_threads(int priority)
{
	set_priority_of_threads("irq_work|ktimers", priority);
}

/* One interrupt wakes it on CPU 1 and then the FIFO thread, before either has run. */
static void wake_with_each_burst(void)
{
	double latest_ms = 0;

	set_rt(getpid(), 10, INFINITE);
	for (int burst = 0; burst < 6; burst++) {
		double at = first_burst_ms + burst * (BURST_MS + 100) - 0.002;

		pin(0, 1);
		unpin(0);
		sleep_until(at);
		latest_ms = now_ms() - at > latest_ms ? now_ms() - at : latest_ms;
		sleep_until(at + BURST_MS + 20);
	}
	CHECK_RANGE("latest wake-up, ms", latest_ms, 0, BURST_MS / 4.0);
}

TEST(two_cpus, fifo_thread_strands_no_thread_that_woke_just_before_it)
{
	set_priority_of_interrupt_threads(80);
	first_burst_ms = now_ms() + 300;
	start_process(take_cpu_1_in_bursts);
	CHECK_EQUAL(wait_for(start_process(wake_with_each_burst)), 0);
	set_priority_of_interrupt_threads(1);
}

static void wake_1000_times_a_second(void)
{
	become_fifo(10);
	for (double at = now_ms();; at++)
		sleep_until(at);
}

TEST(one_cpu, fifo_thread_that_wakes_1000_times_a_second_leaves_spinners_even)
{
	static const char *const classes[] = { "TS", "FSS", "FX", "RT" };
	pid_t spinners[2];
	double percent[2];

	become_observer();
	start_process(wake_1000_times_a_second);
	start_spinners(spinners, 2);
	for (size_t i = 0; i < COUNT_OF(classes); i++) {
		for (int spinner = 0; spinner < 2; spinner++) {
			if (i < 2)
				set_class(spinners[spinner], classes[i], 0);
			else
				(i == 2 ? set_fx : set_rt)(spinners[spinner], 30, 10);
		}
		measure(spinners, 2, 2000, percent);
		CHECK_NEAR(text("%s, %% of both", classes[i]), 100 * percent[0] / sum(percent, 2),
			   50, 1.5);
	}
}

static void spin_as_fifo_on_last_cpu(void)
{
	pin(0, get_nprocs() - 1);
	become_fifo(10);
	spin();
}

static pid_t start_fifo_spinner_over(pid_t victim, int ktimers_priority)
{
	become_observer();
	pin(victim, get_nprocs() - 1);
	set_fx(victim, 17, 25);
	set_priority_of_threads("rcuc", 80); /* or RCU stalls, under any scheduler */
	/* Beneath the spinner, it may never run the watchdog's timer. */
	set_priority_of_threads("ktimers", ktimers_priority);
	return start_process(spin_as_fifo_on_last_cpu);
}

static void end_fifo_spinner(pid_t hog)
{
	end(hog);
	set_priority_of_threads("rcuc|ktimers", 1);
}

TEST(two_cpus, fifo_spinner_ejects_nothing_or_we_recover, .owns_loader = true, .length = LONG,
     .timeout_s = 150)
{
	pid_t loader = start_loader(""), victim = start_spinner();
	long loads = scheduler_loads();
	pid_t hog = start_fifo_spinner_over(victim, 80);

	sleep_ms(500);
	check_progress(&victim, 1, 55000);
	end_fifo_spinner(hog);
	CHECK(await_scheduler(loader));
	CHECK_RANGE("ejections", (double)(scheduler_loads() - loads), 0,
		    kernel_is_before(7, 0) ? 2 : 0);
	CHECK_TEXT(class_of(P_PID, victim), "FX");
}

/* Six ejections for any other cause would make the loader give up. */
TEST(two_cpus, fifo_spinner_that_never_ends_never_costs_the_scheduler_or_a_setting,
     .owns_loader = true, .length = LONG, .timeout_s = 1200)
{
	pid_t loader = start_loader(""), victim = start_spinner();
	long loads = scheduler_loads();
	pid_t hog = start_fifo_spinner_over(victim, 80);

	sleep_ms(45000);
	while (kernel_is_before(7, 0) && scheduler_loads() - loads < 7 &&
	       !waitpid(loader, NULL, WNOHANG))
		sleep_ms(1000);
	end_fifo_spinner(hog);
	CHECK(await_scheduler(loader));
	CHECK_CONTAINS(parameters_of(victim), "FX 17 17 0 25000000");
	CHECK_EQUAL(
		run("grep -q 'thread kept CPU 1 from all others; every setting is kept' " LOADER_LOG)
			.status,
		!kernel_is_before(7, 0));
}

/* On PREEMPT_RT it starves the thread that runs the watchdog's timer. */
TEST(one_cpu, fifo_spinner_on_the_only_cpu_is_survived_or_named_in_the_log, .owns_loader = true,
     .length = LONG, .timeout_s = 200)
{
	pid_t loader = start_loader(""), victim = start_spinner();
	long loads = scheduler_loads();
	pid_t hog = start_fifo_spinner_over(victim, 1);

	sleep_ms(40000);
	end_fifo_spinner(hog);
	sleep_ms(1000);
	CHECK(await_scheduler(loader));
	CHECK_CONTAINS(parameters_of(victim), "FX 17 17 0 25000000");
	if (kernel_is_preempt_rt())
		CHECK_CONTAINS(read_file(LOADER_LOG), "raise ktimers above it");
	else if (kernel_is_before(7, 0))
		CHECK_CONTAINS(read_file(LOADER_LOG), "; every setting is kept");
	else
		CHECK_EQUAL(scheduler_loads(), loads);
}

/* From Linux 7.0 the kernel gives our threads 5% of a CPU that SCHED_FIFO holds. */
TEST(one_cpu, fifo_spinner_beside_a_capped_thread_leaves_the_rest_their_part, .length = SLOW)
{
	pid_t capped = start_spinner(), late = fork_stopped();

	if (!late)
		spin();
	become_observer();
	set_cgroup("capped", "cpu.max", "1000");
	move_to_cgroup(capped, "capped");
	sleep_ms(500);
	start_process(spin_as_fifo_on_last_cpu);
	sleep_ms(3000);
	resume(late);
	CHECK_RANGE("TS, %", percent_of(late, 3000), kernel_is_before(7, 0) ? 0 : 2, 100);
}

TEST(one_cpu, fifo_spinner_lets_no_thread_exceed_its_cap, .length = SLOW)
{
	struct team teams[] = { IN(2, "capped", 0),
				IN(1, "capped", 0, .class = "FX", .priority = 9) };
	double percent[3];
	pid_t hog;

	set_cgroup("capped", "cpu.max", "1000");
	start_teams(teams, 2);
	teams[0].pids[2] = teams[1].pids[0];
	set_priority_of_interrupt_threads(80);
	sleep_ms(500);
	hog = start_process(spin_as_fifo_on_last_cpu);
	measure(teams[0].pids, 3, 6000, percent);
	set_priority_of_interrupt_threads(1);
	CHECK_RANGE("capped at 1, %", sum(percent, 3), kernel_is_before(7, 0) ? 0 : 0.1, 1.05);
	end(hog);
	sleep_ms(500);
	CHECK(!strstr(must("cat /proc/%d/task/*/comm", shared_loader()), "filler"));
}

TEST(two_cpus, fifo_spinner_strands_no_capped_thread)
{
	pid_t capped = start_spinner();

	set_priority_of_interrupt_threads(80);
	become_observer();
	pin(0, 0);
	pin(capped, 1);
	set_cgroup("capped", "cpu.max", "10000");
	move_to_cgroup(capped, "capped");
	sleep_ms(300);
	start_process(spin_as_fifo_on_last_cpu);
	sleep_ms(50);
	unpin(capped);
	sleep_ms(300);
	/* The kernel's server would bring it over too, but only after a second. */
	CHECK_RANGE("capped at first, %", percent_of(capped, 400), 2, 30);
	CHECK_NEAR("capped, %", percent_of(capped, 2000), 10, 2);
	set_priority_of_interrupt_threads(1);
}

/* The thread waits on the CPU that SCHED_FIFO holds, and the other runs RT 10. */
TEST(two_cpus, fifo_thread_does_not_hold_up_a_change_of_class, .owns_loader = true)
{
	pid_t low, raised;

	load_and_settle("--reserve 0");
	become_observer();
	pin(0, 0);
	low = start_spinner();
	set_rt(low, 10, INFINITE);
	raised = start_spinner();
	pin(raised, 1);
	start_process(spin_as_fifo_on_last_cpu);
	sleep_ms(100);
	unpin(raised);
	set_rt(raised, 20, INFINITE);
	CHECK_RANGE("RT 20, %", percent_of(raised, 300), 80, 101);
}
