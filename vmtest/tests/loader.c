// SPDX-License-Identifier: GPL-2.0-only
/* The loader's life cycle, and what programs see when it is not there. */
#include "harness/loader.h"

#include <signal.h>

#include "harness/processes.h"
#include "harness/shell.h"

static void check_one_line(struct outcome outcome, const char *cause)
{
	CHECK_REFUSED(outcome, 1, cause);
	CHECK(strchr(outcome.errors, '\n') == outcome.errors + strlen(outcome.errors) - 1);
}

static void check_not_loaded(void)
{
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_SETXPARMS, "RT", 0), ENOSYS);
	check_one_line(run("priocntl -l"), "the scheduler is not loaded");
	check_one_line(run("newtask true"), "the scheduler is not loaded");
}

/* The library's descriptor is from the first load when the second answers. */
TEST(untimed, loader_detaches_on_sigint_and_sigterm_and_keeps_classes, .owns_loader = true)
{
	pid_t loader, sleeper = start_sleeper(0);

	check_not_loaded();
	loader = start_loader("");
	CHECK_TEXT(read_file("/sys/kernel/sched_ext/root/ops"), "priocntl\n");
	set_fx(sleeper, 17, 25);
	CHECK_EQUAL(stop_loader(loader, SIGINT), 0);
	check_not_loaded();
	loader = start_loader("");
	CHECK_CONTAINS(must("priocntl -d %d", sleeper), "       17          17          25\n");
	CHECK_TEXT(class_of(P_PID, sleeper), "FX");
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "; 0 fallbacks");
}

TEST(one_cpu, loader_refuses_without_root)
{
	check_one_line(run(AS_USER1 "scx_priocntl"), "needs root");
}

TEST(one_cpu, loader_refuses_while_a_scheduler_is_loaded)
{
	check_one_line(run("scx_priocntl"), "'priocntl' is already loaded; stop it first");
	must("priocntl -l");
}

TEST(one_cpu, loader_refuses_a_kernel_without_sched_ext)
{
	check_one_line(
		run("unshare -m sh -c 'mount -t tmpfs none /sys/kernel && exec scx_priocntl'"),
		"was built without sched_ext");
}
