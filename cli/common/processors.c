// SPDX-License-Identifier: GPL-2.0-only
#include "processors.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "text/memory.h"
#include "text/numbers.h"

struct cpu_list present_processors(void)
{
	struct cpu_list present;
	int error = pc_read_cpu_list("present", &present);

	if (error)
		die(1, "cannot read " CPU_FOLDER ": %s",
		    error == ENOSYS ? "mount sysfs" : strerror(error));
	return present;
}

struct cpu_list parse_processors(int status, char *const words[])
{
	struct cpu_list present = present_processors(), chosen = { 0 };

	for (; *words; words++) {
		char *copy = checked(strdup(*words)), *rest = copy;
		long long first, last;
		bool is_valid = parse_number(strsep(&rest, "-"), 0, INT_MAX, &first) &&
				parse_number(rest ?: copy, first, INT_MAX, &last);
		bool names_any = false;

		free(copy);
		if (!is_valid)
			die(status,
			    "the processor is '%s'; it must be an id, or a range such as 0-3",
			    *words);
		for (long long cpu = first; cpu <= last && cpu < MAX_CPUS; cpu++) {
			if (!pc_lists_cpu(&present, cpu))
				continue;
			CPU_SET_S((size_t)cpu, sizeof(chosen), chosen.parts);
			names_any = true;
		}
		if (!names_any)
			die(1, "there is no processor %s; psrinfo lists them", *words);
	}
	return chosen;
}

void complain_about_processor(const char *action, processorid_t cpu, int error,
			      const struct obstacle *obstacle)
{
	static const char *const causes[] = {
		[LAST_OF_USED_PSET] =
			"is bound to its set, which has no other; unbind it with psrset -u",
		[THREAD_IS_BOUND] = "is bound to it; unbind it with pbind -u, or give -F",
		[CPUSET_IS_TOO_NARROW] = "has a cpuset that would leave it no processor",
	};

	if (obstacle->kind == LAST_OF_DEFAULT)
		complain(
			"cannot %s processor %d: it is the last one for the threads that are in no set",
			action, cpu);
	else if (obstacle->kind)
		complain("cannot %s processor %d: pid %d %s", action, cpu, obstacle->pid,
			 causes[obstacle->kind]);
	else
		complain("cannot %s processor %d: %s", action, cpu,
			 error == EPERM	 ? "that needs root, outside any container" :
			 error == EBUSY	 ? "the kernel cannot do without it" :
			 error == EINVAL ? "it is off-line; bring it on-line with psradm -n" :
					   control_error(error));
}
