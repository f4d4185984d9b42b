/* SPDX-License-Identifier: GPL-2.0-only */
/* What the shares give each zone and project, were those that are busy now to stay so. */
#pragma once

#include "sample.h"
#include "share_tree.h"
#include "stats/names.h"

/* Of one class of a project in a zone, between two samples. */
struct holding {
	__u32 zone, project, class;
	struct totals gained;
	bool is_busy;
	const struct branch *branch; /* its project's, if it is busy in FSS */
};

struct shares {
	struct holding *holdings;
	size_t count;
	double *zone_parts; /* for each zone's own threads, in the order of the list */
	const struct branch **groups; /* of the sample's subjects that are busy in TS or IA */
	struct share_tree tree;
};

void shares_find(struct shares *shares, const struct sample *sample, const struct sample *earlier,
		 const struct zone_list *zones);
void shares_free(struct shares *shares);

/* A part of the machine; in FSS only. */
double entitlement_of(const struct holding *holding);
