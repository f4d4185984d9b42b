// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(2): TIME-SHARING, INTERACTIVE, FAIR-SHARE and FIXED-PRIORITY CLASS. */
#include "harness/parameters.h"
#include "harness/shell.h"

#define NOCHANGE TS_NOCHANGE

static long set_pair(pid_t pid, const char *class, pri_t limit, pri_t priority)
{
	if (!strcmp(class, "FX"))
		return SET_PARMS(pid, class, fxparms_t, priority, limit, 0, FX_NOCHANGE);
	if (!strcmp(class, "IA"))
		return SET_PARMS(pid, class, iaparms_t, limit, priority, IA_NOCHANGE);
	return SET_PARMS(pid, class, tsparms_t, limit, priority);
}

#define CHECK_PAIR(call, limit, priority)                                      \
	(CHECK_EQUAL(call, 0), CHECK_CONTAINS(text("%s ", parameters_of(pid)), \
					      text("%s %d %d ", class, limit, priority)))

static void check_entry(const char *class)
{
	pid_t pid = start_sleeper(0);

	set_rt(pid, 9, TABLE_QUANTUM);
	CHECK_PAIR(set_pair(pid, class, NOCHANGE, NOCHANGE), 0, 0);
	set_rt(pid, 9, TABLE_QUANTUM);
	CHECK_PAIR(set_pair(pid, class, 20, NOCHANGE), 20, 20);
	set_rt(pid, 9, TABLE_QUANTUM);
	CHECK_PAIR(SET_KEYS(pid, class, TS_KY_UPRILIM, 21), 21, 21);
	set_rt(pid, 9, TABLE_QUANTUM);
	CHECK_PAIR(SET_KEYS(pid, class, TS_KY_UPRI, 21), 0, 0);
}

static void check_limit(const char *class)
{
	pid_t pid = start_sleeper(0);

	CHECK_PAIR(set_pair(pid, class, 30, 10), 30, 10);
	CHECK_PAIR(set_pair(pid, class, 40, NOCHANGE), 40, 10);
	CHECK_PAIR(set_pair(pid, class, NOCHANGE, 35), 40, 35);
	CHECK_PAIR(set_pair(pid, class, NOCHANGE, 50), 40, 40);
	CHECK_PAIR(set_pair(pid, class, 15, NOCHANGE), 15, 15);
	CHECK_PAIR(SET_KEYS(pid, class, TS_KY_UPRILIM, 60), 60, 15);
	CHECK_PAIR(SET_KEYS(pid, class, TS_KY_UPRI, 60), 60, 60);
	CHECK_PAIR(SET_KEYS(pid, class), 0, 0);
}

static void check_ranges(const char *class, pri_t lowest)
{
	pid_t pid = start_sleeper(0);

	CHECK_FAILS(set_pair(pid, class, 61, 0), EINVAL);
	CHECK_FAILS(set_pair(pid, class, 0, 61), EINVAL);
	CHECK_FAILS(set_pair(pid, class, lowest - 1, 0), EINVAL);
	CHECK_FAILS(set_pair(pid, class, 0, lowest - 1), EINVAL);
	CHECK_FAILS(SET_KEYS(pid, class, TS_KY_UPRI, NOCHANGE), EINVAL);
	CHECK_PAIR(set_pair(pid, class, lowest, lowest), lowest, lowest);
}

/* The four sections say the same of limits and priorities. */
#define SECTION(prefix, class, lowest)                                                          \
	TEST(one_cpu, manual_##prefix##_entry_defaults_to_limit_0_and_priority_at_the_limit)    \
	{                                                                                       \
		check_entry(class);                                                             \
	}                                                                                       \
	TEST(one_cpu, manual_##prefix##_priority_is_clamped_to_the_limit_and_nochange_keeps_it) \
	{                                                                                       \
		check_limit(class);                                                             \
	}                                                                                       \
	TEST(one_cpu, manual_##prefix##_values_out_of_range_are_invalid)                        \
	{                                                                                       \
		check_ranges(class, lowest);                                                    \
	}

SECTION(ts, "TS", -60)
SECTION(ia, "IA", -60)
SECTION(fss, "FSS", -60)
SECTION(fx, "FX", 0)

TEST(one_cpu, manual_ia_mode_is_on_by_default_and_takes_three_values)
{
	pid_t pid = start_sleeper(0);

	CHECK_SETS(SET_KEYS(pid, "IA"), pid, "IA 0 0 1");
	CHECK_SETS(SET_PARMS(pid, "IA", iaparms_t, 0, 0, IA_INTERACTIVE_OFF), pid, "IA 0 0 0");
	CHECK_CONTAINS(must("priocntl -d --json %d", pid), "\"global_priority\": 29,");
	CHECK_SETS(SET_PARMS(pid, "IA", iaparms_t, 0, 0, IA_NOCHANGE), pid, "IA 0 0 0");
	CHECK_SETS(SET_KEYS(pid, "IA", IA_KY_MODE, IA_SET_INTERACTIVE), pid, "IA 0 0 1");
	CHECK_CONTAINS(must("priocntl -d --json %d", pid), "\"global_priority\": 39,");
	CHECK_FAILS(SET_PARMS(pid, "IA", iaparms_t, 0, 0, 2), EINVAL);
	CHECK_FAILS(SET_KEYS(pid, "IA", IA_KY_MODE, IA_NOCHANGE), EINVAL);
}

#define SET_FX(pid, ...) SET_PARMS(pid, "FX", fxparms_t, __VA_ARGS__)

TEST(one_cpu, manual_fx_quantum_follows_the_rules_of_rt)
{
	pid_t pid = start_sleeper(0);

	CHECK_SETS(SET_FX(pid, 30, 40, 77, FX_NOCHANGE), pid, "FX 40 30 0 80000000");
	CHECK_SETS(SET_FX(pid, 10, 40, 77, FX_NOCHANGE), pid, "FX 40 10 0 80000000");
	CHECK_SETS(SET_FX(pid, 10, 40, 77, FX_TQDEF), pid, "FX 40 10 0 160000000");
	CHECK_SETS(SET_FX(pid, 10, 40, 77, FX_TQINF), pid, "FX 40 10 0 -2");
	CHECK_SETS(SET_FX(pid, 10, 40, 2, 1), pid, "FX 40 10 2 100000");
	CHECK_SETS(SET_KEYS(pid, "FX", FX_KY_TQSECS, FX_TQINF), pid, "FX 40 10 0 -2");
	CHECK_SETS(SET_KEYS(pid, "FX", FX_KY_TQSECS, 3), pid, "FX 40 10 3 0");
	CHECK_SETS(SET_KEYS(pid, "FX", FX_KY_TQNSECS, 300000), pid, "FX 40 10 0 300000");
	CHECK_SETS(SET_KEYS(pid, "FX"), pid, "FX 0 0 0 200000000");
	CHECK_FAILS(SET_FX(pid, 0, 0, 0, 0), EINVAL);
	CHECK_FAILS(SET_FX(pid, 0, 0, 0, 1000000000), EINVAL);
	CHECK_FAILS(SET_FX(pid, 0, 0, 300000, 0), ERANGE);
	CHECK_FAILS(SET_KEYS(pid, "FX", FX_KY_TQNSECS, FX_NOCHANGE), EINVAL);
}
