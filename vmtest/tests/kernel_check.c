// SPDX-License-Identifier: GPL-2.0-only
/* Whether a kernel will do, as --check and the loader judge it. Unfit ones are forged. */
#include "harness/loader.h"
#include "harness/processes.h"
#include "harness/shell.h"

#define KERNEL_BTF "/sys/kernel/btf/vmlinux"
#define MAX_BTF (32 << 20)

static void check_names_what_is_missing(const char *report)
{
	const struct {
		const char *words;
		bool is_due;
	} findings[] = {
		{ "at once needs Linux 6.13", kernel_is_before(6, 13) },
		{ "we do not implement it", kernel_is_before(6, 15) },
		{ "that needs Linux 6.15", kernel_is_before(6, 15) },
		{ "but not the readers", kernel_is_before(6, 17) || kernel_is_preempt_rt() },
		{ "owners inherit priorities\n",
		  !kernel_is_before(6, 17) && !kernel_is_preempt_rt() },
		{ "sparing it needs Linux 6.18", kernel_is_before(6, 18) },
		{ "no cap parks a thread", !kernel_is_before(6, 18) },
		{ "recalling it needs Linux 6.19", kernel_is_before(6, 19) },
		{ "staying needs Linux 7.0", kernel_is_before(7, 0) },
		{ "the ktimers threads above it", kernel_is_preempt_rt() },
		{ "PREEMPT_RT has none for BPF", kernel_is_preempt_rt() },
	};

	for (size_t i = 0; i < COUNT_OF(findings); i++) {
		if (!!strstr(report, findings[i].words) != findings[i].is_due)
			FAIL("--check %s '%s': %s", findings[i].is_due ? "omits" : "wrongly says",
			     findings[i].words, report);
	}
}

TEST(untimed, check_accepts_this_kernel_with_each_program_under_half_the_limit)
{
	const char *report = must("scx_priocntl --check");
	size_t programs = 0;

	CHECK_CONTAINS(report, "accepts every program");
	for (const char *line = report; (line = strstr(line + 1, "\n  ")); programs++) {
		int length = (int)strcspn(line + 3, " ");

		CHECK_RANGE(text("verified instructions of %.*s", length, line + 3),
			    strtod(line + 3 + length, NULL), 1, 500000);
	}
	CHECK(programs > 15);
	check_names_what_is_missing(report);
	CHECK_CONTAINS(must(AS_USER1 "scx_priocntl --check"), "not asked: that needs root");
	write_file("/etc/project", "bad line\n");
	CHECK_REFUSED(run(AS_USER1 "scx_priocntl --check"), 1, "/etc/project:1:");
}

static void check_refusal_with(const char *path, const char *cause)
{
	for (int checks = 0; checks < 2; checks++)
		CHECK_REFUSED(
			run("unshare -m sh -c 'mount --bind /tmp/forged %s && exec scx_priocntl %s'",
			    path, checks ? "--check" : ""),
			1, cause);
}

/* The names have one length. If the kernel knows both, they change places. */
static void forge_btf(const char *name, const char *other)
{
	FILE *real = fopen(KERNEL_BTF, "re"), *forged = fopen("/tmp/forged", "we");
	char *btf = malloc(MAX_BTF), *first, *second;
	size_t size, length = strlen(name) + 1;

	CHECK(real && forged && btf && strlen(other) + 1 == length);
	size = fread(btf, 1, MAX_BTF, real);
	first = memmem(btf, size, name, length);
	second = memmem(btf, size, other, length);
	CHECK(first);
	memcpy(first, other, length);
	if (second)
		memcpy(second, name, length);
	CHECK(fwrite(btf, 1, size, forged) == size && !fclose(forged) && !fclose(real));
	free(btf);
}

/* Some distributions' kernels describe a kfunc with the wrong parameters. */
TEST(untimed, loader_refuses_malformed_kernel_btf)
{
	forge_btf("scx_bpf_create_dsq", "scx_bpf_nr_cpu_ids");
	check_refusal_with(KERNEL_BTF, "has malformed BTF");
}

TEST(untimed, loader_names_what_a_kernel_lacks)
{
	forge_btf("scx_bpf_create_dsq", "scx_bpf_nothing_at");
	check_refusal_with(KERNEL_BTF, "lacks scx_bpf_create_dsq;");
}

TEST(untimed, loader_refuses_isolated_cpus)
{
	write_file("/tmp/forged", "1-3\n");
	check_refusal_with("/sys/devices/system/cpu/isolated", "booted with isolcpus=");
}

TEST(untimed, loader_gives_the_verifiers_reason_in_one_line, .length = SLOW)
{
	struct outcome outcome;

	forge_btf("real_parent", "real_paren7");
	outcome = run("unshare -m sh -c 'mount --bind /tmp/forged " KERNEL_BTF
		      " && exec scx_priocntl --check'");
	printf("    %s", outcome.errors);
	CHECK_REFUSED(outcome, 1, "the verifier refuses ");
	CHECK_CONTAINS(outcome.errors, "real_parent");
	CHECK_CONTAINS(outcome.errors, "; boot a kernel that");
	CHECK(strchr(outcome.errors, '\n') == strrchr(outcome.errors, '\n'));
	CHECK_CONTAINS(outcome.out, "refuses the scheduler");
}

/* As if the compiler had inlined or renamed it. */
TEST(untimed, loader_does_without_the_one_function_that_it_traces, .length = SLOW,
     .owns_loader = true)
{
	pid_t sleeper = start_sleeper(0), loader;

	forge_btf("__sched_setscheduler", "__sched_setschedule7");
	must("mount --bind /tmp/forged " KERNEL_BTF);
	CHECK_CONTAINS(must(AS_USER1 "scx_priocntl --check"), "chrt -o and -b cannot overrule");
	loader = start_loader("");
	must("umount " KERNEL_BTF);
	CHECK(loader > 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "chrt -o and -b will not overrule a rule");
	set_fx(sleeper, 17, 25);
	must("chrt -f -p 1 %d && chrt -o -p 0 %d", sleeper, sleeper);
	CHECK_TEXT(class_of(P_PID, sleeper), "FX");
}
