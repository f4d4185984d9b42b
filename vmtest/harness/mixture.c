// SPDX-License-Identifier: GPL-2.0-only
#include "mixture.h"

#include <sched.h>

#include "parameters.h"

static void nap_and_work(void)
{
	for (;;) {
		sleep_ms(3);
		work_ms(0.2);
	}
}

static void yield_and_ask(void)
{
	for (;;) {
		sched_yield();
		class_of(P_PID, P_MYID);
	}
}

static const struct {
	void (*body)(void); /* null for a pair */
	const char *class;
	int priority;
} members[MIXTURE] = {
	{ NULL, "TS", 0 },	    { NULL, "FSS", 0 },		 { spin, "TS", 0 },
	{ spin, "TS", -6 },	    { spin, "IA", 0 },		 { spin, "FSS", 3 },
	{ yield_and_ask, "TS", 0 }, { yield_and_ask, "FSS", 0 }, { nap_and_work, "TS", 0 },
	{ nap_and_work, "FX", 60 }, { nap_and_work, "RT", 5 },	 { nap_and_work, "RT", 40 },
};

static char parameters[MIXTURE][64];

void start_mixture(pid_t pids[MIXTURE])
{
	become_observer();
	start_pair(pids);
	for (size_t i = 0; i < MIXTURE; i++) {
		if (members[i].body)
			pids[i] = start_process(members[i].body);
		set_class(pids[i], members[i].class, members[i].priority);
		snprintf(parameters[i], sizeof(parameters[i]), "%s", parameters_of(pids[i]));
	}
}

void check_mixture(const pid_t pids[MIXTURE])
{
	for (size_t i = 0; i < MIXTURE; i++)
		CHECK_PARAMETERS(pids[i], parameters[i]);
	check_progress(pids, MIXTURE, 1000);
}
