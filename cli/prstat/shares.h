/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shares give each zone and project, were those that are busy now to stay so. */
#pragma once

#include "sample.h"
#include "stats/names.h"

/* Of one class of a project in a zone, between two samples. */
struct holding {
	__u32 zone, project, class;
	struct totals gained;
	bool is_busy;
	double entitled; /* a part of the machine; in FSS only */
};

struct shares {
	struct holding *holdings;
	size_t count;
	double *zone_parts; /* for each zone's own threads, in the order of the list */
};

void shares_find(struct shares *shares, const struct sample *sample, const struct sample *earlier,
		 const struct zone_list *zones);
void shares_free(struct shares *shares);

/* The live values of an ID_PROJECT or an ID_ZONE. */
struct controls controls_of(__u32 type, __u32 id);
