// SPDX-License-Identifier: GPL-2.0-only
/* What holds for the class rules after any sequence of events and requests. */
#include "classes/classes.h"
#include "control/change.h"
#include "host.h"
#include "random.h"

#define SEQUENCES 2000
#define STEPS 100

static struct tables tables;

static void use_random_ts_table(void)
{
	tables_set_defaults(&tables);
	for (u32 level = 0; level < TS_LEVELS; level++) {
		tables.ts.rows[level] =
			(struct table_row){ (s32)random_between(1, one_in(9) ? INT32_MAX : 2000),
					    random_between(0, 59), random_between(0, 59),
					    random_between(0, INT16_MAX), random_between(0, 59) };
		assert_true(table_row_is_valid(CLASS_TS, &tables.ts.rows[level]));
	}
}

static struct change random_change(void)
{
	struct change c;

	do {
		c = (struct change){ .class = (u32)random_between(CLASS_TS, CLASS_RT),
				     .priority = (s32)random_between(-61, 61),
				     .limit = (s32)random_between(-61, 61),
				     .quantum_ticks = (s32)random_between(-4, 40),
				     .signal = (s32)random_between(0, 65),
				     .mode = (s32)random_between(0, 1) };
		c.flags = one_in(6) ? GIVES_NICE :
			  one_in(9) ? RESETS_TO_DEFAULTS :
				      (u32)random_between(0, 31) & class_change_flags(c.class);
	} while (!change_is_valid(&c));
	return c;
}

static void request(struct settings *s, struct rights rights)
{
	struct change c = random_change();

	rights.target_is_in_fss = s->class == CLASS_FSS;
	rights.own_rt_grant = s->class == CLASS_RT ? s->rt_grant : -1;
	if (change_complete(&c, s) && change_refusal(&c, s, &rights) == ALLOWED)
		change_apply(&c, s, &tables, rights.privileged);
}

static struct settings random_settings(void)
{
	struct settings s = { .class = CLASS_TS };

	for (int i = 0; i < 3; i++)
		request(&s, (struct rights){ .privileged = true, .may_signal = true });
	return s;
}

TEST(no_sequence_of_requests_leaves_a_priority_outside_its_range_or_above_its_limit)
{
	tables_set_defaults(&tables);
	for (int i = 0; i < SEQUENCES * 10; i++) {
		struct settings s = random_settings();

		if (one_in(3))
			settings_follow_nice(&s, (s32)random_between(-20, 19), SET_BY_USER);
		if (one_in(3))
			settings_reset_on_fork(&s);
		assert_true(is_within(s.priority, class_min_priority(s.class),
				      class_max_priority(s.class)));
		assert_true(s.class == CLASS_RT || s.priority <= settings_limit(&s));
		assert_true(class_follows_nice(s.class) || s.quantum_ticks > 0 ||
			    s.quantum_ticks == QUANTUM_INFINITE);
	}
}

TEST(no_chain_of_unprivileged_requests_gains_anything)
{
	tables_set_defaults(&tables);
	for (int i = 0; i < SEQUENCES; i++) {
		const struct settings given = random_settings();
		struct rights user = { .may_signal = one_in(2),
				       .rlimit_nice = (u32)random_between(0, 40) * one_in(2),
				       .rlimit_rtprio = (u32)random_between(0, 60) * one_in(2) };
		s64 best_limit = max(given.nice_limit, 3 * ((s64)user.rlimit_nice - 20));
		s64 best_rt = max(given.class == CLASS_RT ? given.priority : -1,
				  (s64)user.rlimit_rtprio - 1);
		struct settings s = given;

		for (int step = 0; step < STEPS; step++) {
			request(&s, user);
			assert_true(s.nice_limit <= best_limit);
			assert_true(s.class != CLASS_RT || s.priority <= best_rt);
			assert_true(s.class != CLASS_FX ||
				    s.priority <= (given.class == CLASS_FX ? given.fx_limit : 0));
			assert_true((s.class == CLASS_FSS) == (given.class == CLASS_FSS));
			assert_true(s.class != CLASS_IA || given.class == CLASS_IA);
			assert_true(user.may_signal || !s.signal || s.signal == given.signal);
		}
	}
}

static void random_event(struct class_state *thread)
{
	s64 ns = random_between(0, 1000) * (one_in(4) ? 100 * MILLISECOND : 20 * MICROSECOND);

	if (one_in(2))
		class_ran(thread, &tables, ns);
	else
		(one_in(2) ? class_woke : class_waited)(thread, &tables, ns);
}

TEST(no_table_and_no_events_move_a_thread_out_of_its_band_or_leave_it_without_a_quantum)
{
	static const u32 bands[CLASS_COUNT][2] = { [CLASS_TS] = { 0, 59 },
						   [CLASS_IA] = { 0, 59 },
						   [CLASS_FSS] = { 1, 59 },
						   [CLASS_FX] = { 0, 60 },
						   [CLASS_RT] = { 100, 159 } };

	for (int i = 0; i < SEQUENCES; i++) {
		struct class_state thread = { 0 };
		struct settings s;
		u32 first;

		use_random_ts_table();
		s = random_settings();
		class_apply(&thread, &tables, s.class, &s);
		first = class_global_priority(&thread, &tables, 0);
		for (int step = 0; step < STEPS; step++) {
			u32 priority;

			random_event(&thread);
			priority = class_global_priority(&thread, &tables,
							 random_between(0, 9) * SECOND);
			assert_in_range(priority, bands[s.class][0], bands[s.class][1]);
			assert_true(s.class <= CLASS_IA || priority == first);
			assert_true(thread.quantum_left_ns > 0);
		}
	}
}
