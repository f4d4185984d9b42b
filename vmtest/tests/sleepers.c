// SPDX-License-Identifier: GPL-2.0-only
/* TS threads that sleep, yield and wake each other, beside spinners. */
#include <fcntl.h>
#include <math.h>
#include <sched.h>
#include <sys/socket.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/shell.h"
#include "harness/teams.h"

/* In a child, so that each mix starts afresh. Its fair part of the CPU sets what is due. */
static void check_lateness(size_t spinners, double burst_ms, double pause_ms)
{
	IN_CHILD {
		double latest_ms = 0;

		for (double begins = now_ms() + 500, ends = begins + 1500; now_ms() < ends;) {
			double due_at = now_ms() + pause_ms, late_ms;

			sleep_until(due_at);
			work_ms(burst_ms);
			late_ms = now_ms() - due_at - burst_ms;
			if (due_at > begins && late_ms > latest_ms)
				latest_ms = late_ms;
		}
		CHECK_RANGE(text("%g ms after %g beside %zu, latest by ms", burst_ms, pause_ms,
				 spinners),
			    latest_ms, 0,
			    (double)spinners * (1.1 * burst_ms + 0.7 + tick_slack_ms()) + 2);
	}
}

TEST(one_cpu, tails_of_work_in_bursts_stay_near_the_fair_part)
{
	pid_t spinners[6];

	start_spinners(spinners, 1);
	check_lateness(1, 3, 1);
	start_spinners(spinners + 1, 5);
	check_lateness(6, 0.1, 0.3);
	check_lateness(6, 5, 5);
	check_lateness(6, 3, 1);
	check_lateness(6, 30, 5);
}

static double longest_stall_ms(double ms)
{
	double longest_ms = 0, before = now_ms(), ends = before + ms;

	while (before < ends) {
		double at = now_ms();

		longest_ms = at - before > longest_ms ? at - before : longest_ms;
		before = at;
	}
	return longest_ms;
}

/*
 * As a saturated server does. A rival that is just behind it after one slice gets a second. A round
 * of the table's quanta would take 80 ms.
 */
TEST(one_cpu, tails_of_a_thread_that_never_sleeps_are_a_round_of_slices)
{
	pid_t spinners[4];

	start_spinners(spinners, 4);
	work_ms(100);
	CHECK_RANGE("longest stall, ms", longest_stall_ms(1500), 1,
		    4 * 2 * fmax(1, tick_slack_ms()));
}

TEST(one_cpu, tails_are_not_bought_with_the_quanta_of_a_custom_table, .changes_tables = true)
{
	struct trace *trace = new_trace();
	double shortest_ms = INFINITY, longest_ms = 0;
	int doubles = 0;
	pid_t a, b;

	must("(echo RES=1000; for level in $(seq 0 59); do echo 30 $level $level 9 $level; done) | dispadmin -c TS -s -");
	become_observer();
	a = prepare_tracer(trace, 'A');
	b = prepare_tracer(trace, 'B');
	resume(a);
	resume(b);
	/* They begin as sleepers, which take turns with the kernel's threads. */
	sleep_ms(300);
	trace->count = 0;
	while (trace->count < 104)
		sleep_ms(11);
	for (size_t turn = 1; turn <= 100; turn++) {
		double used_ms = trace->turns[turn + 2].used_ms - trace->turns[turn].used_ms;

		doubles += used_ms > 58;
		used_ms /= used_ms > 58 ? 2 : 1;
		shortest_ms = fmin(shortest_ms, used_ms);
		longest_ms = fmax(longest_ms, used_ms);
	}
	CHECK_NEAR("shortest quantum, ms", shortest_ms, 30, 2);
	CHECK_RANGE("longest quantum, ms", longest_ms, 28, 32 + tick_slack_ms());
	/* Small differences add up, until one is owed a whole quantum. Ticks make them larger. */
	CHECK_RANGE("turns of two quanta", doubles, 0, 1 + tick_slack_ms());
}

TEST(one_cpu, pair_that_takes_turns_leaves_a_spinner_its_part)
{
	pid_t pids[3];
	double percent[3];

	become_observer();
	start_pair(pids);
	pids[2] = start_spinner();
	sleep_ms(500);
	measure(pids, 3, 3000, percent);
	CHECK_RANGE("a spinner beside them, %", percent[2], 30, 55);
}

/* The producer begins CPU-bound, so its consumer preempts it, for at most a long quantum. */
/* It reads a new pipe without end. */
static pid_t start_consumer(int stream[2])
{
	char message[4096];
	pid_t consumer;

	CHECK(!pipe(stream));
	consumer = fork_checked();
	while (!consumer)
		CHECK(read(stream[0], message, sizeof(message)) > 0);
	return consumer;
}

TEST(one_cpu, stream_does_not_switch_for_each_message)
{
	const int messages = 50000;
	char message[4096] = "";
	int stream[2];
	pid_t consumer = start_consumer(stream);

	/* At this emulation's speed some kernels cannot fill a whole pipe within a slice. */
	CHECK(fcntl(stream[1], F_SETPIPE_SZ, 8 * sizeof(message)) > 0);
	work_ms(50);
	for (int i = 0; i < messages; i++)
		CHECK(write(stream[1], message, sizeof(message)) > 0);
	CHECK_RANGE("sleeps for a message", switches_of(consumer, "voluntary") / messages, 0, 0.3);
}

#define YIELDERS 8

static volatile long *token;

static void pass_token(long self)
{
	for (;; sched_yield()) {
		if (*token % YIELDERS == self)
			++*token;
	}
}

TEST(one_cpu, yield_goes_round_a_ring_without_a_wasted_switch)
{
	pid_t pids[YIELDERS];
	double switches = 0;

	token = shared_memory(sizeof(*token));
	become_observer();
	for (long i = 0; i < YIELDERS; i++) {
		pids[i] = fork_checked();
		if (!pids[i])
			pass_token(i);
	}
	sleep_ms(500);
	for (long i = 0; i < YIELDERS; i++)
		switches += switches_of(pids[i], "nonvoluntary");
	/* The order of the ring is chance, but no thread runs twice while another waits. */
	CHECK_RANGE("switches for a pass", switches / (double)*token, 0.9, YIELDERS - 1);
}

#define TRIALS 300 /* so that one stall of the host is a small part of them */

/* It spins from its start until told to stop. */
static void start_blocker(int start, volatile bool *spins)
{
	pid_t pid = fork_checked();
	char byte;

	while (!pid) {
		CHECK(read(start, &byte, 1) == 1);
		for (*spins = true; *spins;)
			continue;
	}
	pin(pid, 1);
}

TEST(two_cpus, thread_that_waits_behind_its_waker_goes_to_a_cpu_that_falls_idle)
{
	volatile bool *blocker_spins = shared_memory(1), *partner_ran = shared_memory(1);
	int to_blocker[2], to_partner[2], late = 0;
	char byte = 0;
	pid_t partner;

	CHECK(!pipe(to_blocker) && !pipe(to_partner));
	start_blocker(to_blocker[0], blocker_spins);
	partner = fork_checked();
	while (!partner) {
		CHECK(read(to_partner[0], &byte, 1) == 1);
		*partner_ran = true;
	}
	for (int trial = 0; trial < TRIALS; trial++) {
		double woken_at;

		CHECK(write(to_blocker[1], &byte, 1) == 1);
		do
			sleep_ms(5);
		while (!*blocker_spins);
		*partner_ran = false;
		CHECK(write(to_partner[1], &byte, 1) == 1);
		woken_at = now_ms();
		for (*blocker_spins = false; !*partner_ran;)
			continue;
		late += now_ms() - woken_at > 1.5;
	}
	CHECK_RANGE("waits of over 1.5 ms, %", 100.0 * late / TRIALS, 0, 25);
}

/* Its writer never sleeps. */
TEST(one_cpu, reader_does_not_preempt_its_writer_for_each_message_beside_a_spinner)
{
	const int messages = 3000;
	int channel[2];
	pid_t reader = start_consumer(channel);

	start_spinner();
	for (int i = 0; i < messages; i++) {
		work_ms(0.05);
		CHECK(write(channel[1], "", 1) == 1);
	}
	CHECK_RANGE("wake-ups for a message", switches_of(reader, "voluntary") / messages, 0.02,
		    0.4);
}

#define IN_FLIGHT 100

static _Noreturn void answer_each_message(int link, double head_start_ms, volatile long *answered)
{
	char message;

	work_ms(head_start_ms);
	while (read(link, &message, 1) == 1) {
		work_ms(0.02);
		CHECK(write(link, &message, 1) == 1);
		++*answered;
	}
	_exit(1);
}

/* The server starts out CPU-bound, so that its client may preempt it for each answer. */
TEST(fast_cpu, busy_server_answers_a_batch_before_its_client_runs)
{
	volatile long *answered = shared_memory(2 * sizeof(*answered));
	static const char requests[IN_FLIGHT];
	double switches, messages;
	pid_t server;
	int link[2];

	CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, link));
	CHECK(write(link[1], requests, sizeof(requests)) == sizeof(requests));
	server = fork_checked();
	if (!server)
		answer_each_message(link[0], 50, &answered[0]);
	if (!fork_checked())
		answer_each_message(link[1], 0, &answered[1]);
	become_observer();
	sleep_ms(100);
	switches = switches_of(server, "nonvoluntary");
	messages = (double)answered[0];
	sleep_ms(300);
	CHECK_RANGE("preemptions for each answer",
		    (switches_of(server, "nonvoluntary") - switches) /
			    ((double)answered[0] - messages),
		    0, 0.1);
}

TEST(fast_cpu, thread_that_sched_fifo_wakes_waits_out_no_other_cgroups_turn)
{
	static double delays_ms[200];
	volatile double *woke_at_ms = shared_memory(sizeof(*woke_at_ms));
	struct team hogs = IN(4, "hogs", 0);
	int link[2];
	char message = 0;

	CHECK(!pipe(link));
	start_teams(&hogs, 1);
	if (!fork_checked()) {
		while (read(link[0], &message, 1) == 1)
			*woke_at_ms = now_ms();
		_exit(1);
	}
	for (size_t i = 0; i < COUNT_OF(delays_ms); i++) {
		double sent_at_ms = now_ms();

		CHECK(write(link[1], &message, 1) == 1);
		sleep_ms(2 + random_below(1000) / 1000.0);
		delays_ms[i] = *woke_at_ms > sent_at_ms ? *woke_at_ms - sent_at_ms : 2;
	}
	CHECK_RANGE("the median delay, ms", percentile(delays_ms, COUNT_OF(delays_ms), 50), 0,
		    0.05);
}
