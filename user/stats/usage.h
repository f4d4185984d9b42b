/* SPDX-License-Identifier: GPL-2.0-only */
/* The scheduler's statistics: an entry for each class of each project in each zone. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

struct usage_table {
	struct usage_request *entries; /* in the order of their cursors */
	size_t count;
	__u64 fallbacks, load;
	double loads[LOAD_AVERAGES];
	long long taken_ns;
};

/* Returns 0 or an errno. Free the entries either way. */
int usage_read(struct usage_table *usage);

/* The load averages, less the threads that caps hold back. */
void read_true_loads(double loads[LOAD_AVERAGES]);

/* What an entry has gained since the earlier reading. */
struct totals usage_gain(const struct usage_request *entry, const struct usage_table *earlier);

void totals_add(struct totals *sum, const struct totals *more);
