// SPDX-License-Identifier: GPL-2.0-only
#include "bench.h"

struct figure *figures;

static struct figure *find(const char *name)
{
	struct figure *figure = figures;

	while (*figure->name && strcmp(figure->name, name) != 0)
		CHECK(++figure < figures + MAX_FIGURES);
	return figure;
}

const struct figure *figure_named(const char *name)
{
	return find(name);
}

void record(const char *name, double value)
{
	struct figure *figure = find(name);

	snprintf(figure->name, sizeof(figure->name), "%s", name);
	figure->values[scheduler][figure->counts[scheduler]++] = value;
}
