// SPDX-License-Identifier: GPL-2.0-only
/* Some distributions' kernels describe a kfunc with the wrong parameters. We forge one such. */
#include "harness/shell.h"

#define MAX_BTF (32 << 20)

/* Swapping two names of one length gives scx_bpf_create_dsq another function's prototype. */
static void swap_names(char *btf, size_t size, const char *one, const char *other)
{
	size_t length = strlen(one) + 1;
	char *first = memmem(btf, size, one, length), *second = memmem(btf, size, other, length);

	CHECK(first && second && strlen(other) + 1 == length);
	memcpy(first, other, length);
	memcpy(second, one, length);
}

TEST(one_cpu, loader_refuses_malformed_kernel_btf)
{
	FILE *real = fopen("/sys/kernel/btf/vmlinux", "re"), *forged = fopen("/tmp/btf", "we");
	char *btf = malloc(MAX_BTF);
	size_t size;

	CHECK(real && forged && btf);
	size = fread(btf, 1, MAX_BTF, real);
	swap_names(btf, size, "scx_bpf_create_dsq", "scx_bpf_dsq_insert");
	CHECK(fwrite(btf, 1, size, forged) == size && !fclose(forged) && !fclose(real));
	free(btf);
	CHECK_REFUSED(
		run("unshare -m sh -c 'mount --bind /tmp/btf /sys/kernel/btf/vmlinux && exec scx_priocntl'"),
		1, "has malformed BTF");
}
