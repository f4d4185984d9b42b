// SPDX-License-Identifier: GPL-2.0-only
#include "configuration.h"

#include <unistd.h>

#include "config/default_class_file.h"
#include "config/project_file.h"
#include "config/table_file.h"

__u32 configured_default_class(void)
{
	struct text_file file;
	__u32 class;

	text_file_read(&file, DEFAULT_CLASS_PATH, FILE_OPTIONAL);
	class = default_class_parse(&file);
	text_file_free(&file);
	return class ?: CLASS_TS;
}

static void apply_table(const struct scheduler *scheduler, __u32 class, const char *path)
{
	struct dispatch_table table;
	struct control_request request = {
		.op = CONTROL_SET_TABLE, .table = { .class = class, .address = (uintptr_t)&table }
	};
	int error;

	if (access(path, F_OK) || !table_file_read(path, class, &table))
		return;
	error = scheduler_call(scheduler, &request);
	if (error)
		complain("cannot load %s: %s", path, control_error(error));
}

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
	apply_table(scheduler, CLASS_TS, "/etc/priocntl/ts.conf");
	apply_table(scheduler, CLASS_FSS, "/etc/priocntl/fss.conf");
	apply_table(scheduler, CLASS_FX, "/etc/priocntl/fx.conf");
	apply_table(scheduler, CLASS_RT, "/etc/priocntl/rt.conf");
}
