// SPDX-License-Identifier: GPL-2.0-only
#include "chips.h"

#include <stdlib.h>
#include <string.h>

#include "text/messages.h"

#define CHIP "package_cpus_list"
#define CORE "core_cpus_list"

/* Its chip's or its core's. Empty for a processor that is off-line. */
static struct cpu_list siblings_of(int cpu, const char *file)
{
	struct cpu_list siblings;
	char name[64];

	snprintf(name, sizeof(name), "cpu%d/topology/%s", cpu, file);
	pc_read_cpu_list(name, &siblings);
	return siblings;
}

/* One processor for each chip or core that has any of these. */
static struct cpu_list one_of_each(const struct cpu_list *cpus, const char *file)
{
	struct cpu_list seen = { 0 }, chosen = { 0 };

	for_each_listed(cpu, cpus) {
		struct cpu_list siblings =
			pc_lists_cpu(&seen, cpu) ? (struct cpu_list){ 0 } : siblings_of(cpu, file);

		CPU_OR_S(sizeof(seen), seen.parts, seen.parts, siblings.parts);
		if (pc_lists_cpu(&siblings, cpu))
			CPU_SET_S((size_t)cpu, sizeof(chosen), chosen.parts);
	}
	return chosen;
}

int count_chips(const struct cpu_list *cpus)
{
	struct cpu_list chips = one_of_each(cpus, CHIP);

	return pc_count_cpus(&chips);
}

int count_cores(const struct cpu_list *cpus)
{
	struct cpu_list cores = one_of_each(cpus, CORE);

	return pc_count_cpus(&cores);
}

/* Such as "3 virtual processors (0-1 4)". */
static void print_members(const struct cpu_list *cpus)
{
	const char *before = "(";

	printf("%d virtual processor%s ", pc_count_cpus(cpus), pc_count_cpus(cpus) > 1 ? "s" : "");
	for_each_listed(cpu, cpus) {
		if (!pc_lists_cpu(cpus, cpu - 1))
			printf("%s%d", before, cpu);
		else if (!pc_lists_cpu(cpus, cpu + 1))
			printf("-%d", cpu);
		before = " ";
	}
	puts(")");
}

static long cpuinfo_number(int cpu, const char *field)
{
	char text[32];

	pc_read_cpuinfo(cpu, field, text, sizeof(text));
	return strtol(text, NULL, 0);
}

/* As the CPUID instruction gives it, which Linux shows only in parts. */
static long x86_signature(long family, long model, long step)
{
	long base = family < 15 ? family : 15;

	return (family - base) << 20 | (model >> 4) << 16 | base << 8 | (model & 15) << 4 | step;
}

static void print_kind(int cpu, const char *indent, const char *brand_indent)
{
	long family = cpuinfo_number(cpu, "cpu family"), model = cpuinfo_number(cpu, "model");
	long step = cpuinfo_number(cpu, "stepping");
	processor_info_t info = { 0 };
	char text[256];

	processor_info(cpu, &info);
	pc_read_cpuinfo(cpu, "vendor_id", text, sizeof(text));
	if (*text) {
		printf("%sx86 (", indent);
		put_text(text, stdout);
		printf(" %lX family %ld model %ld step %ld", x86_signature(family, model, step),
		       family, model, step);
	} else {
		printf("%s%s (implementer %#lx part %#lx", indent, info.pi_processor_type,
		       cpuinfo_number(cpu, "CPU implementer"), cpuinfo_number(cpu, "CPU part"));
	}
	printf(" clock %d MHz)\n", info.pi_clock);
	pc_read_cpuinfo(cpu, "model name", text, sizeof(text));
	fputs(brand_indent, stdout);
	put_text(*text ? text : "(unknown)", stdout);
	putchar('\n');
}

/* Cores are listed only where they tell more than the processors do. */
static void print_chip(int cpu)
{
	struct cpu_list members = siblings_of(cpu, CHIP), cores = one_of_each(&members, CORE);
	int core_count = pc_count_cpus(&cores);
	bool lists_cores = core_count > 1 && core_count < pc_count_cpus(&members);

	fputs("The physical processor has ", stdout);
	if (lists_cores)
		printf("%d cores and ", core_count);
	print_members(&members);
	if (!lists_cores) {
		print_kind(cpu, "  ", "\t");
		return;
	}
	for_each_listed(core, &cores) {
		struct cpu_list threads = siblings_of(core, CORE);

		fputs("  The core has ", stdout);
		print_members(&threads);
	}
	print_kind(cpu, "    ", "      ");
}

void print_chips(const struct cpu_list *cpus)
{
	struct cpu_list chips = one_of_each(cpus, CHIP);

	for_each_listed(cpu, &chips)
		print_chip(cpu);
}
