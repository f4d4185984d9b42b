// SPDX-License-Identifier: GPL-2.0-only
#include "verifier_log.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

/* From Linux 7.3 a report of many lines follows most reasons, and stands for some. */
#define HEADLINE "Verification failed: "

static bool starts_with(const char *line, const char *start)
{
	return !strncmp(line, start, strlen(start));
}

static bool is_in_listing(const char *line)
{
	return !*line || *line == ';' || isdigit((unsigned char)*line);
}

const char *verifier_reason(char *log)
{
	const char *last = "";

	for (const char *line; (line = strsep(&log, "\n"));) {
		if (starts_with(line, HEADLINE))
			return is_in_listing(last) ? line + strlen(HEADLINE) : last;
		if (starts_with(line, "processed ") || starts_with(line, "verification time") ||
		    starts_with(line, "-- END"))
			break;
		if (*line)
			last = line;
	}
	return last;
}
