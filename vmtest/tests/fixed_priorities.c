// SPDX-License-Identifier: GPL-2.0-only
/* RT and FX: strict priority, quanta and queue positions. */
#include <signal.h>

#include "harness/measure.h"
#include "harness/shell.h"

typedef void class_setter(pid_t pid, int priority, double quantum_ms);

static double percent_beside_ts_spinners(size_t count, class_setter *set, int priority)
{
	pid_t others[8], favoured;

	become_observer();
	start_spinners(others, count);
	favoured = start_spinner();
	set(favoured, priority, TABLE_QUANTUM);
	return percent_of(favoured, 3000);
}

TEST(one_cpu, rt_spinner_beside_eight_ts_spinners_gets_97_percent)
{
	CHECK_RANGE("RT 0, %", percent_beside_ts_spinners(8, set_rt, 0), 97, 99);
}

TEST(one_cpu, rt_spinner_beside_one_ts_spinner_gets_97_percent)
{
	CHECK_RANGE("RT 0, %", percent_beside_ts_spinners(1, set_rt, 0), 97, 99);
}

TEST(one_cpu, fx_60_beside_eight_ts_spinners_gets_97_percent)
{
	CHECK_RANGE("FX 60, %", percent_beside_ts_spinners(8, set_fx, 60), 97, 99);
}

TEST(one_cpu, fx_60_beside_one_ts_spinner_gets_97_percent)
{
	CHECK_RANGE("FX 60, %", percent_beside_ts_spinners(1, set_fx, 60), 97, 99);
}

TEST(one_cpu, fx_0_beside_one_ts_spinner_gets_only_leftovers)
{
	CHECK_RANGE("FX 0, %", percent_beside_ts_spinners(1, set_fx, 0), 0, 0.1);
}

TEST(one_cpu, fx_0_gets_an_idle_cpu)
{
	CHECK_RANGE("FX 0, %", percent_beside_ts_spinners(0, set_fx, 0), 99, 100.1);
}

struct contender {
	class_setter *set;
	int priority;
	double quantum_ms;
};

static void contest(struct contender first, struct contender second, double percent[2])
{
	pid_t pair[2];

	become_observer();
	start_spinners(pair, 2);
	first.set(pair[0], first.priority, first.quantum_ms);
	second.set(pair[1], second.priority, second.quantum_ms);
	measure(pair, 2, 3000, percent);
}

static void check_second_wins(struct contender lower, struct contender higher)
{
	double percent[2];

	contest(lower, higher, percent);
	CHECK_RANGE("lower, %", percent[0], 1, 2.1);
	CHECK_RANGE("higher, %", percent[1], 97, 99);
}

TEST(one_cpu, rt_20_beats_rt_10)
{
	check_second_wins((struct contender){ set_rt, 10, 10 },
			  (struct contender){ set_rt, 20, 10 });
}

TEST(one_cpu, fx_30_beats_fx_20)
{
	check_second_wins((struct contender){ set_fx, 20, 10 },
			  (struct contender){ set_fx, 30, 10 });
}

TEST(one_cpu, rt_0_beats_fx_60)
{
	check_second_wins((struct contender){ set_fx, 60, 10 },
			  (struct contender){ set_rt, 0, 10 });
}

static void check_quanta_divide(class_setter *set, int priority, double short_ms)
{
	double percent[2];

	contest((struct contender){ set, priority, short_ms },
		(struct contender){ set, priority, 3 * short_ms }, percent);
	CHECK_NEAR("short quantum, %", 100 * percent[0] / sum(percent, 2), 25, 1);
	CHECK_RANGE("both, %", sum(percent, 2), 97 * short_ms / (short_ms + timekeeper_ms() / 2),
		    100.1);
}

TEST(one_cpu, rt_quanta_of_10_and_30_ms_give_25_and_75_percent)
{
	check_quanta_divide(set_rt, 10, 10);
}

TEST(one_cpu, fx_quanta_of_10_and_30_ms_give_25_and_75_percent)
{
	check_quanta_divide(set_fx, 30, 10);
}

TEST(one_cpu, fx_0_threads_also_take_turns_by_their_quanta)
{
	check_quanta_divide(set_fx, 0, 10);
}

TEST(one_cpu, rt_quanta_shorter_than_the_tick_hold)
{
	check_quanta_divide(set_rt, 10, 0.5);
}

static void check_peer_of_infinite_quantum(class_setter *set)
{
	double percent[2];

	contest((struct contender){ set, 30, INFINITE }, (struct contender){ set, 30, 10 },
		percent);
	CHECK_RANGE("infinite, %", percent[0], 97, 99);
	CHECK_RANGE("peer, %", percent[1], 1, 2.5);
}

TEST(one_cpu, rt_peer_of_an_infinite_quantum_gets_only_the_reserve)
{
	check_peer_of_infinite_quantum(set_rt);
}

TEST(one_cpu, fx_peer_of_an_infinite_quantum_gets_only_the_reserve)
{
	check_peer_of_infinite_quantum(set_fx);
}

TEST(one_cpu, rt_peers_with_long_quanta_wait_their_turn_without_the_reserve)
{
	struct trace *trace = new_trace();
	pid_t a = prepare_tracer(trace, 'A'), b = prepare_tracer(trace, 'B');

	become_observer();
	set_rt(a, 10, 400);
	set_rt(b, 10, 400);
	resume(a);
	resume(b);
	sleep_ms(1000);
	CHECK_TEXT(turn_order(trace, 9), "ABA");
	CHECK_RANGE("turn, ms", turn_ms(trace, 1), 399, 410);
}

static void check_preempted_keeps_its_place(class_setter *set)
{
	struct trace *trace = new_trace();
	pid_t a = prepare_tracer(trace, 'A'), b = prepare_tracer(trace, 'B');
	pid_t higher = prepare_tracer(trace, 'H');

	become_observer();
	set(a, 20, 50);
	set(b, 20, 50);
	set(higher, 40, INFINITE);
	resume(a);
	resume(b);
	sleep_ms(20);
	resume(higher);
	sleep_ms(15);
	kill(higher, SIGSTOP);
	sleep_ms(100);
	CHECK_TEXT(turn_order(trace, 5), "AHABA");
	CHECK_NEAR("both parts of the quantum, ms", turn_ms(trace, 0) + turn_ms(trace, 2), 50, 2);
}

TEST(one_cpu, rt_preempted_thread_keeps_its_place_and_remaining_quantum)
{
	check_preempted_keeps_its_place(set_rt);
}

TEST(one_cpu, fx_preempted_thread_keeps_its_place_and_remaining_quantum)
{
	check_preempted_keeps_its_place(set_fx);
}

static volatile int *signals_seen;

static void count_signal(int signal)
{
	(void)signal;
	++*signals_seen;
}

static void check_quantum_signals(size_t peers)
{
	double used_ms;
	pid_t runaway;

	signals_seen = shared_memory(sizeof(*signals_seen));
	signal(SIGRTMIN, count_signal);
	become_observer();
	runaway = fork_stopped();
	if (!runaway)
		spin();
	CHECK(!priocntl(P_PID, runaway, PC_SETXPARMS, "RT", RT_KY_PRI, 10, RT_KY_TQNSECS, 10000000,
			RT_KY_TQSIG, SIGRTMIN, 0));
	if (peers)
		set_rt(start_spinner(), 10, 7);
	used_ms = cpu_ms(runaway);
	resume(runaway);
	sleep_ms(2000);
	used_ms = cpu_ms(runaway) - used_ms;
	CHECK_RANGE("quanta used", used_ms / 10, 100, 201);
	CHECK_NEAR("signals", *signals_seen, used_ms / 10, 2);
}

TEST(one_cpu, rt_quantum_signal_arrives_once_per_expiry_when_alone)
{
	check_quantum_signals(0);
}

TEST(one_cpu, rt_quantum_signal_arrives_once_per_expiry_beside_a_peer)
{
	check_quantum_signals(1);
}

TEST(one_cpu, changing_a_waiting_thread_takes_effect_at_once)
{
	struct trace *trace = new_trace();
	pid_t hog = prepare_tracer(trace, 'H'), waiter = prepare_tracer(trace, 'W');
	double changed_at;

	become_observer();
	set_rt(hog, 10, INFINITE);
	resume(hog);
	resume(waiter);
	sleep_ms(23);
	set_rt(waiter, 20, INFINITE);
	changed_at = now_ms();
	sleep_ms(23);
	CHECK_TEXT(turn_order(trace, 9), "HW");
	CHECK_RANGE("raised, ran after ms", trace->turns[1].at_ms - changed_at, 0, 1);
	set_rt(waiter, 5, INFINITE);
	changed_at = now_ms();
	sleep_ms(23);
	CHECK_TEXT(turn_order(trace, 9), "HWH");
	CHECK_RANGE("lowered, left after ms", trace->turns[2].at_ms - changed_at, 0, 1);
}

#define ROUND_MS 21.0

static double first_round_ms;

static void spin_early_in_each_round(void)
{
	set_rt(getpid(), 10, 1);
	for (double at = first_round_ms;; at += ROUND_MS) {
		sleep_until(at);
		work_ms(5);
	}
}

/* Nothing else waits as the quantum begins, so no timer is running for it. */
TEST(one_cpu, rt_thread_that_wakes_waits_for_no_more_than_the_quantum_of_an_equal)
{
	double latest_ms = 0;

	first_round_ms = now_ms() + 200;
	start_process(spin_early_in_each_round);
	set_rt(getpid(), 10, 1);
	for (int round = 0; round < 20; round++) {
		double at = first_round_ms + round * ROUND_MS;

		sleep_until(at + 0.5);
		latest_ms = now_ms() - at > latest_ms ? now_ms() - at : latest_ms;
	}
	CHECK_RANGE("the end of a quantum of 1 ms, at the latest", latest_ms, 1,
		    1.4 + timekeeper_ms());
}
