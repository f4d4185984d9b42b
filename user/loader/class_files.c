// SPDX-License-Identifier: GPL-2.0-only
#include "class_files.h"

#include <bpf/bpf.h>
#include <stdint.h>
#include <unistd.h>

#include "config/default_class_file.h"
#include "config/table_file.h"

static const char *const table_paths[CLASS_COUNT] = {
	[CLASS_TS] = "/etc/priocntl/ts.conf",
	[CLASS_FSS] = "/etc/priocntl/fss.conf",
	[CLASS_FX] = "/etc/priocntl/fx.conf",
	[CLASS_RT] = "/etc/priocntl/rt.conf",
};

unsigned int class_files_read(struct class_files *files)
{
	struct text_file file;
	unsigned int problems;

	text_file_read(&file, DEFAULT_CLASS_PATH, FILE_OPTIONAL);
	*files = (struct class_files){ .default_class = default_class_parse(&file) };
	problems = file.problems;
	text_file_free(&file);
	for (__u32 class = 0; class < CLASS_COUNT; class ++) {
		if (!table_paths[class] || access(table_paths[class], F_OK))
			continue;
		files->has_table[class] =
			table_file_read(table_paths[class], class, &files->tables[class]);
		problems += !files->has_table[class];
	}
	return problems;
}

/* What a file gave is not kept, so that removing the file undoes it at the next start. */
void class_files_publish(const struct class_files *files, const struct scheduler *scheduler,
			 bool live_values_win)
{
	int kept_default = scheduler_map(scheduler, "kept_default");
	int kept_tables = scheduler_map(scheduler, "kept_tables");
	struct dispatch_table live;
	__u32 live_default = 0;

	if (live_values_win)
		bpf_map_lookup_elem(kept_default, &(__u32){ 0 }, &live_default);
	if (files->default_class && !live_default) {
		scheduler_call(scheduler,
			       &(struct control_request){ .op = CONTROL_SET_DEFAULT_CLASS,
							  .default_class = files->default_class });
		bpf_map_update_elem(kept_default, &(__u32){ 0 }, &(__u32){ 0 }, BPF_ANY);
	}
	for (__u32 class = 0; class < CLASS_COUNT; class ++) {
		struct control_request request = {
			.op = CONTROL_SET_TABLE,
			.table = { .class = class, .address = (uintptr_t)&files->tables[class] }
		};
		int error;

		if (!files->has_table[class] ||
		    (live_values_win && !bpf_map_lookup_elem(kept_tables, &class, &live)))
			continue;
		error = scheduler_call(scheduler, &request);
		if (error)
			complain("cannot load %s: %s", table_paths[class], control_error(error));
		else
			bpf_map_delete_elem(kept_tables, &class);
	}
}
