// SPDX-License-Identifier: GPL-2.0-only
/* The limit on preemption by waking threads. */
#include "policy/wakeups.h"

#include "host.h"

/* Of one wake-up every 10 us for 60 ms, with each party going round so many threads. */
static int preemptions(s32 wakers, s32 victims, bool by_message)
{
	struct preemption_budget budget = { 0 };
	int taken = 0;

	for (s32 i = 0; i < 6000; i++) {
		struct preemption wanted = { 1 + i % wakers, 100 + i % victims };

		taken += take_preemption(&budget, wanted, by_message,
					 SECOND + (u64)i * 10 * MICROSECOND);
	}
	return taken;
}

TEST(one_thread_may_always_preempt_the_same_one)
{
	assert_int_equal(preemptions(1, 1, true), 6000);
}

TEST(many_consumers_preempt_their_producer_only_now_and_then)
{
	assert_in_range(preemptions(20, 1, false), 300, 303);
	assert_in_range(preemptions(20, 1, true), 100, 101);
}

TEST(one_consumer_preempts_its_many_producers_only_now_and_then)
{
	assert_in_range(preemptions(1, 20, false), 300, 303);
}
