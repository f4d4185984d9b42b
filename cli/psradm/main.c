// SPDX-License-Identifier: GPL-2.0-only
/* psradm(8): takes processors off-line, and brings them on-line. */
#include <syslog.h>

#include "common/processors.h"
#include "text/messages.h"
#include "text/options.h"

#define USAGE_ERROR 2

static const char help[] = "Usage: psradm -f|-n [-F] [-v] processor...\n"
			   "       psradm -a -f|-n [-F] [-v]\n"
			   "Takes processors off-line, or brings them on-line.\n"
			   "\n"
			   "  -f  off-line\n"
			   "  -n  on-line\n"
			   "  -a  all that can be\n"
			   "  -F  even if threads are bound to it\n"
			   "  -v  say what was done\n"
			   "\n"
			   "Example:\n"
			   "  psradm -f 4-7\n";

static int set_state(processorid_t cpu, int flag, bool is_verbose)
{
	bool is_on = (flag & ~P_FORCED) == P_ONLINE;
	const char *done = is_on ? "brought " PS_ONLINE : "taken " PS_OFFLINE;
	struct obstacle obstacle;
	int old = pc_set_online(cpu, flag, &obstacle);

	if (old < 0) {
		complain_about_processor(is_on ? "start" : "stop", cpu, -old, &obstacle);
		return 1;
	}
	if (old == (flag & ~P_FORCED))
		done = is_on ? "already " PS_ONLINE : "already " PS_OFFLINE;
	else
		syslog(LOG_INFO, "processor %d %s.", cpu, done);
	if (is_verbose)
		printf("processor %d %s.\n", cpu, done);
	return 0;
}

int main(int argc, char *argv[])
{
	static const struct usage usage = { ":afnisFv", NULL, help, USAGE_ERROR };
	bool given[128] = { false };
	int option, action = 0, status = 0;
	struct cpu_list cpus;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		given[option] = true;
		if (option != 'a' && option != 'F' && option != 'v')
			choose_action(&action, option, &usage);
	}
	if (action == 'i' || action == 's')
		die(1, "-%c: Linux has no state %s; %s", action,
		    action == 'i' ? PS_NOINTR : PS_SPARE,
		    action == 'i' ? "steer interrupts through /proc/irq" : "use -f");
	if (!action || given['a'] == (optind < argc))
		die(USAGE_ERROR, "give -f or -n, and either -a or processors; see psradm --help");
	cpus = given['a'] ? present_processors() : parse_processors(USAGE_ERROR, argv + optind);
	for_each_listed(cpu, &cpus)
		status |= set_state(
			cpu, (action == 'n' ? P_ONLINE : P_OFFLINE) | (given['F'] ? P_FORCED : 0),
			given['v']);
	return finish_output(status);
}
