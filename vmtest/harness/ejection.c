// SPDX-License-Identifier: GPL-2.0-only
/* An error ejection on demand: the kernel ends a scheduler when any program names a bad CPU. */
#include <bpf/bpf.h>
#include <bpf/btf.h>

#include "loader.h"
#include "processes.h"

void eject_scheduler(void)
{
	struct btf *kernel = btf__load_vmlinux_btf();
	const struct bpf_insn code[] = {
		{ BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_1, .imm = BAD_CPU },
		{ BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_2 },
		{ BPF_JMP | BPF_CALL, .src_reg = BPF_PSEUDO_KFUNC_CALL,
		  .imm = btf__find_by_name_kind(kernel, "scx_bpf_kick_cpu", BTF_KIND_FUNC) },
		{ BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_0 },
		{ BPF_JMP | BPF_EXIT },
	};
	LIBBPF_OPTS(bpf_prog_load_opts, load, .prog_flags = BPF_F_SLEEPABLE);
	LIBBPF_OPTS(bpf_test_run_opts, once);
	int program =
		bpf_prog_load(BPF_PROG_TYPE_SYSCALL, "eject", "GPL", code, COUNT_OF(code), &load);

	btf__free(kernel);
	CHECK(program >= 0 && !bpf_prog_test_run_opts(program, &once));
	close(program);
	while (priocntl(P_ALL, 0, PC_GETCID, NULL) >= 0)
		sleep_ms(5);
}
