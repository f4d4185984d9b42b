// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(2), REALTIME CLASS. Priority order, preemption and signals are in fixed_priorities.c. */
#include <limits.h>

#include "harness/measure.h"
#include "harness/parameters.h"

#define SET_RT(pid, ...) SET_PARMS(pid, "RT", rtparms_t, __VA_ARGS__)

TEST(one_cpu, manual_rt_nochange_gives_defaults_on_entry_and_keeps_values_after)
{
	pid_t pid = start_sleeper(0);

	CHECK_SETS(SET_RT(pid, RT_NOCHANGE, 77, RT_NOCHANGE), pid, "RT 0 1 0 0");
	CHECK_SETS(SET_RT(pid, 30, 2, 500000000), pid, "RT 30 2 500000000 0");
	CHECK_SETS(SET_RT(pid, 31, 77, RT_NOCHANGE), pid, "RT 31 2 500000000 0");
	CHECK_SETS(SET_RT(pid, RT_NOCHANGE, 3, 0), pid, "RT 31 3 0 0");
}

TEST(one_cpu, manual_rt_special_quanta_ignore_the_seconds)
{
	pid_t pid = start_sleeper(0);

	CHECK_SETS(SET_RT(pid, 45, 77, RT_TQINF), pid, "RT 45 0 -2 0");
	CHECK_SETS(SET_RT(pid, 25, 77, RT_TQDEF), pid, "RT 25 0 600000000 0");
	CHECK_SETS(SET_KEYS(pid, "RT", RT_KY_TQSECS, RT_TQINF), pid, "RT 25 0 -2 0");
	CHECK_SETS(SET_KEYS(pid, "RT", RT_KY_TQSECS, RT_TQDEF), pid, "RT 25 0 600000000 0");
	CHECK_SETS(SET_KEYS(pid, "RT", RT_KY_TQNSECS, RT_TQINF), pid, "RT 25 0 -2 0");
}

TEST(one_cpu, manual_rt_quantum_is_rounded_up_and_bounded)
{
	pid_t pid = start_sleeper(0);

	CHECK_SETS(SET_RT(pid, 1, 0, 1), pid, "RT 1 0 100000 0");
	CHECK_SETS(SET_RT(pid, 1, 0, 999900001), pid, "RT 1 1 0 0");
	CHECK_SETS(SET_RT(pid, 1, INT_MAX / 10000, INT_MAX % 10000 * 100000), pid,
		   "RT 1 214748 364700000 0");
	CHECK_FAILS(SET_RT(pid, 1, INT_MAX / 10000, INT_MAX % 10000 * 100000 + 1), ERANGE);
	CHECK_FAILS(SET_KEYS(pid, "RT", RT_KY_TQSECS, 300000), ERANGE);
	CHECK_FAILS(SET_RT(pid, 1, 0, 0), EINVAL);
	CHECK_FAILS(SET_RT(pid, 1, 0, 1000000000), EINVAL);
	CHECK_FAILS(SET_RT(pid, 1, 0, -4), EINVAL);
	CHECK_FAILS(SET_KEYS(pid, "RT", RT_KY_TQSECS, 0), EINVAL);
}

TEST(one_cpu, manual_rt_keys_change_only_what_they_name)
{
	pid_t pid = start_sleeper(0);

	CHECK_SETS(SET_KEYS(pid, "RT", RT_KY_PRI, 59), pid, "RT 59 0 100000000 0");
	CHECK_SETS(SET_KEYS(pid, "RT", RT_KY_TQSIG, 24), pid, "RT 59 0 100000000 24");
	CHECK_SETS(SET_KEYS(pid, "RT", RT_KY_TQSECS, 4), pid, "RT 59 4 0 24");
	CHECK_SETS(SET_KEYS(pid, "RT", RT_KY_TQNSECS, 500000), pid, "RT 59 0 500000 24");
	CHECK_SETS(SET_RT(pid, 3, 0, RT_NOCHANGE), pid, "RT 3 0 500000 24");
	CHECK_SETS(SET_KEYS(pid, "RT"), pid, "RT 0 1 0 0");
}

TEST(one_cpu, manual_rt_values_out_of_range_are_invalid_and_keys_know_no_nochange)
{
	CHECK_FAILS(SET_RT(P_MYID, 60, 1, 0), EINVAL);
	CHECK_FAILS(SET_RT(P_MYID, -2, 1, 0), EINVAL);
	CHECK_FAILS(SET_KEYS(P_MYID, "RT", RT_KY_TQSIG, 65), EINVAL);
	CHECK_FAILS(SET_KEYS(P_MYID, "RT", RT_KY_TQSIG, -1), EINVAL);
	CHECK_FAILS(SET_KEYS(P_MYID, "RT", RT_KY_PRI, RT_NOCHANGE), EINVAL);
	CHECK_FAILS(SET_KEYS(P_MYID, "RT", RT_KY_TQNSECS, RT_NOCHANGE), EINVAL);
	CHECK_PARAMETERS(P_MYID, "TS 0 0");
}

/* Each notes its turn and exits, so the trace shows the order of the queue. */
static pid_t prepare_runner(struct trace *trace, char name)
{
	pid_t child = fork_stopped();

	if (!child) {
		note_turn(trace, name);
		_exit(0);
	}
	return child;
}

TEST(one_cpu, manual_rt_queue_is_first_in_first_out)
{
	struct trace *trace = new_trace();
	pid_t pids[4];

	become_observer();
	for (int i = 0; i < 4; i++)
		pids[i] = prepare_runner(trace, (char)('A' + i));
	for (int i = 1; i < 4; i++)
		set_rt(pids[i], 10, TABLE_QUANTUM);
	for (int i = 0; i < 4; i++)
		resume(pids[i]);
	/* A woke first, but enters the class last. */
	set_rt(pids[0], 10, TABLE_QUANTUM);
	wait_for(pids[0]);
	CHECK_TEXT(turn_order(trace, 9), "BCDA");
}

TEST(one_cpu, manual_rt_priority_given_again_goes_to_the_back_but_a_quantum_does_not)
{
	struct trace *trace = new_trace();
	pid_t pids[3];

	become_observer();
	for (int i = 0; i < 3; i++) {
		pids[i] = prepare_runner(trace, (char)('A' + i));
		set_rt(pids[i], 10, TABLE_QUANTUM);
	}
	for (int i = 0; i < 3; i++)
		resume(pids[i]);
	CHECK(!SET_RT(pids[1], 10, 0, RT_NOCHANGE) && !SET_RT(pids[2], RT_NOCHANGE, 5, 0));
	wait_for(pids[1]);
	CHECK_TEXT(turn_order(trace, 9), "ACB");
}

TEST(one_cpu, manual_rt_parent_runs_on_after_fork_and_gives_way_by_setting_its_priority)
{
	struct trace *trace = new_trace();

	set_rt(getpid(), 10, INFINITE);
	if (!fork_checked()) {
		note_turn(trace, 'C');
		_exit(0);
	}
	work_ms(20);
	CHECK(!SET_RT(P_MYID, RT_NOCHANGE, 5, 0));
	note_turn(trace, 'P');
	CHECK(!SET_RT(P_MYID, 10, 0, RT_NOCHANGE));
	note_turn(trace, 'Q');
	CHECK_TEXT(turn_order(trace, 9), "PCQ");
}
