/* SPDX-License-Identifier: GPL-2.0-only */
/* Which of Linux's security policies has refused this process, and the remedy. */
#pragma once

#include "lib/denial.h"

/* The subject is the kernel. */
#define LOCKDOWN_REFUSAL \
	"is in lockdown=confidentiality, which forbids BPF to read kernel memory; boot with lockdown=integrity instead"

/* False also if securityfs is not mounted. */
bool lockdown_hides_kernel_memory(void);

/* For a refused file. */
const char *module_refusal(void);

/* For a refused bpf(). */
const char *security_refusal(void);
