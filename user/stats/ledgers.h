/* SPDX-License-Identifier: GPL-2.0-only */
/* The scheduler's statistics: a ledger for each class of each project in each zone. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

struct ledgers {
	struct ledger_request *entries; /* in the order of their cursors */
	size_t count;
	__u64 fallbacks, load;
	long long taken_ns;
};

/* Returns 0 or an errno. Free the entries either way. */
int ledgers_read(struct ledgers *ledgers);

/* What an entry has gained since the earlier reading. */
struct totals ledger_gain(const struct ledger_request *entry, const struct ledgers *earlier);

void totals_add(struct totals *sum, const struct totals *more);
