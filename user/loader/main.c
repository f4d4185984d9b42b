// SPDX-License-Identifier: GPL-2.0-only
/* scx_priocntl: makes ours the system's scheduler for as long as it runs. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>

#include "cgroups.h"
#include "check.h"
#include "kept_state.h"
#include "kernel_check.h"
#include "options.h"
#include "recovery.h"
#include "refusal.h"
#include "reporting.h"
#include "run_folder.h"
#include "text/messages.h"

/* Blocked from the start, so that one which comes during the load is not lost. */
static int catch_signals(void)
{
	sigset_t caught;
	int descriptor;

	sigemptyset(&caught);
	sigaddset(&caught, SIGINT);
	sigaddset(&caught, SIGTERM);
	sigaddset(&caught, SIGHUP);
	sigprocmask(SIG_BLOCK, &caught, NULL);
	signal(SIGPIPE, SIG_IGN);
	descriptor = signalfd(-1, &caught, SFD_CLOEXEC);
	if (descriptor < 0)
		die(1, "cannot wait for signals: %s", strerror(errno));
	return descriptor;
}

int main(int argc, char *argv[])
{
	struct options options = parse_loader_options(argc, argv);
	int signals;

	listen_to_libbpf(options.is_verbose);
	if (options.checks)
		return check_machine();
	if (options.checks_files)
		return check_files();
	signals = catch_signals();
	options.scheduler.reporting = &options.reporting;
	if (options.monitors)
		return monitor(&options.reporting, signals);
	if (!kernel_can_run_us() || !caller_may_load() || !cgroups_are_usable() ||
	    !no_scheduler_is_loaded() || !claim_run_folder() || (options.resets && !forget_state()))
		return 1;
	return keep_loaded(options.scheduler, signals);
}
