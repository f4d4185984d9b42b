/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * SYS: kernel threads outrank all but RT, for a quarter of each CPU. Past that they compete as
 * TS threads, so that encryption or compression in workers cannot starve users. One that has
 * asked to be nice always does.
 */
#pragma once

#include "base.h"

#define SYS_BASE_PRIORITY 79 /* at nice 0 */
#define SYS_BURST_NS (10 * MILLISECOND)
#define SYS_SLICE_NS (2 * MILLISECOND)

struct sys_budget {
	s64 credit_ns;
	u64 updated_at;
	bool was_spent; /* since it was last whole */
};

INLINE s64 sys_credit(const struct sys_budget *budget, u64 now)
{
	return min(budget->credit_ns + (elapsed(budget->updated_at, now) >> 2), SYS_BURST_NS);
}

INLINE void sys_charge(struct sys_budget *budget, s64 ran_ns, u64 now)
{
	budget->credit_ns = max(sys_credit(budget, now) - ran_ns, -SYS_BURST_NS);
	budget->updated_at = now;
	budget->was_spent |= budget->credit_ns <= 0;
}

/* True once after each time that it has been spent. */
INLINE bool sys_budget_has_recovered(struct sys_budget *budget, u64 now)
{
	if (!unlikely(budget->was_spent) || sys_credit(budget, now) < SYS_BURST_NS)
		return false;
	budget->was_spent = false;
	return true;
}

INLINE bool sys_outranks_users(const struct sys_budget *budget, s32 nice, u64 now)
{
	return nice <= 0 && sys_credit(budget, now) > 0;
}

INLINE u32 sys_global_priority(s32 nice)
{
	return (u32)(SYS_BASE_PRIORITY - nice);
}
