// SPDX-License-Identifier: GPL-2.0-only
#include "shares.h"

#include <string.h>

#include "lib/connection.h"

#define BUSY_PART 0.1 /* of one CPU, wanted */

struct branch {
	const struct zone *zone;
	struct branch *parent;
	bool is_busy, has_busy_ts, has_busy_fss;
	double weight, busy_weights; /* its own; of its children and its own threads */
	double project_weights;
	double part;
};

struct controls controls_of(__u32 type, __u32 id)
{
	struct control_request request = { .op = CONTROL_GET_CONTROLS,
					   .controls = { .type = type, .id = id } };

	return pc_call(&request) ? (struct controls){ .weight = SHARE_WEIGHT } :
				   request.controls.controls;
}

/* Of two indexes. A path sorts just before all that is below it. */
static int compare_paths(const void *a, const void *b, void *all)
{
	const struct branch *branches = all;
	const char *first = branches[*(const size_t *)a].zone->path,
		   *second = branches[*(const size_t *)b].zone->path;

	while (*first && *first == *second)
		first++, second++;
	return (*first == '/' ? 1 :
		*first	      ? (unsigned char)*first + 1 :
				0) -
	       (*second == '/' ? 1 :
		*second	       ? (unsigned char)*second + 1 :
				 0);
}

static bool is_below(const char *path, const char *above)
{
	size_t length = strlen(above);

	return !strncmp(path, above, length) && (path[length] == '/' || length == 1);
}

static double own_weight(const struct branch *branch)
{
	if (!branch->has_busy_ts && !branch->has_busy_fss)
		return 0;
	return branch->parent ? SHARE_WEIGHT : branch->weight;
}

static double fraction(double part, double whole)
{
	return whole ? part / whole : 0;
}

static void divide(struct branch *branches, size_t count)
{
	size_t *order =
		checked(calloc(count + 1, sizeof(*order))); /* parents before their children */

	for (size_t i = 0; i < count; i++)
		order[i] = i;
	qsort_r(order, count, sizeof(*order), compare_paths, branches);
	for (size_t i = 1; i < count; i++) {
		struct branch *branch = &branches[order[i]], *above = &branches[order[i - 1]];

		while (above && !is_below(branch->zone->path, above->zone->path))
			above = above->parent;
		branch->parent = above;
	}
	for (size_t left = count; left > 0; left--) {
		struct branch *branch = &branches[order[left - 1]];

		branch->weight =
			branch->is_busy ? controls_of(ID_ZONE, branch->zone->id).weight : 0;
		branch->busy_weights += own_weight(branch);
		if (!branch->parent)
			continue;
		branch->parent->is_busy |= branch->is_busy;
		branch->parent->busy_weights += branch->weight;
	}
	for (size_t i = 0; i < count; i++) {
		struct branch *branch = &branches[order[i]];
		const struct branch *parent = branch->parent;

		branch->part =
			parent ? parent->part * fraction(branch->weight, parent->busy_weights) : 1;
	}
	free(order);
}

static struct holding holding_of(const struct usage_request *entry, const struct sample *sample,
				 const struct sample *earlier)
{
	struct holding holding = { entry->zone,	 entry->project,
				   entry->class, usage_gain(entry, &earlier->usage),
				   false,	 0 };
	const struct totals *gained = &holding.gained;

	holding.is_busy = class_follows_nice(holding.class) &&
			  (double)(gained->cpu_ns + gained->wait_ns + gained->throttled_ns) >
				  BUSY_PART * sample->span_ns;
	return holding;
}

void shares_find(struct shares *shares, const struct sample *sample, const struct sample *earlier,
		 const struct zone_list *zones)
{
	const size_t zone_count = zones->count;
	struct branch *branches = checked(calloc(zone_count + 1, sizeof(*branches)));

	shares->count = sample->usage.count;
	shares->holdings = checked(calloc(shares->count + 1, sizeof(*shares->holdings)));
	shares->zone_parts = checked(calloc(zone_count + 1, sizeof(*shares->zone_parts)));
	for (size_t i = 0; i < shares->count; i++) {
		struct holding *holding = &shares->holdings[i];
		const struct zone *zone = zone_by_id(zones, sample->usage.entries[i].zone);
		struct branch *branch = &branches[zone ? zone - zones->zones : 0];

		*holding = holding_of(&sample->usage.entries[i], sample, earlier);
		if (!zone || !holding->is_busy)
			continue;
		branch->is_busy = true;
		*(holding->class == CLASS_FSS ? &branch->has_busy_fss : &branch->has_busy_ts) =
			true;
		holding->entitled = holding->class == CLASS_FSS ?
					    controls_of(ID_PROJECT, holding->project).weight :
					    0;
		branch->project_weights += holding->entitled;
	}
	for (size_t i = 0; i < zone_count; i++)
		branches[i].zone = &zones->zones[i];
	divide(branches, zone_count);
	for (size_t i = 0; i < zone_count; i++)
		shares->zone_parts[i] = branches[i].part * fraction(own_weight(&branches[i]),
								    branches[i].busy_weights);
	for (struct holding *holding = shares->holdings; holding < shares->holdings + shares->count;
	     holding++) {
		size_t zone = holding->entitled ?
				      (size_t)(zone_by_id(zones, holding->zone) - zones->zones) :
				      zone_count;

		holding->entitled = shares->zone_parts[zone] *
				    (branches[zone].has_busy_ts ? 0.5 : 1) *
				    fraction(holding->entitled, branches[zone].project_weights);
	}
	free(branches);
}

void shares_free(struct shares *shares)
{
	free(shares->holdings);
	free(shares->zone_parts);
}
