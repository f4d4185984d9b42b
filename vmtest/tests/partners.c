// SPDX-License-Identifier: GPL-2.0-only
/* Threads that wake each other. */
#include "harness/measure.h"
#include "harness/shell.h"

#define TRIALS 60

static double switches_of(pid_t pid, const char *kind)
{
	return number_after(read_file(text("/proc/%d/status", pid)),
			    text("\n%s_ctxt_switches:", kind));
}

TEST(one_cpu, partners_that_take_turns_sleep_once_a_trip_and_share_evenly)
{
	pid_t pids[3];
	volatile long *trips = start_pair(pids);
	double percent[3];

	become_observer();
	sleep_ms(500);
	CHECK_RANGE("sleeps in a trip",
		    (switches_of(pids[0], "voluntary") + switches_of(pids[1], "voluntary")) /
			    (double)*trips,
		    0.9, 1.3);
	pids[2] = start_spinner();
	sleep_ms(500);
	measure(pids, 3, 3000, percent);
	CHECK_RANGE("a spinner beside them, %", percent[2], 30, 55);
}

TEST(one_cpu, partners_do_not_switch_for_each_message_of_a_stream)
{
	const int messages = 5000;
	char message[4096] = "";
	int stream[2];
	pid_t consumer;

	CHECK(!pipe(stream));
	consumer = fork_checked();
	while (!consumer)
		CHECK(read(stream[0], message, sizeof(message)) > 0);
	for (int i = 0; i < messages; i++)
		CHECK(write(stream[1], message, sizeof(message)) > 0);
	CHECK_RANGE("sleeps for a message", switches_of(consumer, "voluntary") / messages, 0, 0.3);
}

#define CONSUMERS 20

static int streams[CONSUMERS][2];
static volatile long *messages_sent;

static void feed_every_consumer(void)
{
	for (size_t i = 0;; i = (i + 1) % CONSUMERS) {
		CHECK(write(streams[i][1], "", 1) == 1);
		++*messages_sent;
	}
}

/* The delay is 4 ms. Now and then a producer is owed time, and goes first as it would anyway. */
TEST(one_cpu, storm_of_messages_gathers_but_delays_a_sleeper_only_briefly)
{
	pid_t consumers[CONSUMERS];
	double late = 0, sleeps = 0;

	messages_sent = shared_memory(sizeof(*messages_sent));
	for (size_t i = 0; i < CONSUMERS; i++) {
		CHECK(!pipe(streams[i]));
		consumers[i] = fork_checked();
		for (char bytes[4096]; !consumers[i];)
			CHECK(read(streams[i][0], bytes, sizeof(bytes)) > 0);
	}
	for (int i = 0; i < 4; i++)
		start_process(feed_every_consumer);
	sleep_ms(500);
	for (int i = 0; i < 100; i++) {
		double due_at = now_ms() + 17;

		sleep_until(due_at);
		late += now_ms() - due_at > 5;
	}
	for (size_t i = 0; i < CONSUMERS; i++)
		sleeps += switches_of(consumers[i], "voluntary");
	CHECK_RANGE("sleeps for a message", sleeps / (double)*messages_sent, 0, 0.3);
	CHECK_RANGE("wake-ups over 5 ms late, %", late, 0, 15);
}

/* It spins from its start until told to stop. */
static pid_t start_blocker(int start, volatile bool *spins)
{
	pid_t pid = fork_checked();
	char byte;

	while (!pid) {
		CHECK(read(start, &byte, 1) == 1);
		for (*spins = true; *spins;)
			continue;
	}
	pin(pid, 1);
	return pid;
}

TEST(two_cpus, partners_are_parted_when_a_cpu_goes_idle)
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
