// SPDX-License-Identifier: GPL-2.0-only
/* The class rules and the arithmetic of weights and the reserve. */
#include <math.h>

#include "classes/classes.h"
#include "classes/weight.h"
#include "cpu/reserve_limits.h"
#include "host.h"

static struct tables tables;

static struct class_state entering(u32 class, struct settings settings)
{
	struct class_state thread = { 0 };

	tables_set_defaults(&tables);
	class_apply(&thread, &tables, class, &settings);
	return thread;
}

static u32 priority_of(const struct class_state *thread)
{
	return class_global_priority(thread, &tables, 0);
}

TEST(default_tables_hold_the_classic_numbers)
{
	static const struct {
		u32 level;
		struct table_row ts;
		s32 rt_ms, fx_ms;
	} samples[] = {
		{ 0, { 200, 0, 50, 0, 50 }, 1000, 200 },    { 19, { 160, 9, 51, 0, 51 }, 800, 160 },
		{ 34, { 80, 24, 53, 0, 53 }, 400, 80 },	    { 35, { 80, 25, 54, 0, 54 }, 400, 80 },
		{ 44, { 40, 34, 55, 0, 55 }, 200, 40 },	    { 46, { 40, 36, 57, 0, 57 }, 200, 40 },
		{ 48, { 40, 38, 58, 0, 58 }, 200, 40 },	    { 58, { 40, 48, 58, 0, 59 }, 100, 40 },
		{ 59, { 20, 49, 59, 32000, 59 }, 100, 20 },
	};

	tables_set_defaults(&tables);
	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		u32 level = samples[i].level;

		assert_memory_equal(&tables.ts.rows[level], &samples[i].ts,
				    sizeof(struct table_row));
		assert_int_equal(tables.rt.rows[level].quantum_ticks,
				 samples[i].rt_ms * TICKS_PER_MS);
		assert_int_equal(tables.fx.rows[level].quantum_ticks,
				 samples[i].fx_ms * TICKS_PER_MS);
	}
}

TEST(ts_sinks_at_each_expiry_and_not_before)
{
	struct class_state ts = entering(CLASS_TS, (struct settings){ 0 });

	assert_false(class_ran(&ts, &tables, 11 * MILLISECOND));
	assert_int_equal(priority_of(&ts), 29);
	assert_true(class_ran(&ts, &tables, MILLISECOND));
	assert_int_equal(priority_of(&ts), 19);
	assert_int_equal(ts.quantum_left_ns, 16 * MILLISECOND);
}

TEST(ts_rises_only_after_sleeping_longer_than_it_ran)
{
	struct class_state ts = entering(CLASS_TS, (struct settings){ 0 });

	class_ran(&ts, &tables, 5 * MILLISECOND);
	class_woke(&ts, &tables, 4 * MILLISECOND);
	assert_int_equal(priority_of(&ts), 29);
	assert_int_equal(ts.quantum_left_ns, 7 * MILLISECOND);
	class_woke(&ts, &tables, MILLISECOND);
	assert_int_equal(priority_of(&ts), 52);
}

TEST(thread_is_cpu_bound_after_a_long_quantum_until_any_sleep_or_yield)
{
	struct class_state ts = entering(CLASS_TS, (struct settings){ 0 });

	class_ran(&ts, &tables, 19 * MILLISECOND);
	assert_false(class_is_cpu_bound(&ts));
	class_ran(&ts, &tables, MILLISECOND);
	assert_true(class_is_cpu_bound(&ts));
	class_woke(&ts, &tables, MICROSECOND);
	assert_false(class_is_cpu_bound(&ts));
	class_ran(&ts, &tables, 20 * MILLISECOND);
	class_yielded(&ts);
	assert_false(class_is_cpu_bound(&ts));
}

TEST(under_a_custom_table_only_a_real_sleep_makes_a_sleeper_and_for_one_quantum)
{
	struct class_state ts = entering(CLASS_TS, (struct settings){ 0 });

	tables_note_custom(&tables);
	assert_false(tables.ts_is_custom || tables.fss_is_custom);
	tables.ts.rows[59].after_wait = 58;
	tables_note_custom(&tables);
	assert_true(tables.ts_is_custom && !tables.fss_is_custom);
	ts = (struct class_state){ 0 };
	class_apply(&ts, &tables, CLASS_TS, &(struct settings){ 0 });
	class_woke(&ts, &tables, MICROSECOND);
	assert_true(class_is_cpu_bound(&ts));
	class_woke(&ts, &tables, MILLISECOND);
	assert_false(class_is_cpu_bound(&ts));
	class_ran(&ts, &tables, 4 * MILLISECOND);
	assert_true(class_is_cpu_bound(&ts));
	class_yielded(&ts);
	assert_true(class_is_cpu_bound(&ts));
}

TEST(ts_is_lifted_after_a_second_of_waiting)
{
	struct class_state ts = entering(CLASS_TS, (struct settings){ 0 });

	class_waited(&ts, &tables, 900 * MILLISECOND);
	assert_int_equal(priority_of(&ts), 29);
	assert_int_equal(class_global_priority(&ts, &tables, 100 * MILLISECOND), 52);
	class_waited(&ts, &tables, 100 * MILLISECOND);
	assert_int_equal(priority_of(&ts), 52);
}

TEST(global_priorities_follow_the_class_and_stay_in_its_range)
{
	static const struct {
		u32 class;
		s8 priority;
		bool interactive;
		u32 global;
	} samples[] = {
		{ CLASS_RT, 59, false, 159 }, { CLASS_FX, 60, false, 60 },
		{ CLASS_TS, 60, false, 59 },  { CLASS_TS, -60, false, 0 },
		{ CLASS_TS, 5, true, 34 },    { CLASS_IA, 5, true, 44 },
		{ CLASS_IA, 5, false, 34 },   { CLASS_FSS, -15, false, 22 },
		{ CLASS_FSS, -60, false, 1 }, { CLASS_FSS, 60, false, 59 },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		struct class_state thread =
			entering(samples[i].class,
				 (struct settings){ .priority = samples[i].priority,
						    .interactive = samples[i].interactive });

		assert_int_equal(priority_of(&thread), samples[i].global);
	}
}

TEST(waking_refills_an_rt_quantum_and_not_an_fx_one)
{
	struct class_state rt = entering(CLASS_RT, (struct settings){ .quantum_ticks = 100 });
	struct class_state fx = entering(CLASS_FX, (struct settings){ .quantum_ticks = 100 });

	class_ran(&rt, &tables, 4 * MILLISECOND);
	class_ran(&fx, &tables, 4 * MILLISECOND);
	class_woke(&rt, &tables, SECOND);
	class_woke(&fx, &tables, SECOND);
	assert_int_equal(rt.quantum_left_ns, 10 * MILLISECOND);
	assert_int_equal(fx.quantum_left_ns, 6 * MILLISECOND);
}

TEST(weight_grows_by_a_quarter_for_three_points)
{
	for (s32 priority = -60; priority <= 60; priority++) {
		double exact = WEIGHT_ONE * pow(1.25, priority / 3.0);

		assert_true(fabs(weight_of_priority(priority) - exact) <= 1 + exact / 5000);
	}
}

TEST(nice_sets_priority_and_limit_but_its_echo_does_not)
{
	struct settings s = { .class = CLASS_TS, .nice_limit = -31, .priority = -40 };

	settings_follow_nice(&s, 10, SET_BY_USER);
	assert_int_equal(s.priority, -40);
	settings_follow_nice(&s, 11, SET_BY_USER);
	assert_int_equal(s.priority, -33);
	assert_int_equal(s.nice_limit, -33);
}

TEST(kernel_threads_lose_their_rank_past_a_quarter_of_the_cpu)
{
	struct sys_budget light = { 0 }, heavy = { 0 };
	u64 now = SECOND;

	for (int i = 0; i < 1000; i++) {
		now += 10 * MILLISECOND;
		sys_charge(&light, 2 * MILLISECOND, now);
		sys_charge(&heavy, 3 * MILLISECOND, now);
	}
	assert_true(sys_outranks_users(&light, 0, now));
	assert_false(sys_outranks_users(&light, 5, now));
	assert_false(sys_outranks_users(&heavy, 0, now));
	assert_true(sys_outranks_users(&heavy, 0, now + 100 * MILLISECOND));
	assert_false(sys_budget_has_recovered(&light, now + 100 * MILLISECOND));
	assert_false(sys_budget_has_recovered(&heavy, now + 50 * MILLISECOND));
	assert_true(sys_budget_has_recovered(&heavy, now + 100 * MILLISECOND));
	assert_false(sys_budget_has_recovered(&heavy, now + 104 * MILLISECOND));
}

TEST(reserve_slices_shrink_with_many_waiters)
{
	assert_int_equal(reserve_slice_ns(20, 2), MILLISECOND);
	assert_int_equal(reserve_slice_ns(20, 500), 200 * MICROSECOND);
	assert_int_equal(reserve_slice_ns(20, 100000), 50 * MICROSECOND);
	assert_int_equal(reserve_period_ns(20, MILLISECOND), 50 * MILLISECOND);
}
