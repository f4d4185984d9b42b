// SPDX-License-Identifier: GPL-2.0-only
/* A loader reads what earlier versions pinned, so these bytes must keep their meaning. */
#include "classes/settings.h"

#include "host.h"

#define ASSERT_PINNED_AS(value, ...)                                 \
	do {                                                         \
		const unsigned char bytes[] = { __VA_ARGS__ };       \
		assert_int_equal(sizeof(value), sizeof(bytes));      \
		assert_memory_equal(&(value), bytes, sizeof(bytes)); \
	} while (0)

#define WORD(number) number, 0, 0, 0
#define HALF(number) number, 0

TEST(settings_lie_as_in_version_1)
{
	const struct settings s = { .class = CLASS_RT,
				    .priority = 2,
				    .nice_limit = 3,
				    .fx_limit = 4,
				    .rt_grant = 6,
				    .seen_nice = 7,
				    .interactive = true,
				    .signal = 8,
				    .quantum_ticks = 9,
				    .project = 10,
				    .task = 11,
				    .seen_uid = 12,
				    .usual_slack_ns = 13,
				    .set_by = SET_BY_PRIVILEGE,
				    .ceiling = 14,
				    .class_rule = 15,
				    .project_rule = 16 };

	ASSERT_PINNED_AS(s, 5, 0, 2, 3, 4, 6, 7, 1, 8, 0, 0, 0, WORD(9), WORD(10), WORD(11),
			 WORD(12), WORD(13), 0, 3, 14, 0, HALF(15), HALF(16));
}

TEST(flags_of_settings_lie_as_in_version_1)
{
	assert_int_equal(offsetof(struct settings, class_is_chosen), 1);
	assert_int_equal(offsetof(struct settings, task_is_final), 9);
	assert_int_equal(offsetof(struct settings, project_is_assigned), 10);
	assert_int_equal(offsetof(struct settings, login), 11);
	assert_int_equal(PROJECT_OUTLASTS_LOGIN, 1);
	assert_int_equal(offsetof(struct settings, signal_is_privileged), 32);
	assert_int_equal(offsetof(struct settings, policy_is_users), 35);
}

TEST(classes_and_setters_are_numbered_as_in_version_1)
{
	const u8 numbers[] = { CLASS_TS, CLASS_IA, CLASS_FSS, CLASS_FX, SET_BY_USER, SET_BY_RULE };

	ASSERT_PINNED_AS(numbers, 1, 2, 3, 4, 1, 2);
}

TEST(controls_and_tables_lie_as_in_version_1)
{
	const struct kept_controls controls = { .configured = { .weight = 3, .cap_percent = 4 },
						.live = { .weight = 5, .cap_percent = 6 },
						.overrides = OVERRIDES_CAP };
	const struct table_row row = { .quantum_ticks = 1,
				       .after_expiry = 2,
				       .after_sleep = 3,
				       .max_wait_s = 4,
				       .after_wait = 5 };

	ASSERT_PINNED_AS(controls, WORD(3), WORD(4), WORD(5), WORD(6), WORD(2), WORD(0), WORD(0),
			 WORD(0));
	ASSERT_PINNED_AS(row, WORD(1), HALF(2), HALF(3), HALF(4), HALF(5));
	assert_int_equal(sizeof(struct dispatch_table), 732);
}

TEST(limits_lie_as_when_they_were_added_to_version_1)
{
	const struct limits limits = { .given = LIMITS_TASK_LWPS | LIMITS_TASK_TIME,
				       .project_lwps = 2,
				       .task_lwps = 3,
				       .task_time = { { .seconds = 4, .signal = 5 } } };

	ASSERT_PINNED_AS(limits, WORD(6), WORD(2), WORD(3), WORD(4), WORD(5), WORD(0), WORD(0),
			 WORD(0), WORD(0), WORD(0), WORD(0), WORD(0));
}
