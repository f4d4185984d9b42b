/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include <bpf/bpf.h>

/* One of the scheduler's entries, by its descriptor. Returns 0 or an errno. */
static inline int run_program(int program, void *request, __u32 size)
{
	LIBBPF_OPTS(bpf_test_run_opts, run, .ctx_in = request, .ctx_size_in = size);

	return -(bpf_prog_test_run_opts(program, &run) ?: (int)run.retval);
}
