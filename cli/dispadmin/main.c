// SPDX-License-Identifier: GPL-2.0-only
/* dispadmin(8): the dispatch tables and the default class. Every failure exits with 1. */
#include <errno.h>

#include "common/ids.h"
#include "config/default_class_file.h"
#include "config/table_file.h"
#include "lib/administration.h"
#include "lib/classes.h"
#include "lib/connection.h"
#include "options.h"
#include "text/class_titles.h"
#include "text/numbers.h"

static void check(int error)
{
	if (error)
		die(1, "%s",
		    error == EPERM ? "this needs CAP_SYS_NICE; run it with sudo" :
				     control_error(error));
}

static void print_class(__u32 class)
{
	printf("%s\t(%s)\n", pc_class_name(class), class_title(class));
}

static void list_classes(void)
{
	check(pc_ping());
	printf(CLASS_LIST_HEADING);
	for (__u32 class = 0; class < CLASS_COUNT; class ++)
		print_class(class);
}

static void print_table(__u32 class, const char *resolution)
{
	long long per_second =
		resolution ? number_or_die(1, "the resolution", resolution, 1, MAX_RESOLUTION) : 0;
	struct dispatch_table table;

	check(pc_get_table(class, &table));
	table_file_print(stdout, class, &table, per_second);
}

static void load_table(__u32 class, const char *path)
{
	struct dispatch_table table;

	if (!table_file_read(path, class, &table))
		exit(1);
	check(pc_set_table(class, &table));
}

static __u32 configured_class(void)
{
	struct text_file file;
	__u32 class;

	text_file_read(&file, DEFAULT_CLASS_PATH, FILE_OPTIONAL);
	class = default_class_parse(&file);
	if (file.problems)
		exit(1);
	if (!class)
		die(1, "no default class is set in " DEFAULT_CLASS_PATH
		       ", so it is TS; set one with -d class");
	text_file_free(&file);
	return class;
}

/* The scheduler is asked first, and told its old class again if the file cannot be written. */
static void set_default_class(__u32 class)
{
	__u32 old;
	bool is_loaded = pc_get_default_class(&old) != ENOSYS;

	if (is_loaded)
		check(pc_set_default_class(class));
	if (default_class_write(DEFAULT_CLASS_PATH, class))
		return;
	if (is_loaded)
		pc_set_default_class(old);
	exit(1);
}

int main(int argc, char *argv[])
{
	struct options options = parse_dispadmin_options(argc, argv);
	__u32 class = options.class ? class_or_die(options.class) : CLASS_SYS;

	switch (options.action) {
	case 'l':
		list_classes();
		break;
	case 'g':
		print_table(class, options.resolution);
		break;
	case 's':
		load_table(class, options.file);
		break;
	case 'd':
		if (class)
			set_default_class(class);
		else
			print_class(configured_class());
		break;
	default:
		check(pc_set_default_class(configured_class()));
		return 1; /* as on Solaris, even on success */
	}
	return finish_output(0);
}
