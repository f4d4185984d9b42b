// SPDX-License-Identifier: GPL-2.0-only
#include "proc_stat.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum field {
	STATE = 3,
	PPID,
	PGID,
	SID,
	TERMINAL,
	USER_TICKS = 14,
	SYSTEM_TICKS,
	BORN = 22,
	SIZE_BYTES,
	RSS_PAGES,
	FIELDS
};

/* The name may hold blanks and brackets. */
bool parse_proc_stat(char *text, struct subject *subject)
{
	unsigned long long fields[FIELDS] = { 0 };
	double tick_ns = 1e9 / (double)sysconf(_SC_CLK_TCK);
	char *name = strchr(text, '('), *at = strrchr(text, ')');

	if (!name || !at || strlen(at) < 4)
		return false;
	*at = '\0';
	snprintf(subject->name, sizeof(subject->name), "%s", name + 1);
	subject->state = at[2];
	at += 3;
	for (int field = STATE + 1; field < FIELDS && at; field++) {
		if (field <= TERMINAL || field == USER_TICKS || field == SYSTEM_TICKS ||
		    field >= BORN)
			fields[field] = strtoull(at, NULL, 10);
		at = strchr(at + 1, ' ');
	}
	subject->total.user_ns = (double)fields[USER_TICKS] * tick_ns;
	subject->total.system_ns = (double)fields[SYSTEM_TICKS] * tick_ns;
	subject->ppid = (__u32)fields[PPID];
	subject->pgid = (__u32)fields[PGID];
	subject->sid = (__u32)fields[SID];
	subject->terminal = (__u32)fields[TERMINAL];
	subject->born = fields[BORN];
	subject->size_kb = fields[SIZE_BYTES] >> 10;
	subject->rss_kb = fields[RSS_PAGES] * (unsigned long long)(getpagesize() >> 10);
	return true;
}
