// SPDX-License-Identifier: GPL-2.0-only
/* Who may do what. */
#include <grp.h>
#include <linux/capability.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "harness/parameters.h"
#include "harness/shell.h"

struct row {
	const char *from; /* options of priocntl -s, which root applies first */
	const char *class;
	int key, value;
	bool owner_may;
};

static long attempt(const struct row *row, pid_t target)
{
	return SET_KEYS(target, row->class, row->key, row->value);
}

/* The other user is always refused, root never, and a refusal changes nothing. */
static void check_row(const struct row *row, uid_t owner, uid_t other)
{
	pid_t target = start_sleeper(owner);
	char before[64];

	must("priocntl -s %s %d", row->from, target);
	snprintf(before, sizeof(before), "%s", parameters_of(target));
	IN_CHILD {
		become_user(other);
		CHECK_FAILS(attempt(row, target), EPERM);
		CHECK_PARAMETERS(target, before);
	}
	IN_CHILD {
		become_user(owner);
		if (attempt(row, target) != (row->owner_may ? 0 : -1) ||
		    (!row->owner_may && errno != EPERM))
			FAIL("from %s to %s key %d = %d: %s", row->from, row->class, row->key,
			     row->value, strerror(errno));
		if (!row->owner_may)
			CHECK_PARAMETERS(target, before);
	}
	CHECK_EQUAL(attempt(row, target), 0);
	CHECK_TEXT(class_of(P_PID, target), row->class);
	end(target);
}

TEST(one_cpu, permission_table_holds_for_root_and_two_users)
{
	static const struct row rows[] = {
		{ "-c TS", "RT", 0, 0, false },
		{ "-c TS", "FSS", 0, 0, false },
		{ "-c FSS", "TS", 0, 0, false },
		{ "-c FSS", "FX", 0, 0, false },
		{ "-c TS", "IA", 0, 0, false },
		{ "-c FX", "TS", TS_KY_UPRILIM, 1, false },
		{ "-c TS", "FX", FX_KY_UPRILIM, 1, false },
		{ "-c TS", "FX", FX_KY_TQSECS, 1, false },
		{ "-c TS", "FX", FX_KY_TQSECS, FX_TQDEF, true },
		{ "-c TS", "FX", 0, 0, true },
		{ "-c FX -m 9", "TS", 0, 0, true },
		{ "-c RT", "TS", 0, 0, true },
		{ "-c IA", "TS", 0, 0, true },
		{ "-c TS -m 9", "TS", TS_KY_UPRILIM, 10, false },
		{ "-c IA -m -9", "IA", IA_KY_UPRILIM, -8, false },
		{ "-c FSS", "FSS", FSS_KY_UPRILIM, 1, false },
		{ "-c FX -m 9", "FX", FX_KY_UPRILIM, 10, false },
		{ "-c TS -m -9", "TS", 0, 0, false },
		{ "-c TS -m 9", "TS", TS_KY_UPRILIM, 8, true },
		{ "-c IA", "IA", IA_KY_UPRILIM, -1, true },
		{ "-c FSS", "FSS", FSS_KY_UPRILIM, -1, true },
		{ "-c FX -m 9", "FX", FX_KY_UPRILIM, 8, true },
		{ "-c TS -m 9 -p 0", "TS", TS_KY_UPRI, 9, true },
		{ "-c FSS -m 9 -p 0", "FSS", FSS_KY_UPRI, 9, true },
		{ "-c FX -m 9 -p 0", "FX", FX_KY_UPRI, 9, true },
		{ "-c FX", "FX", FX_KY_TQSECS, FX_TQDEF, false },
		{ "-c FX", "FX", 0, 0, false },
		{ "-c RT -p 9", "RT", RT_KY_PRI, 8, false },
		{ "-c RT -p 9", "RT", RT_KY_TQSECS, 1, false },
		{ "-c IA", "IA", IA_KY_MODE, 0, false },
	};

	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		check_row(&rows[i], USER1, USER2);
		check_row(&rows[i], USER2, USER1);
	}
}

TEST(one_cpu, permission_priority_above_the_limit_is_clamped_on_entry_too)
{
	become_user(USER1);
	CHECK_SETS(SET_KEYS(P_MYID, "FX", FX_KY_UPRI, 30), P_MYID, "FX 0 0 0 200000000");
}

TEST(one_cpu, permission_matches_real_or_effective_uid_with_real_or_saved)
{
	static const struct {
		uid_t caller[3], target[3];
		int result;
	} samples[] = {
		{ { 1, 2, 2 }, { 1, 3, 3 }, 0 },
		{ { 2, 1, 2 }, { 3, 3, 1 }, 0 },
		{ { 2, 2, 1 }, { 1, 1, 1 }, -1 },
		{ { 1, 1, 1 }, { 3, 1, 3 }, -1 },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		const uid_t *ids = samples[i].target;
		pid_t target = fork_checked();

		if (!target)
			_exit(setresuid(ids[0], ids[1], ids[2]) || pause());
		sleep_ms(30);
		IN_CHILD {
			ids = samples[i].caller;
			CHECK(!setresuid(ids[0], ids[1], ids[2]));
			CHECK_EQUAL(SET_KEYS(target, "FX"), samples[i].result);
		}
	}
}

TEST(one_cpu, permission_group_0_may_enter_ia_and_set_its_mode)
{
	const gid_t groups[] = { 2000, 0 };

	CHECK(!setgroups(2, groups) && !setgid(USER1) && !setuid(USER1));
	CHECK_SETS(SET_KEYS(P_MYID, "IA"), P_MYID, "IA 0 0 1");
	CHECK_SETS(SET_KEYS(P_MYID, "IA", IA_KY_MODE, 0), P_MYID, "IA 0 0 0");
	CHECK_FAILS(SET_KEYS(P_MYID, "IA", IA_KY_UPRILIM, 1), EPERM);
}

TEST(one_cpu, permission_rt_caller_stays_under_what_it_was_granted)
{
	set_rt(getpid(), 20, TABLE_QUANTUM);
	become_user(USER1);
	CHECK_SETS(SET_KEYS(P_MYID, "RT", RT_KY_PRI, 5, RT_KY_TQSECS, 2), P_MYID, "RT 5 2 0 0");
	CHECK_SETS(SET_KEYS(P_MYID, "RT", RT_KY_PRI, 20), P_MYID, "RT 20 2 0 0");
	CHECK_FAILS(SET_KEYS(P_MYID, "RT", RT_KY_PRI, 21), EPERM);
	CHECK(!SET_KEYS(P_MYID, "TS"));
	CHECK_FAILS(SET_KEYS(P_MYID, "RT"), EPERM);
}

TEST(one_cpu, permission_rlimit_rtprio_admits_to_rt)
{
	CHECK(!setrlimit(RLIMIT_RTPRIO, &(struct rlimit){ 21, 21 }));
	become_user(USER1);
	CHECK_FAILS(SET_KEYS(P_MYID, "RT", RT_KY_PRI, 21), EPERM);
	CHECK_SETS(SET_KEYS(P_MYID, "RT", RT_KY_PRI, 20), P_MYID, "RT 20 0 600000000 0");
	CHECK_FAILS(SET_KEYS(P_MYID, "RT", RT_KY_PRI, 21), EPERM);
}

TEST(one_cpu, permission_rlimit_nice_raises_a_ts_limit_but_never_an_fx_one)
{
	CHECK(!setrlimit(RLIMIT_NICE, &(struct rlimit){ 25, 25 }));
	become_user(USER1);
	CHECK_FAILS(SET_KEYS(P_MYID, "TS", TS_KY_UPRILIM, 16), EPERM);
	CHECK_SETS(SET_KEYS(P_MYID, "TS", TS_KY_UPRILIM, 15), P_MYID, "TS 15 0");
	CHECK_EQUAL(getpriority(PRIO_PROCESS, 0), -5);
	CHECK_FAILS(SET_KEYS(P_MYID, "FX", FX_KY_UPRILIM, 1), EPERM);
}

TEST(one_cpu, permission_class_hopping_sheds_no_nice_value)
{
	become_user(USER1);
	CHECK_EQUAL(nice(10), 10);
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_DONICE, &(pcnice_t){ 9, PC_SETNICE }), EPERM);
	CHECK(!SET_KEYS(P_MYID, "FX"));
	CHECK_FAILS(SET_KEYS(P_MYID, "TS"), EPERM);
	CHECK_EQUAL(nice(2), 12);
	CHECK_FAILS(SET_KEYS(P_MYID, "TS", TS_KY_UPRILIM, -30), EPERM);
	CHECK_SETS(SET_KEYS(P_MYID, "TS", TS_KY_UPRILIM, -36), P_MYID, "TS -36 -36");
	CHECK(!sched_setscheduler(0, SCHED_BATCH | SCHED_RESET_ON_FORK,
				  &(struct sched_param){ 0 }));
	IN_CHILD
		CHECK_PARAMETERS(P_MYID, "TS -36 -36");
}

/* As after the exec of a setuid-root program: the real uid is still the user's. */
static pid_t start_setuid_target(void)
{
	pid_t target = fork_checked();

	if (!target)
		_exit(setresuid(USER1, 0, 0) || pause());
	sleep_ms(30);
	return target;
}

TEST(one_cpu, permission_setuid_target_that_holds_capabilities_is_refused)
{
	CHECK_REFUSED(run(AS_USER1 "priocntl -s -c FX %d", start_setuid_target()), 1,
		      "it holds capabilities that you lack");
}

TEST(one_cpu, permission_root_in_a_user_namespace_gains_nothing)
{
	static const char *const attempts[] = { "-e -c RT true", "-e -c FSS true", "-e -c IA true",
						"-e -c TS -m 1 true" };
	pid_t own = start_sleeper(USER1);

	for (size_t i = 0; i < COUNT_OF(attempts); i++)
		CHECK_REFUSED(run(AS_USER1 "unshare -r priocntl %s", attempts[i]), 1,
			      "needs CAP_SYS_NICE");
	CHECK_REFUSED(run(AS_USER1 "unshare -r priocntl -s -c FX %d", start_sleeper(0)), 1,
		      "another user");
	CHECK_REFUSED(run(AS_USER1 "unshare -r priocntl -s -c FX %d", start_setuid_target()), 1,
		      "holds capabilities");
	/* Its uid 0 is the user's own. */
	must(AS_USER1 "unshare -r priocntl -s -c TS -p -4 -i uid 0");
	CHECK_PARAMETERS(own, "TS 0 -4");
	CHECK_PARAMETERS(P_MYID, "TS 0 0");
}

TEST(one_cpu, permission_caller_in_a_pid_namespace_sees_and_changes_only_its_own)
{
	pid_t outside = start_sleeper(0);
	const char *shown = must(
		"unshare -pf sh -c 'sleep 99 & priocntl -s -c IA -i all; priocntl -d -i all; ! priocntl -d %d'",
		outside);

	CHECK_TEXT(shown, "TIME SHARING PROCESSES:\n    PID    TSUPRILIM    TSUPRI\n"
			  "      1        0           0\n      4        0           0\n"
			  "INTERACTIVE CLASS PROCESSES:\n    PID    IAUPRILIM    IAUPRI    IAMODE\n"
			  "      2        0           0         1\n");
	CHECK_PARAMETERS(outside, "TS 0 0");
}

TEST(one_cpu, permission_quantum_signal_needs_the_right_to_kill)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct only_nice[2] = { { 1 << CAP_SYS_NICE, 1 << CAP_SYS_NICE,
							 0 } };
	pid_t target = start_sleeper(USER1);

	CHECK(!syscall(SYS_capset, &header, only_nice));
	CHECK_FAILS(SET_KEYS(target, "RT", RT_KY_TQSIG, SIGKILL), EPERM);
	CHECK_SETS(SET_KEYS(target, "RT"), target, "RT 0 1 0 0");
}

TEST(one_cpu, permission_exec_that_gains_privilege_clears_the_quantum_signal)
{
	must("cp /usr/bin/priocntl /tmp/setuid && chmod 4755 /tmp/setuid");
	CHECK_CONTAINS(must("priocntl -e -c RT -q WINCH " AS_USER1 "priocntl -d"),
		       "1000       28\n");
	CHECK_CONTAINS(must("priocntl -e -c RT -q WINCH " AS_USER1 "/tmp/setuid -d"),
		       "1000        0\n");
}

TEST(one_cpu, permission_sched_fifo_is_no_way_out_of_fss)
{
	CHECK(!SET_KEYS(P_MYID, "FSS") && !setrlimit(RLIMIT_RTPRIO, &(struct rlimit){ 1, 1 }));
	become_user(USER1);
	become_fifo(1);
	CHECK_FAILS(SET_KEYS(P_MYID, "TS"), EPERM);
	CHECK_FAILS(SET_KEYS(P_MYID, "RT"), EPERM);
}

TEST(one_cpu, permission_what_linux_would_refuse_is_not_half_applied)
{
	become_user(USER1);
	CHECK(!sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){ 0 }));
	CHECK_FAILS(SET_KEYS(P_MYID, "FX"), EPERM);
	CHECK_PARAMETERS(P_MYID, "TS 0 0");
}

TEST(one_cpu, permission_rt_caller_may_only_lower_a_higher_thread)
{
	pid_t higher = start_sleeper(USER1);

	set_rt(higher, 59, 10);
	set_rt(getpid(), 0, TABLE_QUANTUM);
	become_user(USER1);
	CHECK_FAILS(SET_KEYS(higher, "RT", RT_KY_TQSECS, RT_TQINF), EPERM);
	CHECK_SETS(SET_KEYS(higher, "RT", RT_KY_PRI, 30), higher, "RT 30 0 10000000 0");
}
