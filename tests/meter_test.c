// SPDX-License-Identifier: GPL-2.0-only
/* The meter of recent use, whose clock wraps every 73 minutes. */
#include "host.h"
#include "shares/meter.h"

#define MINUTE (60 * SECOND)

static u64 percent_used(const struct meter *meter, u64 now)
{
	struct reading reading = meter_read(meter, 1, now);

	return (100 * reading.used_ns + reading.window_ns / 2) / reading.window_ns;
}

TEST(meter_reads_true_again_after_any_pause)
{
	for (s64 pause_ns = SECOND; pause_ns < 150 * MINUTE; pause_ns += 7 * MINUTE) {
		struct meter meter;
		u64 now = MINUTE;

		meter_restart(&meter, now);
		meter_add(&meter, 100 * MILLISECOND, now += 100 * MILLISECOND);
		now += pause_ns;
		for (int round = 0; round < 500; round++)
			meter_add(&meter, MILLISECOND, now += 4 * MILLISECOND);
		assert_int_equal(percent_used(&meter, now), 25);
	}
}

TEST(a_clock_that_is_a_little_behind_sees_no_time_pass)
{
	assert_int_equal(meter_elapsed_ns(meter_time(MINUTE), MINUTE - MILLISECOND), 0);
}
