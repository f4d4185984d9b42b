// SPDX-License-Identifier: GPL-2.0-only
/* How long threads wait, and how true their slices are. */
#include "bench.h"

#define SPINNERS 8
#define MAX_SAMPLES 4000

static pid_t spinners[SPINNERS];
static double samples[MAX_SAMPLES];

WORKLOAD(rt_wake, BOTH)
{
	const size_t count = 2000;

	start_spinners(spinners, SPINNERS);
	if (scheduler == OURS)
		set_rt(getpid(), 30, TABLE_QUANTUM);
	else
		become_fifo(30);
	sleep_ms(200);
	for (size_t i = 0; i < count; i++) {
		double due = now_ms() + 1;

		sleep_until(due);
		samples[i] = (now_ms() - due) * 1e6;
	}
	record("rt_wake_p50_ns", percentile(samples, count, 50));
	record("rt_wake_p99_ns", percentile(samples, count, 99));
	record("rt_wake_worst_ns", percentile(samples, count, 100));
}

/* As users of PREEMPT_RT measure it. The thread inherits its class, which --policy=other leaves. */
WORKLOAD(cyclictest_under_load, BOTH, .cpus = ANY_CPUS)
{
	const char *report;

	start_spinners(spinners, 2 * cpu_count() < SPINNERS ? 2 * cpu_count() : SPINNERS);
	start("while hackbench -g 1 -l 200 >/dev/null; do :; done");
	sleep_ms(200);
	/* It tries SCHED_FIFO first, and so gets back the timer slack that it was forked with. */
	if (scheduler == OURS)
		set_rt(getpid(), 30, TABLE_QUANTUM);
	report = must(
		"cyclictest %s --quiet --nsecs --interval=1000 --loops=3000 --default-system 2>&1",
		scheduler == OURS ? "--policy=other" : "--policy=fifo --priority=30");
	CHECK_CONTAINS(report, "Max:");
	record("cyclictest_mean_ns", number_after(report, "Avg:"));
	record("cyclictest_worst_ns", number_after(report, "Max:"));
}

/* Lateness is how much later the work is done than it would be with the CPU to itself. */
static double lateness_p99_us(double burst_ms, double pause_ms)
{
	size_t count = 0;

	sleep_ms(300);
	for (double ends = now_ms() + 5000; now_ms() < ends && count < MAX_SAMPLES;) {
		double due = now_ms() + pause_ms;

		sleep_until(due);
		work_ms(burst_ms);
		samples[count++] = (now_ms() - due - burst_ms) * 1000;
	}
	return percentile(samples, count, 99);
}

static void measure_lateness(const char *prefix, double burst_ms, double pause_ms)
{
	double p99_us = lateness_p99_us(burst_ms, pause_ms);

	record(text("%slate_%g_after_%g_p99_us", prefix, burst_ms, pause_ms), p99_us);
}

/* Each of these wants more than its share, and so must wait. */
WORKLOAD(work_and_sleep, BOTH)
{
	start_spinners(spinners, 1);
	record("late_3_after_1_by_1_p99_us", lateness_p99_us(3, 1));
	start_spinners(spinners + 1, 5);
	record("late_0.1_after_0.3_by_6_p99_us", lateness_p99_us(0.1, 0.3));
	record("late_5_after_5_by_6_p99_us", lateness_p99_us(5, 5));
	record("late_3_after_1_by_6_p99_us", lateness_p99_us(3, 1));
}

WORKLOAD(interactive, ALL)
{
	start_spinners(spinners, SPINNERS);
	measure_lateness("", 1, 10);
}

WORKLOAD(interactive_variants, BOTH)
{
	start_spinners(spinners, SPINNERS);
	measure_lateness("", 0.2, 2);
	measure_lateness("", 1.5, 16);
	measure_lateness("", 4, 50);
}

WORKLOAD(interactive_in_fss, ONLY(OURS))
{
	set_class(getpid(), "FSS", 0);
	start_spinners(spinners, SPINNERS);
	measure_lateness("fss_", 1, 10);
	measure_lateness("fss_", 4, 50);
}

/* Why the default quanta are what they are: the same table, with all of them scaled. */
static void measure_scaled_table(const char *class, const char *label, int resolution)
{
	must("dispadmin -c %s -g -r 10000 >/run/table && sed s/RES=10000/RES=%d/ /run/table | dispadmin -c %s -s -",
	     class, resolution, class);
	IN_CHILD {
		set_class(getpid(), class, 0);
		start_spinners(spinners, SPINNERS);
		measure_lateness(text("%s_%s_", class, label), 4, 50);
		measure_lateness(text("%s_%s_", class, label), 5, 5);
		for (size_t i = 0; i < SPINNERS; i++)
			end(spinners[i]);
	}
	must("dispadmin -c %s -s /run/table", class);
}

WORKLOAD(scaled_quanta, ONLY(OURS))
{
	for (int fss = 0; fss < 2 && !repeat; fss++) {
		measure_scaled_table(fss ? "FSS" : "TS", "x10", 1000);
		measure_scaled_table(fss ? "FSS" : "TS", "x1", 10000);
		measure_scaled_table(fss ? "FSS" : "TS", "x0.25", 40000);
	}
}

static volatile long *loops;

static void count_loops(void)
{
	for (;; ++*loops)
		asm volatile(".rept 200; nop; .endr");
}

WORKLOAD(spinners_work, ALL)
{
	volatile long *counts = shared_memory(SPINNERS * sizeof(*counts));
	double started, done = 0;

	for (size_t i = 0; i < SPINNERS; i++) {
		loops = counts + i;
		start_process(count_loops);
	}
	become_observer();
	sleep_ms(500);
	started = now_ms();
	for (size_t i = 0; i < SPINNERS; i++)
		done -= (double)counts[i];
	sleep_ms(2000);
	for (size_t i = 0; i < SPINNERS; i++)
		done += (double)counts[i];
	record("spinners_loops_per_ms", done / (now_ms() - started));
}

WORKLOAD(capped_stall, BOTH)
{
	double longest_ms = 0, last, ends;

	set_cgroup("quarter", "cpu.max", "25000 100000");
	move_to_cgroup(getpid(), "quarter");
	sleep_ms(200);
	last = now_ms();
	ends = last + 2000;
	while (last < ends) {
		double now;

		for (int i = 0; i < 10; i++)
			asm volatile(".rept 500; nop; .endr");
		now = now_ms();
		longest_ms = now - last > longest_ms ? now - last : longest_ms;
		last = now;
	}
	record("capped_stall_us", longest_ms * 1000);
}

static double job_ms(const char *max, const char *burst, double rest_ms, double job_work_ms)
{
	double started;

	set_cgroup("limited", "cpu.max.burst", "0");
	set_cgroup("limited", "cpu.max", max);
	set_cgroup("limited", "cpu.max.burst", burst);
	move_to_cgroup(getpid(), "limited");
	sleep_ms(rest_ms);
	started = now_ms();
	work_ms(job_work_ms);
	return now_ms() - started;
}

WORKLOAD(capped_burst, BOTH)
{
	record("job_in_quota_ms", job_ms("300000 1000000", "0", 1000, 220));
	record("job_in_burst_ms", job_ms("20000 100000", "20000", 300, 35));
}

static void measure_quantum(double quantum_ms)
{
	struct trace *trace = new_trace();
	pid_t pair[2] = { prepare_tracer(trace, 'A'), prepare_tracer(trace, 'B') };
	size_t turns;

	for (int i = 0; i < 2; i++) {
		set_rt(pair[i], 10, quantum_ms);
		resume(pair[i]);
	}
	sleep_ms(300);
	turns = trace->count - 2;
	record(text("quantum_%g_us_turn_ratio", quantum_ms * 1000),
	       (trace->turns[turns + 1].at_ms - trace->turns[1].at_ms) / (double)turns /
		       quantum_ms);
	end(pair[0]);
	end(pair[1]);
}

WORKLOAD(quanta, ONLY(OURS))
{
	become_observer();
	measure_quantum(0.5);
	measure_quantum(1);
}
