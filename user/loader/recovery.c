// SPDX-License-Identifier: GPL-2.0-only
#include "recovery.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "kernel_check.h"
#include "kernel_features.h"
#include "service.h"
#include "text/clock.h"
#include "text/messages.h"

#define GAVE_UP 3 /* an exit status of its own, so that a service manager does not try again */
#define FIRST_PAUSE_MS 250
#define MAX_FAILURES 6 /* in a row */
#define HEALTHY_MS 60000 /* a load that lasted this long ends the row */

/* The dump holds the names of processes, which anyone can choose. */
static void print_dump(char *dump)
{
	while (dump && *dump) {
		put_text(strsep(&dump, "\n"), stderr);
		fputc('\n', stderr);
	}
}

/* The watchdogs of RCU and for lockups report a plain error. */
static bool is_due_to_held_cpu(const struct exit_report *end)
{
	return end->held_cpu >= 0 &&
	       (end->kind == EXIT_BY_STALL || strstr(end->message, "RCU CPU stall") ||
		strstr(end->message, "lockup"));
}

/* Returns whether the administrator wanted it. */
static bool explain(struct exit_report *end)
{
	static bool was_held;

	if (end->kind == EXIT_BY_SYSRQ || end->kind == EXIT_BY_UNLINKING) {
		complain("the scheduler was switched off by %s; the kernel's own has taken over",
			 end->kind == EXIT_BY_SYSRQ ? "SysRq-S" : "another program");
		return true;
	}
	complain("the kernel ejected the scheduler: %s%s%s", end->reason, *end->message ? ": " : "",
		 end->message);
	/* That may happen twice a minute for good, and one dump tells all. */
	if (!was_held || !is_due_to_held_cpu(end))
		print_dump(end->dump);
	was_held = is_due_to_held_cpu(end);
	if (was_held)
		complain(
			"a SCHED_FIFO, SCHED_RR or SCHED_DEADLINE thread kept CPU %d from all others; every setting is kept. To prevent this, put that thread in the RT class, or boot Linux 7.0 or later",
			end->held_cpu);
	else if (strstr(end->message, "watchdog failed to check in") && is_preempt_rt())
		complain(
			"a SCHED_FIFO or SCHED_RR thread may have starved a CPU's ktimers thread, which runs the watchdog's timer; every setting is kept. To prevent this, raise ktimers above it with chrt");
	return false;
}

/* False if told to stop. A reload has nothing to do, since the next load reads every file. */
static bool pause_for(int signals, int ms)
{
	long long ends = now_ms() + ms;
	struct signalfd_siginfo caught;

	for (long long left = ms; left > 0; left = ends - now_ms()) {
		if (poll(&(struct pollfd){ signals, POLLIN, 0 }, 1, (int)left) > 0 &&
		    read(signals, &caught, sizeof(caught)) > 0 && caught.ssi_signo != SIGHUP)
			return false;
	}
	return true;
}

int keep_loaded(struct scheduler_options options, int signals)
{
	static struct configuration files;

	for (int failures = 0;; options.is_recovery = true) {
		struct exit_report *end = NULL;
		long long started = now_ms();
		enum ending ending = no_scheduler_is_loaded() ?
					     serve(options, &files, signals, &end) :
					     NOT_LOADED;
		bool is_wanted = ending == STOPPED_BY_SIGNAL || (end && explain(end));
		bool is_our_failure = !end || !is_due_to_held_cpu(end);
		int pause_ms;

		free(end);
		if (is_wanted)
			return 0;
		if (ending == NOT_LOADED && !options.is_recovery)
			return 1;
		failures = is_our_failure && now_ms() - started < HEALTHY_MS ? failures + 1 : 1;
		if (failures == MAX_FAILURES) {
			complain(
				"giving up after %d failures in a row; the kernel's own scheduler stays",
				failures);
			return GAVE_UP;
		}
		pause_ms = FIRST_PAUSE_MS << (failures - 1);
		complain("loading it again in %.2f s", pause_ms / 1000.0);
		if (!pause_for(signals, pause_ms))
			return 0;
	}
}
