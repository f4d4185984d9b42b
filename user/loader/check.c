// SPDX-License-Identifier: GPL-2.0-only
#include "check.h"

#include <errno.h>
#include <stdio.h>
#include <sys/utsname.h>

#include "cgroups.h"
#include "config/containers_file.h"
#include "config/limit_warnings.h"
#include "configuration.h"
#include "kernel_check.h"
#include "lib/connection.h"
#include "refusal.h"
#include "scheduler.h"
#include "timekeeper.h"

#define VERIFIER_LIMIT 1000000

static bool report(const char *subject, bool is_fine, const char *fine, const char *faulty)
{
	printf("%-14s %s\n", subject, is_fine ? fine : faulty);
	fflush(stdout);
	return is_fine;
}

static void print_cost(const char *program, unsigned int instructions)
{
	printf("  %-22s %7u of %d instructions\n", program, instructions, VERIFIER_LIMIT);
}

static bool check_verifier(void)
{
	static struct scheduler scheduler;
	bool is_accepted;

	if (!caller_has_root())
		return report("verifier", true, "not asked: that needs root", NULL);
	is_accepted = scheduler_load(&scheduler, &(struct scheduler_options){ .is_trial = true });
	report("verifier", is_accepted, "accepts every program",
	       was_refused_by_policy() ? "cannot be asked: a security policy forbids it" :
					 "refuses the scheduler");
	if (is_accepted)
		scheduler_list_costs(&scheduler, print_cost);
	scheduler_close(&scheduler);
	return is_accepted;
}

/* With no scheduler loaded there is no entry to try. */
static bool check_entry(void)
{
	if (pc_ping() != ECONNREFUSED)
		return true;
	complain("%s", control_error(ECONNREFUSED));
	return report("commands", false, NULL, "are refused by a security policy");
}

static void warn_of_limits(const struct project_file *file)
{
	struct project_limits limits;

	for (size_t i = 0; i < file->count; i++)
		parse_limits_and_warn(file->entries[i].name, file->entries[i].attributes, &limits);
}

static bool files_are_fine(void)
{
	struct configuration configuration;
	struct containers_file containers;
	bool is_fine = report("configuration",
			      !(configuration_read(&configuration) +
				containers_file_read(&containers, CONTAINERS_PATH)),
			      "has no errors", "has errors");

	warn_of_limits(&configuration.projects.projects);
	configuration_free(&configuration);
	containers_file_free(&containers);
	return is_fine;
}

int check_files(void)
{
	return finish_output(!files_are_fine());
}

int check_machine(void)
{
	struct utsname system;
	bool is_fine;

	uname(&system);
	printf("%-14s %s\n", "release", system.release);
	fflush(stdout);
	is_fine = report("kernel", kernel_can_run_us(), "can run the scheduler",
			 "cannot run the scheduler") &&
		  check_verifier();
	if (is_fine) {
		struct features features = find_features();

		print_features(&features);
		is_fine = features.has_timers || !caller_has_root() || timekeeper_could_start();
	}
	is_fine &= check_entry();
	is_fine &= report("cgroups", cgroups_are_usable(),
			  cgroup_mount() ? "version 2" : "no version 2, so no zones", "hidden");
	is_fine &= files_are_fine();
	if (caller_has_root())
		is_fine &= report("pinned state", scheduler_knows_pinned_state(),
				  "is absent or can be read", "cannot be read");
	return finish_output(!is_fine);
}
