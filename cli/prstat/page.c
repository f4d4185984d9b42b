// SPDX-License-Identifier: GPL-2.0-only
/* The page of a recording: page.html, with the trace and page.js in their places. */
#include <string.h>

#include "trace.h"

#define EMBED(name, file)                                                           \
	extern const char(name)[];                                                  \
	__asm__(".pushsection .rodata\n.globl " #name "\n.hidden " #name "\n" #name \
		": .incbin \"" file "\"\n.byte 0\n.popsection")

EMBED(page_markup, "cli/prstat/page.html");
EMBED(page_script, "cli/prstat/page.js");

/* Returns what follows the mark. */
static const char *print_up_to(FILE *stream, const char *markup, const char *mark)
{
	const char *place = strstr(markup, mark);

	fwrite(markup, 1, (size_t)(place - markup), stream);
	return place + strlen(mark);
}

void print_page(FILE *stream, const char *trace)
{
	const char *rest = print_up_to(stream, page_markup, "@TRACE@");

	/* It occurs only inside names, where it could end the element. */
	for (; *trace; trace++) {
		if (*trace == '<')
			fputs("\\u003c", stream);
		else
			fputc_unlocked(*trace, stream);
	}
	rest = print_up_to(stream, rest, "@SCRIPT@");
	fputs(page_script, stream);
	fputs(rest, stream);
}
