// SPDX-License-Identifier: GPL-2.0-only
/* psrinfo(1): the processors and their states, in the words that inventory tools look for. */
#include <string.h>

#include "chips.h"
#include "text/messages.h"
#include "text/options.h"

#define USAGE_ERROR 2

static const char help[] =
	"Usage: psrinfo [-p] [-v] [processor...]\n"
	"       psrinfo -s [-p] processor\n"
	"       psrinfo -t [-c | -p | -S state]\n"
	"Shows the processors, and whether each is on-line.\n"
	"\n"
	"  -v        with each one's type and speed\n"
	"  -p        count the physical processors; with -v, describe them\n"
	"  -s        print 1 if it is on-line, and else 0\n"
	"  -t        count the processors; with -c the cores, with -p the physical ones\n"
	"  -S state  count only those that are on-line or off-line\n";

static const char *state_of(int cpu)
{
	return p_online(cpu, P_STATUS) == P_ONLINE ? PS_ONLINE : PS_OFFLINE;
}

static void print_time(const char *before, time_t when, const char *after)
{
	const struct tm *parts = localtime(&when);
	char text[64] = "";

	if (parts)
		strftime(text, sizeof(text), "%m/%d/%Y %T", parts);
	printf("%s%s%s", before, text, after);
}

static void print_processor(int cpu, bool is_verbose)
{
	processor_info_t info = { 0 };

	if (!is_verbose) {
		printf("%d\t%-8s", cpu, state_of(cpu));
		print_time("  since ", pc_state_began(cpu), "\n");
		return;
	}
	processor_info(cpu, &info);
	printf("Status of virtual processor %d", cpu);
	print_time(" as of: ", time(NULL), "\n");
	printf("  %s", state_of(cpu));
	print_time(" since ", pc_state_began(cpu), ".\n");
	printf("  The %s processor operates at ", info.pi_processor_type);
	if (info.pi_clock)
		printf("%d MHz,\n", info.pi_clock);
	else
		puts("an unknown frequency,");
	printf("\tand has an %s floating point processor.\n", info.pi_fputypes);
}

static int count_in_state(const struct cpu_list *cpus, const char *state)
{
	static const char *const states[] = { "all",	   PS_ONLINE, PS_OFFLINE, PS_FAULTED,
					      PS_POWEROFF, PS_NOINTR, PS_SPARE,	  NULL };
	const char *const *known = states;
	int count = 0;

	while (*known && strcmp(*known, state) != 0)
		known++;
	if (!*known)
		die(USAGE_ERROR,
		    "the state is '%s'; it must be " PS_ONLINE ", " PS_OFFLINE " or all", state);
	for_each_listed(cpu, cpus)
		count += !strcmp(state, "all") || !strcmp(state, state_of(cpu));
	return count;
}

static void check_combination(const char *const given[], int operands)
{
	if (given['t'] ? given['s'] || given['v'] || operands ||
				 !!given['c'] + !!given['p'] + !!given['S'] > 1 :
			 given['c'] || given['S'])
		die(USAGE_ERROR,
		    "-t takes at most one of -c, -p and -S, and they go with nothing else");
	if (given['s'] && (given['v'] || operands != 1))
		die(USAGE_ERROR, "-s takes one processor, and no -v");
}

int main(int argc, char *argv[])
{
	static const struct usage usage = { ":pvstcS:", NULL, help, USAGE_ERROR };
	const char *given[128] = { 0 };
	struct cpu_list cpus;
	int option;

	while ((option = next_option(argc, argv, &usage)) != -1)
		given[option] = optarg ?: "";
	check_combination(given, argc - optind);
	cpus = optind < argc ? parse_processors(USAGE_ERROR, argv + optind) : present_processors();
	if (given['s']) {
		printf("%d\n", count_in_state(&cpus, PS_OFFLINE) == 0);
	} else if (given['p'] && given['v']) {
		print_chips(&cpus);
	} else if (given['p'] || given['t']) {
		printf("%d\n", given['p'] ? count_chips(&cpus) :
			       given['c'] ? count_cores(&cpus) :
					    count_in_state(&cpus, given['S'] ?: "all"));
	} else {
		for_each_listed(cpu, &cpus)
			print_processor(cpu, given['v']);
	}
	return finish_output(0);
}
