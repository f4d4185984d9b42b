// SPDX-License-Identifier: GPL-2.0-only
/* The library's own reading of /etc/project, and the limits in it. */
#include <errno.h>
#include <project.h>
#include <signal.h>

#include "lib/project_limits.h"

#include "host.h"

static char faults[256];

static void note_fault(const char *name, enum attribute_fault fault, void *context)
{
	size_t length = strlen(faults);

	(void)context;
	snprintf(faults + length, sizeof(faults) - length, "%s %s;", name,
		 fault == IS_UNKNOWN   ? "unknown" :
		 fault == IS_MALFORMED ? "malformed" :
					 "idle");
}

static struct project_limits parse(const char *attributes)
{
	struct project_limits limits;

	faults[0] = '\0';
	assert_int_equal(pc_parse_limits(attributes, &limits, note_fault, NULL), 0);
	return limits;
}

TEST(rlimits_take_the_lowest_value_of_each_level_with_its_unit)
{
	struct project_limits limits =
		parse("process.max-stack-size=(priv,8MB,deny),(basic,2m,deny),(PRIVILEGED,4M,deny);"
		      " process.max-file-descriptor = ( basic , 1k , deny )");

	assert_string_equal(faults, "");
	assert_int_equal(limits.rlimits[RLIMIT_STACK].soft, 2 << 20);
	assert_int_equal(limits.rlimits[RLIMIT_STACK].hard, 4 << 20);
	assert_int_equal(limits.rlimits[RLIMIT_NOFILE].soft, 1000);
	assert_false(limits.rlimits[RLIMIT_NOFILE].has_hard);
}

TEST(time_limits_are_sorted)
{
	struct limits limits =
		parse("task.max-cpu-time=(priv,9,signal=KILL),(priv,3s,sig=SIGXRES)").limits;

	assert_int_equal(limits.task_time[0].seconds, 3);
	assert_int_equal(limits.task_time[0].signal, SIGXCPU);
	assert_int_equal(limits.task_time[1].signal, SIGKILL);
	assert_int_equal(limits.task_time[2].signal, 0);
}

TEST(a_control_that_cannot_hold_is_named_and_sets_nothing)
{
	struct project_limits limits = parse(
		"project.max-shm-memory=(priv,1G,deny);task.max-lwps=(priv,-1,deny);colour=red;"
		"project.max-lwps=(priv,5,none);process.max-core-size=(priv,99E,deny)");

	assert_string_equal(faults, "project.max-shm-memory unknown;task.max-lwps malformed;"
				    "project.max-lwps idle;process.max-core-size malformed;");
	assert_int_equal(limits.limits.given, 0);
}

TEST(fgetprojent_reads_a_file_saved_on_windows_and_offers_a_long_entry_again)
{
	char text[] =
		"\xef\xbb\xbf# note\r\n\r\nbroken:x::::\r\nweb:100:Our shop:ann, bob::a=b\r\n";
	FILE *stream = fmemopen(text, strlen(text), "r");
	char buffer[PROJECT_BUFSZ];
	struct project project;

	assert_null(fgetprojent(stream, &project, buffer, 20));
	assert_int_equal(errno, ERANGE);
	assert_non_null(fgetprojent(stream, &project, buffer, sizeof(buffer)));
	assert_string_equal(project.pj_name, "web");
	assert_string_equal(project.pj_users[1], "bob");
	assert_null(project.pj_users[2]);
	assert_null(project.pj_groups[0]);
	assert_string_equal(project.pj_attr, "a=b");
	assert_null(fgetprojent(stream, &project, buffer, sizeof(buffer)));
	assert_int_equal(errno, 0);
	fclose(stream);
}
