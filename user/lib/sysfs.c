// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "sysfs.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int pc_read_cpu_list(const char *name, struct cpu_list *list)
{
	unsigned int first, last;
	char path[80];
	FILE *file;

	*list = (struct cpu_list){ 0 };
	(void)snprintf(path, sizeof(path), CPU_FOLDER "/%s", name);
	file = fopen(path, "re");
	if (!file)
		return errno == ENOENT ? ENOSYS : errno;
	for (int found; (found = fscanf(file, "%u-%u", &first, &last)) > 0;) {
		for (size_t cpu = first; cpu <= (found > 1 ? last : first) && cpu < MAX_CPUS; cpu++)
			CPU_SET_S(cpu, sizeof(*list), list->parts);
		if (fgetc(file) != ',')
			break;
	}
	fclose(file);
	return 0;
}

long pc_read_cpu_number(int cpu, const char *name)
{
	long number = -1;
	char path[128];
	FILE *file;

	(void)snprintf(path, sizeof(path), CPU_FOLDER "/cpu%d/%s", cpu, name);
	file = fopen(path, "re");
	if (!file)
		return -1;
	if (fscanf(file, "%ld", &number) != 1)
		number = -1;
	fclose(file);
	return number;
}

/* The text after the colon of a line such as "cpu MHz\t\t: 2400", if that is its field. */
static const char *value_of(char *line, const char *field)
{
	size_t length = strlen(field);
	char *rest = line + strnlen(line, length);

	rest += strspn(rest, " \t");
	if (strncmp(line, field, length) != 0 || *rest != ':')
		return NULL;
	rest[strcspn(rest, "\n")] = '\0';
	return rest + 1 + strspn(rest + 1, " ");
}

void pc_read_cpuinfo(int cpu, const char *field, char *value, size_t size)
{
	FILE *file = fopen("/proc/cpuinfo", "re");
	bool is_its_own = false;
	char *line = NULL;
	size_t room = 0;

	*value = '\0';
	if (!file)
		return;
	while (!*value && getline(&line, &room, file) > 0) {
		const char *id = value_of(line, "processor"), *text = value_of(line, field);

		if (id)
			is_its_own = strtol(id, NULL, 10) == cpu;
		else if (is_its_own && text)
			(void)snprintf(value, size, "%s", text);
	}
	free(line);
	fclose(file);
}
