// SPDX-License-Identifier: GPL-2.0-only
/* psrset(8): processor sets. */
#include <errno.h>
#include <limits.h>
#include <string.h>

#include "common/bindings.h"
#include "common/processors.h"
#include "lib/psets.h"
#include "text/messages.h"
#include "text/numbers.h"
#include "text/options.h"

#define USAGE_ERROR 2

static const char help[] =
	"Usage: psrset -c [-F] [processor...]      create a set\n"
	"       psrset -d set...                   destroy sets\n"
	"       psrset -a [-F] set processor...    assign processors to a set\n"
	"       psrset -r [-F] processor...        remove them from their sets\n"
	"       psrset -e set command [argument...]\n"
	"       psrset -b set pid[/lwpids]...      bind processes or threads to a set\n"
	"       psrset -u pid[/lwpids]...          unbind them\n"
	"       psrset -U [set...]                 unbind all threads of these sets, or of any\n"
	"       psrset [-i] [set...]               show the processors of sets\n"
	"       psrset -p [processor...]           show the sets of processors\n"
	"       psrset -q [pid[/lwpids]...]        show the sets of processes\n"
	"       psrset -Q [set...]                 show the threads of sets\n"
	"Sets processors aside for the threads that are bound to them. -F takes a processor even if\n"
	"threads are bound to it.\n"
	"\n"
	"Example:\n"
	"  psrset -c 2-3 && psrset -e 1 ./server\n";

static _Noreturn void die_of_error(const char *action)
{
	die(1, "cannot %s: %s", action,
	    errno == EPERM   ? "that needs CAP_SYS_NICE, outside any container" :
	    errno == ENOMEM  ? "there can be at most 63" :
	    errno == ENOTSUP ? "the machine may have more than 1024 CPUs; boot with nr_cpus=" :
			       control_error(errno));
}

static psetid_t existing_pset(const char *word)
{
	psetid_t pset;

	if (!word)
		die(USAGE_ERROR, "give the id of a processor set; see psrset --help");
	pset = (psetid_t)number_or_die(USAGE_ERROR, "the processor set", word, 0, INT_MAX);
	if (!pset_info(pset, NULL, NULL, NULL))
		return pset;
	if (errno == EINVAL)
		die(1, "there is no processor set %d; psrset lists them", pset);
	die_of_error("read the processor sets");
}

static psetid_t pset_of(processorid_t cpu)
{
	psetid_t pset;

	if (pset_assign(PS_QUERY, cpu, &pset))
		die_of_error("read the processor sets");
	return pset;
}

static void print_assignment(const char *before, psetid_t pset, const char *after)
{
	if (pset == PS_NONE)
		printf("%snot assigned%s", before, after);
	else
		printf("%s%d%s", before, pset, after);
}

/* All or none. Notes where each was. */
static bool assign_all(const struct cpu_list *cpus, psetid_t pset, bool is_forced, psetid_t old[])
{
	struct obstacle obstacle;

	for_each_listed(cpu, cpus) {
		int error;

		old[cpu] = pset_of(cpu);
		error = pc_assign_cpu(cpu, pset, is_forced, &obstacle);
		if (!error)
			continue;
		complain_about_processor(pset == PS_NONE ? "remove" : "assign", cpu, error,
					 &obstacle);
		for_each_listed(done, cpus) {
			if (done < cpu)
				pc_assign_cpu(done, old[done], true, &obstacle);
		}
		return false;
	}
	return true;
}

static int assign(int action, bool is_forced, char *const operands[])
{
	static psetid_t old[MAX_CPUS];
	psetid_t pset = action == 'a' ? existing_pset(*operands++) : PS_NONE;
	struct cpu_list cpus = parse_processors(USAGE_ERROR, operands);

	if (action != 'c' && !*operands)
		die(USAGE_ERROR, "-%c needs a processor", action);
	if (action == 'c' && pset_create(&pset))
		die_of_error("create a processor set");
	if (!assign_all(&cpus, pset, is_forced, old)) {
		if (action == 'c')
			pset_destroy(pset);
		return 1;
	}
	if (action == 'c')
		printf("created processor set %d\n", pset);
	for_each_listed(cpu, &cpus) {
		printf("processor %d: ", cpu);
		print_assignment("was ", old[cpu], ", now ");
		print_assignment("", pset, "\n");
	}
	return 0;
}

static int show_assignments(char *const operands[])
{
	struct cpu_list cpus =
		*operands ? parse_processors(USAGE_ERROR, operands) : present_processors();

	for_each_listed(cpu, &cpus) {
		psetid_t pset = pset_of(cpu);

		if (!*operands && pset == PS_NONE)
			continue;
		printf("processor %d: ", cpu);
		print_assignment("", pset, "\n");
	}
	return 0;
}

static int show_pset(psetid_t pset)
{
	static processorid_t cpus[PSET_CPUS];
	uint_t count = PSET_CPUS;

	if (pset_info(pset, NULL, &count, cpus))
		die_of_error("read the processor sets");
	printf("user processor set %d: %s", pset,
	       !count	 ? "empty" :
	       count > 1 ? "processors" :
			   "processor");
	for (uint_t i = 0; i < count; i++)
		printf(" %d", cpus[i]);
	putchar('\n');
	return 0;
}

static int show_all_psets(void)
{
	psetid_t psets[MAX_PSETS];
	uint_t count = MAX_PSETS;

	if (pset_list(psets, &count))
		die_of_error("read the processor sets");
	for (uint_t i = 0; i < count; i++)
		show_pset(psets[i]);
	return 0;
}

static int act_on_pset(int action, psetid_t pset)
{
	if (action == 'i')
		return pset == ANY_BINDING ? show_all_psets() : show_pset(pset);
	if (action != 'd')
		return action == 'U' ? unbind_all(TO_PSET, pset) :
				       show_bound(TO_PSET, pset, action == 'Q');
	if (pset_destroy(pset))
		die_of_error("destroy the processor set");
	printf("removed processor set %d\n", pset);
	return 0;
}

/* One that does not exist keeps all from being changed. */
static int act_on_psets(int action, char *const operands[])
{
	bool is_named[MAX_PSETS] = { false };
	int status = 0;

	if (!*operands && action != 'd')
		return act_on_pset(action, ANY_BINDING);
	do
		is_named[existing_pset(*operands)] = true;
	while (*++operands);
	for (psetid_t pset = 0; pset < MAX_PSETS; pset++)
		status |= is_named[pset] ? act_on_pset(action, pset) : 0;
	return status;
}

static _Noreturn void execute(char *const operands[])
{
	psetid_t pset = existing_pset(*operands++);

	if (!*operands)
		die(USAGE_ERROR, "-e needs a command");
	if (!pset_bind(pset, P_PID, P_MYID, NULL)) {
		execvp(*operands, operands);
		die(1, "cannot execute %s: %s", *operands, strerror(errno));
	}
	if (errno == EINVAL || errno == EBUSY)
		die(1,
		    "cannot run in processor set %d: it has no on-line processor that your binding and cpuset allow",
		    pset);
	die_of_error("run in the processor set");
}

static int bind_processes(int action, char *const operands[])
{
	psetid_t pset = action == 'b' ? existing_pset(*operands++) :
			action == 'u' ? PS_NONE :
					PS_QUERY;

	if (!*operands && action != 'q')
		die(USAGE_ERROR, "-%c needs a pid", action);
	return *operands ? bind_operands(TO_PSET, pset, operands) :
			   act_on_pset(action, ANY_BINDING);
}

int main(int argc, char *argv[])
{
	static const struct usage usage = { "+:cdarebuUipqQnfF", NULL, help, USAGE_ERROR };
	int option, action = 0;
	bool is_forced = false;

	while ((option = next_option(argc, argv, &usage)) != -1) {
		if (option == 'F')
			is_forced = true;
		else
			choose_action(&action, option, &usage);
	}
	action = action ?: 'i';
	argv += optind;
	if (is_forced && !strchr("car", action))
		die(USAGE_ERROR, "-F goes with -c, -a or -r");
	if (strchr("nf", action))
		die(1, "-%c: Linux has no state " PS_NOINTR "; steer interrupts through /proc/irq",
		    action);
	if (action == 'e')
		execute(argv);
	return finish_output(strchr("car", action) ? assign(action, is_forced, argv) :
			     strchr("buq", action) ? bind_processes(action, argv) :
			     action == 'p'	   ? show_assignments(argv) :
						     act_on_psets(action, argv));
}
