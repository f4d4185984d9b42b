// SPDX-License-Identifier: GPL-2.0-only
/* The input is tried as the whole text, and as a process's name, which anyone can choose. */
#include "prstat/proc_stat.h"
#include "fuzz.h"

FUZZ(bytes, size)
{
	char *given = checked(strndup(bytes, size)), text[128];
	struct subject subject = { 0 };

	snprintf(text, sizeof(text),
		 "1 (%.15s) R 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 2048 24", given);
	assert(parse_proc_stat(text, &subject) && !strncmp(subject.name, given, 15));
	assert(subject.state == 'R' && subject.born == 22 && subject.size_kb == 2);
	parse_proc_stat(given, &subject);
	free(given);
}
