// SPDX-License-Identifier: GPL-2.0-only
#include "command_line.h"

#include <getopt.h>
#include <sanitizer/lsan_interface.h>
#include <setjmp.h>

#define MAX_WORDS 32

static jmp_buf refused;
static bool is_parsing;

/* The linker sends calls of exit() to the one, and gives the other the real function. */
_Noreturn void caught_exit(int status) __asm__("__wrap_exit");
_Noreturn void real_exit(int status) __asm__("__real_exit");

void caught_exit(int status)
{
	if (!is_parsing)
		real_exit(status);
	longjmp(refused, 1);
}

static void try_parsing(void (*parse)(int argc, char *argv[]), int argc, char *argv[])
{
	/* A program that ends need not free anything. */
	__lsan_disable();
	is_parsing = true;
	optind = 0;
	if (!setjmp(refused))
		parse(argc, argv);
	is_parsing = false;
	__lsan_enable();
}

void fuzz_command_line(const char *bytes, size_t size, void (*parse)(int argc, char *argv[]))
{
	char *text = checked(strndup(bytes, size)), *rest = text, name[] = "command";
	char *argv[MAX_WORDS + 1] = { name };
	int argc = 1;

	while (rest && argc < MAX_WORDS)
		argv[argc++] = strsep(&rest, "\n");
	try_parsing(parse, argc, argv);
	free(text);
}
