// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cap's account is one number: the time until which its threads have been paid in advance.
 * While that lies in the future they are throttled, so whatever they overdraw they pay back.
 * Accounts are machine-wide.
 *
 * An account that is left alone saves up. That of cpu.max saves a period's quota and the burst, so
 * a job that fits runs at full speed, while one that always wants more runs in short steps.
 */
#include "shares.h"

#define STEPS_IN_A_QUOTA 10 /* at least */
#define MAX_LENT_PERIODS 2
#define LEAVES_WINDOW_NS (100 * MILLISECOND)
#define CAP_MIN_STEP_NS (200 * MICROSECOND)
#define CAP_SAVINGS_NS (50 * MILLISECOND) /* of Solaris's caps */

/* A debt run up under the old cap is forgiven. */
INLINE void account_set_rate(u16 id, u32 rate, u64 now)
{
	if (accounts[id].rate == rate)
		return;
	accounts[id].paid_until = now;
	accounts[id].savings_ns = CAP_SAVINGS_NS;
	accounts[id].rate = rate;
}

INLINE void account_close(u16 id)
{
	if (accounts[id].quota.period_ns)
		close_model(id);
	accounts[id] = (struct account){};
}

INLINE void account_set_parent(u16 id, u16 parent)
{
	if (accounts[id].parent != parent)
		accounts[id].parent = parent;
}

INLINE s64 earned_ns(const struct account *account, u64 in_ns)
{
	return (s64)(in_ns * account->rate / CAP_WHOLE_CPU);
}

/* It has saved all that it can, so a new account would do as well. */
INLINE bool account_has_rested(u16 id, u64 now)
{
	return elapsed(accounts[id].paid_until, now) > accounts[id].savings_ns;
}

/*
 * Takes up the task group's cpu.max. The account starts with what the kernel would let it use in
 * this period, which after a write is a whole quota. Returns false if memory is short.
 */
GLOBAL bool account_follow_quota(u32 id, u64 group, u64 now)
{
	struct account *account = &accounts[(u16)id];
	u64 quota_us = quota_us_of(group), period_us = bandwidth_us(group, period) ?: 1;
	u32 rate = (u32)((quota_us * CAP_WHOLE_CPU + period_us / 2) / period_us);
	u32 savings_ns =
		(u32)((period_us + period_us * bandwidth_us(group, burst) / (quota_us ?: 1)) *
		      MICROSECOND);
	struct bandwidth_model *model;

	if (rate != account->rate || savings_ns != account->savings_ns ||
	    period_us * MICROSECOND != account->quota.period_ns) {
		follow_periods(id, &account->quota, now);
		account->rate = rate;
		account->savings_ns = savings_ns;
		account->quota.period_ns = (u32)(period_us * MICROSECOND);
		account->paid_until =
			now - (has_cfs_bandwidth() ?
				       task_group_at(group)->cfs_bandwidth.runtime / MICROSECOND *
					       period_us / (quota_us ?: 1) :
				       period_us) *
				      MICROSECOND;
	} else if (model_of(id)) {
		return true;
	}
	model = open_model(id) ? model_of(id) : NULL;
	if (!model)
		return false;
	model->quota_ns = earned_ns(account, account->quota.period_ns);
	model->burst_ns = earned_ns(account, account->savings_ns - account->quota.period_ns);
	model->runtime_ns = earned_ns(account, elapsed(account->paid_until, now));
	follow_kernels_timer(&account->quota, model, group, now);
	return true;
}

/* CPUs charge at once, so only the sum is atomic. A race at the bounds loses one charge. */
GLOBAL int account_charge(u32 id, s64 ran_ns, u64 now)
{
	struct account *account = &accounts[(u16)id];
	u32 rate = account->rate;

	if (!rate)
		return 0;
	if ((s64)(account->paid_until - now) < -(s64)account->savings_ns - ran_ns)
		account->paid_until = now - account->savings_ns - ran_ns;
	atomic_add(&account->paid_until, (u64)ran_ns * CAP_WHOLE_CPU / rate);
	if (account->quota.period_ns)
		count_in_periods(id, &account->quota, ran_ns, now);
	return 0;
}

/* Of those that have lately taken steps, as many as can do so at once. */
INLINE u64 count_leaves(struct account *account, u32 leaf, u64 now)
{
	if (meter_elapsed_ns(account->leaves_since, now) > LEAVES_WINDOW_NS) {
		account->leaves[1] = exchange(&account->leaves[0], 0);
		account->leaves_since = meter_time(now);
	}
	account->leaves[0] |= 1U << (leaf * 0x9e3779b1U >> 27);
	return (u64)clamp(__builtin_popcount(account->leaves[0] | account->leaves[1]), 1,
			  cpu_count);
}

/*
 * For a CPU that has so many 1024ths of a leaf's load. Many CPUs take steps at once, and the pause
 * follows them all. So they divide what it earns in a period, and never borrow much more.
 */
GLOBAL s64 account_step_ns(u32 id, u32 leaf, u64 part, u64 now)
{
	struct account *account = &accounts[(u16)id];
	s64 period_ns =
		min(account->quota.period_ns / STEPS_IN_A_QUOTA ?: CAP_PERIOD_NS, CAP_PERIOD_NS);
	s64 saved_ns = min(elapsed(account->paid_until, now), account->savings_ns);
	s64 lent_ns = min(elapsed(now, account->lent_until), MAX_LENT_PERIODS * period_ns);
	s64 earning_ns = min((s64)(period_ns * part / 1024 / count_leaves(account, leaf, now)),
			     MAX_LENT_PERIODS * period_ns - lent_ns);

	/* No step is longer than that, so a wide cap lends no more to one CPU. */
	earning_ns =
		min(earning_ns, (s64)((u64)CAP_PERIOD_NS * CAP_WHOLE_CPU / (account->rate ?: 1)));
	account->lent_until = now + lent_ns + earning_ns;
	return earned_ns(account, (u64)max(earning_ns, (s64)((u64)saved_ns / (2 * cpu_count))));
}

enum account_visit { ACCOUNT_LONGEST_WAIT, ACCOUNT_LOWEST_RATE };

INLINE s64 visit_account(u16 id, enum account_visit visit, s64 value, u64 now)
{
	const struct account *account = &accounts[id];

	if (!account->rate)
		return value;
	return visit == ACCOUNT_LONGEST_WAIT ? max(value, elapsed(now, account->paid_until)) :
					       min(value, account->rate);
}

/* Account 0 has no cap, so it needs no test. */
GLOBAL s64 visit_accounts(struct cap_set *set __arg_nonnull, enum account_visit visit, s64 value,
			  u64 now)
{
	value = visit_account(set->project, visit, value, now);
	value = visit_account(set->global_zone, visit, value, now);
	for (u16 id = set->cgroup; id && may_continue(); id = accounts[id].parent)
		value = visit_account(id, visit, value, now);
	return value;
}

/* Runnable threads under these caps are being held back on that CPU. */
GLOBAL int caps_note_throttled(struct cap_set *set __arg_nonnull, u32 cpu, u64 now)
{
	for (u16 id = set->cgroup; id && may_continue(); id = accounts[id].parent) {
		if (accounts[id].quota.period_ns && is_before(now, accounts[id].paid_until))
			begin_throttling(id, cpu, now);
	}
	return 0;
}

INLINE void caps_charge(struct cap_set *set, s64 ran_ns, u64 now)
{
	if (set->project)
		account_charge(set->project, ran_ns, now);
	if (set->global_zone)
		account_charge(set->global_zone, ran_ns, now);
	for (u16 id = set->cgroup; id && may_continue(); id = accounts[id].parent)
		account_charge(id, ran_ns, now);
}

GLOBAL bool is_in_chain(u32 wanted, u32 first)
{
	for (u16 id = (u16)first; id && may_continue(); id = accounts[id].parent) {
		if (id == wanted)
			return true;
	}
	return false;
}

/* Leaves out the accounts that the two have in common. */
GLOBAL int caps_charge_except(struct cap_set *set __arg_nonnull, struct cap_set *paid __arg_nonnull,
			      s64 ran_ns, u64 now)
{
	struct cap_set rest = { set->project == paid->project ? 0 : set->project, 0,
				set->global_zone == paid->global_zone ? 0 : set->global_zone };

	caps_charge(&rest, ran_ns, now);
	for (u16 id = set->cgroup; id && may_continue() && !is_in_chain(id, paid->cgroup);
	     id = accounts[id].parent)
		account_charge(id, ran_ns, now);
	return 0;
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

INLINE s64 shorter_step_ns(s64 step_ns, u16 id, u32 leaf, u64 part, u64 now)
{
	return accounts[id].rate ? min(step_ns, account_step_ns(id, leaf, part, now)) : step_ns;
}

/* How long a leaf runs on one CPU, before the accounts are asked again. */
GLOBAL s64 caps_step_ns(struct cap_set *set __arg_nonnull, u32 leaf, u64 part, u64 now)
{
	s64 step_ns = shorter_step_ns(CAP_PERIOD_NS, set->project, leaf, part, now);

	step_ns = shorter_step_ns(step_ns, set->global_zone, leaf, part, now);
	for (u16 id = set->cgroup; id && may_continue(); id = accounts[id].parent)
		step_ns = shorter_step_ns(step_ns, id, leaf, part, now);
	return max(step_ns, CAP_MIN_STEP_NS);
}

/* For FX threads and leftovers, of which only so many are admitted at once. */
INLINE s64 caps_thread_step_ns(struct cap_set *set)
{
	return clamp((s64)(CAP_PERIOD_NS * caps_rate(set) / CAP_WHOLE_CPU), CAP_MIN_STEP_NS,
		     CAP_PERIOD_NS / 2);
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
