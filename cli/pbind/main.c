// SPDX-License-Identifier: GPL-2.0-only
/* pbind(1): binds processes or threads to a processor. */
#include <limits.h>
#include <unistd.h>

#include "common/bindings.h"
#include "common/processors.h"
#include "text/messages.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 2

static const char help[] =
	"Usage: pbind -b processor pid[/lwpids]...\n"
	"       pbind -u pid[/lwpids]...\n"
	"       pbind [-q] [pid[/lwpids]...]\n"
	"       pbind -Q [processor...]\n"
	"       pbind -U [processor...]\n"
	"Binds processes or threads to one processor. Others may still run there; see psrset.\n"
	"\n"
	"  -b processor  bind them; their children inherit that\n"
	"  -u            unbind them\n"
	"  -q            show their bindings, or those of all bound processes\n"
	"  -Q            show the threads that are bound to these processors, or to any\n"
	"  -U            unbind those threads\n"
	"\n"
	"Examples:\n"
	"  pbind -b 2 412\n"
	"  pbind -u 412/413-415\n";

static int act_by_processor(int action, int cpu)
{
	return action == 'U' ? unbind_all(TO_PROCESSOR, cpu) :
			       show_bound(TO_PROCESSOR, cpu, action == 'Q');
}

static int run(int action, int cpu, char *const operands[])
{
	struct cpu_list cpus;
	int status = 0;

	if (!*operands && (action == 'b' || action == 'u'))
		die(USAGE_ERROR, "-%c needs a pid", action);
	if (!*operands)
		return act_by_processor(action, ANY_BINDING);
	if (action != 'Q' && action != 'U')
		return bind_operands(TO_PROCESSOR,
				     action == 'b' ? cpu :
				     action == 'u' ? PBIND_NONE :
						     PBIND_QUERY,
				     operands);
	cpus = parse_processors(USAGE_ERROR, operands);
	for_each_listed(each, &cpus)
		status |= act_by_processor(action, each);
	return status;
}

int main(int argc, char *argv[])
{
	static const struct usage usage = { ":b:uqQU", NULL, help, USAGE_ERROR };
	int option, action = 0, cpu = PBIND_NONE;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		choose_action(&action, option, &usage);
		if (option == 'b')
			cpu = (int)number_or_die(1, "the processor", optarg, 0, INT_MAX);
	}
	if (action == 'b' && p_online(cpu, P_STATUS) < 0)
		die(1, "there is no processor %d; psrinfo lists them", cpu);
	return finish_output(run(action, cpu, argv + optind));
}
