/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cap's account is one number: the time until which its threads have been paid in advance.
 * While that lies in the future they are throttled. Accounts are machine-wide.
 */
#pragma once

#include "group.h"

#define CAP_WHOLE_CPU (100 * CAP_UNITS_PER_PERCENT)
#define CAP_PERIOD_NS (10 * MILLISECOND) /* of a step and the pause after it */
#define CAP_MIN_STEP_NS (200 * MICROSECOND)
#define CAP_STEP_SLACK_NS (20 * MICROSECOND) /* a rest that is not worth a dispatch */
#define CAP_SAVINGS_NS (50 * MILLISECOND) /* so that a short burst is not slowed */
#define CAP_MAX_DEBT_NS (5 * SECOND)

struct account {
	u64 paid_until;
	u32 rate; /* in hundredths of a percent of one CPU; 0 for no cap */
	u16 parent; /* the account of the next capped cgroup above */
	u16 unthrottled; /* threads, by the dispatch at this time: */
	u32 unthrottled_at;
};

static struct account accounts[MAX_GROUPS]; /* an account takes its id from the groups' */

/* A debt run up under the old cap is forgiven. */
INLINE void account_set_rate(u16 id, u32 rate, u64 now)
{
	if (accounts[id].rate != rate)
		accounts[id].paid_until = now;
	accounts[id].rate = rate;
}

INLINE void account_set_parent(u16 id, u16 parent)
{
	accounts[id].parent = parent;
}

/* CPUs charge at once, so only the sum is atomic. A race at the bounds loses one charge. */
INLINE void account_charge(struct account *account, s64 ran_ns, u64 now)
{
	s64 ahead_ns = (s64)(account->paid_until - now);
	u32 rate = account->rate;

	if (!rate || ahead_ns > CAP_MAX_DEBT_NS)
		return;
	if (ahead_ns < -CAP_SAVINGS_NS - ran_ns)
		account->paid_until = now - CAP_SAVINGS_NS - ran_ns;
	atomic_add(&account->paid_until, (u64)ran_ns * CAP_WHOLE_CPU / rate);
}

enum account_visit { ACCOUNT_CHARGE, ACCOUNT_LONGEST_WAIT, ACCOUNT_LOWEST_RATE };

INLINE s64 visit_account(struct account *account, enum account_visit visit, s64 value, u64 now)
{
	if (!account->rate)
		return value;
	if (visit == ACCOUNT_LONGEST_WAIT)
		return max(value, elapsed(now, account->paid_until));
	if (visit == ACCOUNT_LOWEST_RATE)
		return min(value, account->rate);
	account_charge(account, value, now);
	return value;
}

/* Account 0 has no cap, so it needs no test. */
GLOBAL s64 visit_accounts(struct cap_set *set __arg_nonnull, enum account_visit visit, s64 value,
			  u64 now)
{
	value = visit_account(&accounts[set->project], visit, value, now);
	value = visit_account(&accounts[set->global_zone], visit, value, now);
	for (u16 id = set->cgroup; id && may_continue(); id = accounts[id].parent)
		value = visit_account(&accounts[id], visit, value, now);
	return value;
}

INLINE void caps_charge(struct cap_set *set, s64 ran_ns, u64 now)
{
	visit_accounts(set, ACCOUNT_CHARGE, ran_ns, now);
}

/* 0 if its threads may run. */
INLINE s64 caps_wait_ns(struct cap_set *set, u64 now)
{
	return visit_accounts(set, ACCOUNT_LONGEST_WAIT, 0, now);
}

/* The tightest of the caps. */
INLINE u64 caps_rate(struct cap_set *set)
{
	return visit_accounts(set, ACCOUNT_LOWEST_RATE, (s64)cpu_count * CAP_WHOLE_CPU, 0);
}

/* How long one with that part of the capped load runs before the accounts are asked again. */
INLINE s64 caps_step_ns(struct cap_set *set, u64 load, u64 total_load)
{
	u64 period_ns = (u64)CAP_PERIOD_NS * caps_rate(set) / CAP_WHOLE_CPU;

	return clamp((s64)(period_ns * (load * 1024 / total_load) / 1024), CAP_MIN_STEP_NS,
		     CAP_PERIOD_NS);
}

/* More threads than the cap has CPUs for would only find the account empty again. */
INLINE bool caps_admit_another(struct cap_set *set, u64 now)
{
	struct account *account = &accounts[set->project ?: set->cgroup ?: set->global_zone];

	if (account->unthrottled_at != (u32)now)
		account->unthrottled = 0;
	account->unthrottled_at = (u32)now;
	if ((u64)account->unthrottled * CAP_WHOLE_CPU >= caps_rate(set))
		return false;
	account->unthrottled++;
	return true;
}
