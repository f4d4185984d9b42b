// SPDX-License-Identifier: GPL-2.0-only
#include "cpu_stats.h"

#include <errno.h>

#include "lib/connection.h"

int cpu_stats_read(struct cpu_stats *stats)
{
	struct zone_list *list = &stats->cgroups;
	size_t kept = 0;
	int error = pc_ping();

	text_file_read(&list->text, QUOTA_LIST_PATH, FILE_OPTIONAL);
	zone_list_parse(list);
	stats->stats = checked(calloc(list->count + 1, sizeof(*stats->stats)));
	for (size_t i = 0; i < list->count && !error; i++) {
		struct control_request request = { .op = CONTROL_READ_CPU_STAT,
						   .cpu_stat.cgroup = list->zones[i].id };

		error = pc_call(&request);
		if (!error) {
			list->zones[kept] = list->zones[i];
			stats->stats[kept++] = request.cpu_stat.stat;
		} else if (error == ENOENT) { /* since the list was written */
			error = 0;
		}
	}
	list->count = kept;
	return error;
}

void cpu_stats_free(struct cpu_stats *stats)
{
	zone_list_free(&stats->cgroups);
	free(stats->stats);
}
