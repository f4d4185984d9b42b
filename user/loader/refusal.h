/* SPDX-License-Identifier: GPL-2.0-only */
/* Turns what libbpf and the verifier say of a failure into one line, with a remedy. */
#pragma once

#include <stdbool.h>

/* Listens to libbpf from now on. Only if verbose is all that it says printed. */
void listen_to_libbpf(bool verbose);

void forget_refusal(void);

/* By errno and by what libbpf has said since forget_refusal(). The step is a verb. */
void explain_refusal(const char *step);

/* Whether that found lockdown, a security module or a seccomp filter to be the cause. */
bool was_refused_by_policy(void);
