// SPDX-License-Identifier: GPL-2.0-only
#include "configuration.h"

#include "config/project_file.h"

static void apply_projects(const struct scheduler *scheduler)
{
	struct project_file file;

	project_file_read(&file, PROJECT_PATH);
	/* Backwards, so that the first of two names for one id decides. */
	for (size_t i = file.count; i-- > 0;) {
		const struct project_entry *entry = &file.entries[i];
		struct control_request request = {
			.op = CONTROL_SET_PROJECT,
			.project = { .id = entry->id, .shares = entry->controls.shares },
		};
		int error = scheduler_call(scheduler, &request);

		if (error)
			complain("cannot set up project %s: %s", entry->name, control_error(error));
	}
	project_file_free(&file);
}

void apply_configuration(const struct scheduler *scheduler)
{
	apply_projects(scheduler);
}
