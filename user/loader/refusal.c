// SPDX-License-Identifier: GPL-2.0-only
#include "refusal.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "text/messages.h"
#include "text/security.h"
#include "verifier_log.h"

#define LOG_MARK "-- BEGIN PROG LOAD LOG --"
#define REPORT "boot a kernel that the README lists, or report this with the output of --verbose"

static bool is_verbose, is_by_policy;
static char program[64], verdict[200], first_warning[200];

static void take_verdict(char *log)
{
	sscanf(log, "libbpf: prog '%63[^']", program);
	snprintf(verdict, sizeof(verdict), "%s", verifier_reason(log));
}

__attribute__((format(printf, 2, 0))) static int hear(enum libbpf_print_level level,
						      const char *format, va_list arguments)
{
	char *message;

	if (level == LIBBPF_DEBUG || vasprintf(&message, format, arguments) < 0)
		return 0;
	if (is_verbose)
		fputs(message, stderr);
	if (strstr(message, LOG_MARK))
		take_verdict(message);
	else if (level == LIBBPF_WARN && !*first_warning)
		sscanf(message, "libbpf: %199[^\n]", first_warning);
	free(message);
	return 0;
}

void listen_to_libbpf(bool verbose)
{
	is_verbose = verbose;
	libbpf_set_print(hear);
}

void forget_refusal(void)
{
	*program = *verdict = *first_warning = '\0';
	is_by_policy = false;
}

void explain_refusal(const char *step)
{
	int error = errno;
	/* Lockdown hides these helpers, so the verifier names one as unknown or unusable. */
	bool is_locked_down = strstr(verdict, "bpf_probe_read") != NULL;

	is_by_policy = is_locked_down || (!*program && is_denial(error));
	if (is_by_policy)
		complain("cannot %s the scheduler: %s", step,
			 is_locked_down ? "this kernel " LOCKDOWN_REFUSAL : security_refusal());
	else if (*program)
		complain("cannot %s the scheduler: the verifier refuses %s (%s); " REPORT, step,
			 program, verdict);
	else if (error == ENOMEM)
		complain(
			"cannot %s the scheduler: %s; free some, or raise the memory.max of the loader's cgroup",
			step, strerror(error));
	else
		complain("cannot %s the scheduler: %s; " REPORT, step,
			 *first_warning ? first_warning : strerror(error));
}

bool was_refused_by_policy(void)
{
	return is_by_policy;
}
