// SPDX-License-Identifier: GPL-2.0-only
#include "scx_stats.h"

#include <errno.h>
#include <string.h>

#include "lib/classes.h"
#include "text/json.h"

#define TOP "PriocntlStats"
#define COUNT_OF(array) (sizeof(array) / sizeof(*(array)))

enum grouping { CLASSES, PROJECTS, ZONES, GROUPINGS };

/* The tools name a metric by its struct's prefix and its field, so each grouping has a struct. */
static const struct {
	const char *field, *type, *label, *prefix;
} groupings[GROUPINGS] = {
	{ "classes", "ClassStats", "class", "priocntl_class_" },
	{ "projects", "ProjectStats", "project", "priocntl_project_" },
	{ "zones", "ZoneStats", "zone", "priocntl_zone_" },
};

static const struct {
	const char *name, *description;
	size_t offset;
} counters[] = {
	{ "cpu_ns", "CPU time used", offsetof(struct totals, cpu_ns) },
	{ "wait_ns", "Time that runnable threads waited for a CPU",
	  offsetof(struct totals, wait_ns) },
	{ "throttled_ns", "Time during which a cap held threads back",
	  offsetof(struct totals, throttled_ns) },
	{ "reserve_ns", "CPU time that came from the reserve",
	  offsetof(struct totals, reserve_ns) },
	{ "inversions", "Waits for a lock whose owner inherited from the waiter",
	  offsetof(struct totals, inversions) },
	{ "inversion_ns", "How long those waits lasted", offsetof(struct totals, inversion_ns) },
};

/* Returns its fields. */
static struct json_object *describe_struct(struct json_object *meta, const char *name,
					   const char *prefix, const char *label)
{
	struct json_object *type = json_add_object(meta, name),
			   *user = json_add_object(type, "user");

	json_add_text(type, "name", name);
	json_add_text(type, "desc", "Counted since scx_priocntl was loaded");
	json_add_text(user, "_om_prefix", prefix);
	if (label)
		json_add_text(user, "_om_label", label);
	else
		json_add_text(type, "top", "true");
	return json_add_object(type, "fields");
}

static void describe_counter(struct json_object *fields, const char *name, const char *description)
{
	struct json_object *field = json_add_object(fields, name);

	json_add_text(field, "datum", "u64");
	json_add_text(field, "desc", description);
}

static void fill_meta(struct json_object *meta)
{
	struct json_object *top = describe_struct(meta, TOP, "priocntl_", NULL);

	describe_counter(top, "fallbacks", "Failed lookups and allocations");
	for (size_t i = 0; i < GROUPINGS; i++) {
		struct json_object *dict =
			json_add_object(json_add_object(top, groupings[i].field), "dict");
		struct json_object *fields = describe_struct(
			meta, groupings[i].type, groupings[i].prefix, groupings[i].label);

		json_add_text(dict, "key", "string");
		json_add_text(json_add_object(dict, "datum"), "struct", groupings[i].type);
		for (size_t c = 0; c < COUNT_OF(counters); c++)
			describe_counter(fields, counters[c].name, counters[c].description);
	}
}

static void add_totals(struct json_object *dict, const char *name, const struct totals *totals)
{
	char *key = printable_copy(name);
	struct json_object *sums = json_object_object_get(dict, key) ?: json_add_object(dict, key);

	for (size_t i = 0; i < COUNT_OF(counters); i++) {
		long long more;

		memcpy(&more, (const char *)totals + counters[i].offset, sizeof(more));
		json_add_integer(
			sums, counters[i].name,
			json_object_get_int64(json_object_object_get(sums, counters[i].name)) +
				more);
	}
	free(key);
}

static const char *name_in(enum grouping grouping, const struct usage_request *entry,
			   const struct names *names)
{
	return entry->project == NO_PROJECT ? "other" :
	       grouping == CLASSES	    ? pc_class_name(entry->class) :
	       grouping == PROJECTS	    ? project_label(names, entry->project) :
					      zone_label(names, entry->zone);
}

static void fill_stats(struct json_object *stats, const struct usage_table *usage,
		       const struct names *names)
{
	json_add_integer(stats, "fallbacks", (long long)usage->fallbacks);
	for (enum grouping grouping = 0; grouping < GROUPINGS; grouping++) {
		struct json_object *dict = json_add_object(stats, groupings[grouping].field);

		for (size_t i = 0; i < usage->count; i++)
			add_totals(dict, name_in(grouping, &usage->entries[i], names),
				   &usage->entries[i].totals);
	}
}

void print_scx_answer(FILE *stream, const char *request, const struct usage_table *usage,
		      const struct names *names)
{
	struct json_object *asked = json_tokener_parse(request), *answer = json_new_object();
	struct json_object *results = json_add_object(answer, "args");
	const char *command = json_member_text(asked, "req") ?: "";
	const char *target =
		json_member_text(json_member(asked, "args", json_type_object), "target");
	const char *fault = NULL;

	if (!strcmp(command, "stats_meta"))
		fill_meta(json_add_object(results, "resp"));
	else if (strcmp(command, "stats") != 0)
		fault = "a request is one line of JSON, whose req is stats or stats_meta";
	else if (target && strcmp(target, "top") != 0)
		fault = "the only target is top";
	else
		fill_stats(json_add_object(results, "resp"), usage, names);
	if (fault)
		json_add_text(results, "resp", fault);
	json_add_integer(answer, "errno", fault ? EINVAL : 0);
	json_print(answer, stream);
	fputc('\n', stream);
	json_object_put(asked);
}
