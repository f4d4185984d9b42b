// SPDX-License-Identifier: GPL-2.0-only
/*
 * guest-tests --list | NAME...
 *
 * Runs the named tests. Beside its own checks, a test fails on a timeout, on a kernel warning,
 * on an ejection, and on an unsafe allocation. This process is SCHED_FIFO, so no fault of the
 * scheduler can stop it.
 */
#include "supervisor.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/pset.h>
#include <syslog.h>

#include "allocations.h"
#include "loader.h"
#include "teams.h"

#define DEFAULT_TIMEOUT_S 90
#define LOADS_TIMEOUT_S 180 /* more for a test that loads: the emulated verifier takes a minute */
#define GUEST_MARK "/command"

#define MAX_LINUX_FIGURES 1024
#define BOOT_WORK_MS 60000
#define MAX_CAUSE 512

struct linux_run {
	char failure[MAX_CAUSE]; /* or empty */
	double figures[MAX_LINUX_FIGURES];
};

static const struct test *running_test;
static bool runs_under_linux;
static struct test *tests, **last_test = &tests;
static volatile bool *has_failed;
static char *first_cause;
static pid_t supervisor, loader = -1;

void register_test(struct test *test)
{
	*last_test = test;
	last_test = &test->next;
}

void note_failure(const char *cause)
{
	if (!has_failed)
		return;
	if (!*has_failed)
		snprintf(first_cause, MAX_CAUSE, "%s", cause);
	*has_failed = true;
	/* Anyone in the session may send this one. */
	kill(supervisor, SIGCONT);
}

bool is_under_linux(void)
{
	return runs_under_linux;
}

double on_linux(double figure)
{
	static size_t count;

	CHECK(running_test->linux_run && count < MAX_LINUX_FIGURES);
	if (runs_under_linux)
		running_test->linux_run->figures[count] = figure;
	return running_test->linux_run->figures[count++];
}

static void complain(const char *about)
{
	printf("    %s\n", about);
	note_failure(about);
}

static bool is_in_memory_report(const char *text)
{
	static bool has_begun;
	bool ends = strstr(text, "Out of memory and no killable processes");

	has_begun = !ends && (has_begun || strstr(text, "invoked oom-killer"));
	return has_begun || ends;
}

/* 6.12 stops the fair server of a dying CPU even if it has not run, as under any scheduler. */
static bool is_in_fair_server_report(const char *text)
{
	static bool has_begun;
	bool ends = has_begun && strstr(text, "---[ end trace");
	bool begins = !strcmp(text, ";dl_rq->running_bw > old") ||
		      (!strncmp(text, ";WARNING:", 9) && strstr(text, " task_non_contending+"));

	has_begun = !ends && (has_begun || (begins && kernel_is_before(6, 13)));
	return has_begun || ends;
}

static bool is_warning(long level, const char *text, const struct test *test)
{
	/* After an ejection that the test asked for, a stack trace follows. */
	static bool is_in_ejection;

	is_in_ejection = test->owns_loader && (strstr(text, "sched_ext") ||
					       (is_in_ejection && !strncmp(text, ";  ", 3)));
	if (test->exhausts_memory && is_in_memory_report(text))
		return false;
	/* What follows that line says which warning it is. */
	if (strstr(text, "---[ cut here ]---") || is_in_fair_server_report(text))
		return false;
	/* The kernel says these when the host stalls the emulator. */
	if (strstr(text, "hrtimer: interrupt took") || strstr(text, "clocksource"))
		return false;
	/* Some kernels say this while they unload any scheduler (sched-ext/scx, report 1259). */
	if (test->owns_loader && strstr(text, "NOHZ tick-stop error"))
		return false;
	/* It has left out more of the notes that check_kernel_log() prints. */
	if (strstr(text, "signal_fault: "))
		return false;
	/* It has left out more of its notices of what lockdown has refused. */
	if (strstr(text, "lockdown_is_locked_down: "))
		return false;
	/* 6.12 says this of any scheduler. A test shows that it holds. */
	if (strstr(text, "does not implement cgroup cpu.idle"))
		return false;
	/* It says these during hotplug under any scheduler. */
	if (strstr(text, "no longer affine to cpu") || strstr(text, "select_fallback_rq:") ||
	    strstr(text, "APIC: Stale IRR"))
		return false;
	return level <= LOG_WARNING && !is_in_ejection;
}

static void check_kernel_log(int log, const struct test *test)
{
	char record[8192];
	ssize_t length;

	while ((length = read(log, record, sizeof(record) - 1)) > 0 || errno == EPIPE) {
		const char *text;

		if (length <= 0) {
			complain("the kernel's log overflowed");
			continue;
		}
		record[length] = '\0';
		record[strcspn(record, "\n")] = '\0';
		text = strchr(record, ';');
		if (text && strstr(text, " bad frame in "))
			printf("    the kernel notes: %s\n", text + 1);
		if (!text || !is_warning(LOG_PRI(strtol(record, NULL, 10)), text, test))
			continue;
		/* Nothing of ours has been loaded yet. */
		if (runs_under_linux)
			printf("    the kernel warns: %s\n", text + 1);
		else
			complain(text + 1);
	}
}

static void prepare_loader(const struct test *test)
{
	if (loader > 0 && (test->owns_loader || !scheduler_is_enabled())) {
		stop_loader(loader, SIGTERM);
		loader = -1;
	}
	if (loader > 0)
		return;
	run("rm -rf /run/priocntl/bpf/state-*");
	if (test->owns_loader)
		return;
	loader = load_and_settle("");
}

static void await_test(pid_t body, const struct test *test)
{
	unsigned int timeout_s =
		(test->timeout_s ?: DEFAULT_TIMEOUT_S) + test->owns_loader * LOADS_TIMEOUT_S;
	double deadline = now_ms() + 1000.0 * timeout_s;
	sigset_t news;
	siginfo_t end = { 0 };

	/* No polling: a wake-up here would take a CPU from under the test. */
	sigemptyset(&news);
	sigaddset(&news, SIGCHLD);
	sigaddset(&news, SIGCONT);
	sigprocmask(SIG_BLOCK, &news, NULL);
	/* It is reaped later: older kernels spin there while a thread that we preempt exits. */
	while (!waitid(P_PID, (id_t)body, &end, WEXITED | WNOHANG | WNOWAIT) && !end.si_pid) {
		if (now_ms() > deadline)
			complain("it did not finish in time");
		if (*has_failed)
			break;
		sigtimedwait(
			&news, NULL,
			&(struct timespec){ .tv_sec = (time_t)(deadline - now_ms()) / 1000 + 1 });
	}
	sigprocmask(SIG_UNBLOCK, &news, NULL);
	if (!*has_failed && end.si_status)
		complain(end.si_code == CLD_EXITED ? "it exited with an error" :
						     strsignal(end.si_status));
}

static void destroy_psets(void)
{
	psetid_t pset;
	uint_t count = 1;

	while (!pset_list(&pset, &count) && count && !pset_destroy(pset))
		count = 1;
}

static bool run_test(const struct test *test, int log)
{
	const char *allocation;
	pid_t body = -1;
	long loads;

	*has_failed = false;
	running_test = test;
	if (!runs_under_linux)
		prepare_loader(test);
	if (test->changes_tables)
		must("for c in TS FSS FX RT; do dispadmin -c $c -g >/run/table-$c || exit; done");
	loads = scheduler_loads();
	if (!*has_failed) {
		body = fork_into_cgroups();
		if (!body) {
			setenv("LOADER", text("%d", loader), 1);
			test->body();
			_exit(0);
		}
		await_test(body, test);
	}
	if (loader > 0)
		kill(loader, SIGCONT); /* a test may have failed while it had stopped it */
	if (body > 0) {
		if (!clear_cgroups())
			complain("its processes did not die");
		sleep_ms(10);
		waitpid(body, NULL, WNOHANG);
	}
	if (loader > 0 && (!scheduler_is_enabled() || scheduler_loads() != loads)) {
		complain("the scheduler was ejected:");
		await_scheduler(loader); /* by then it has printed all of the kernel's dump */
		complain(read_file(LOADER_LOG));
	}
	if (*has_failed && test->owns_loader && !runs_under_linux)
		printf("    the last loader's log:\n%s", read_file(LOADER_LOG));
	while (test->owns_loader &&
	       strcmp(read_file("/sys/kernel/sched_ext/state"), "disabled\n") != 0)
		sleep_ms(10);
	if (test->changes_tables)
		must("for c in TS FSS FX RT; do dispadmin -c $c -s /run/table-$c || exit; done");
	run("rm -rf /etc/project /etc/user_attr /etc/dispadmin.conf /etc/priocntl /etc/pam.d /tmp/* /run/priocntl/rules.d/*; "
	    "echo 1 >/proc/sys/kernel/sched_autogroup_enabled; "
	    "echo 5000 >/proc/sys/kernel/sched_cfs_bandwidth_slice_us; "
	    "for f in /sys/devices/system/cpu/cpufreq/policy*/scaling_governor; do echo performance >$f; done; "
	    "echo -cpu -cpuset -memory -pids >/sys/fs/cgroup/cgroup.subtree_control");
	destroy_psets();
	if (loader > 0)
		reload_loader(loader);
	check_kernel_log(log, test);
	allocation = unsafe_allocation();
	if (allocation)
		complain(allocation);
	return !*has_failed;
}

static struct test *test_named(const char *name)
{
	for (struct test *test = tests; test; test = test->next) {
		if (!strcmp(test->name, name))
			return test;
	}
	FAIL("there is no test %s", name);
}

/* All before the first load, which is slow. The kernel's boot jobs would spoil the figures. */
static void run_under_linux(char *const names[], int log)
{
	runs_under_linux = true;
	for (; *names; names++) {
		struct test *test = test_named(*names);

		if (!test->also_on_linux)
			continue;
		sleep_until(BOOT_WORK_MS);
		printf("  %s, under Linux:\n", test->name);
		test->linux_run = shared_memory(sizeof(*test->linux_run));
		if (!run_test(test, log))
			memcpy(test->linux_run->failure, first_cause, MAX_CAUSE);
	}
	runs_under_linux = false;
}

/* Returns how many have failed. */
static int run_under_ours(char *const names[], int log, bool own_loader)
{
	int failures = 0;

	for (; *names; names++) {
		const struct test *test = test_named(*names);
		double started = now_ms();
		bool passed;

		if (test->owns_loader != own_loader)
			continue;
		passed = run_test(test, log);
		if (test->linux_run && *test->linux_run->failure) {
			printf("    under Linux it has failed: %s\n", test->linux_run->failure);
			passed = false;
		}
		printf("%s %s (%.1f s)\n", passed ? "ok" : "FAILED", *names,
		       (now_ms() - started) / 1000);
		failures += !passed;
	}
	return failures;
}

int main(int argc, char *argv[])
{
	int log, failures;

	setlinebuf(stdout);
	if (argc == 2 && !strcmp(argv[1], "--list")) {
		for (const struct test *test = tests; test; test = test->next)
			printf("%s %s %s\n", test->machine, test->name,
			       (const char *[]){ "quick", "slow",
						 "long" }[test->length		    ?:
								  test->owns_loader ? SLOW :
										      QUICK]);
		return 0;
	}
	if (access(GUEST_MARK, F_OK))
		FAIL("these tests load a scheduler, and run only in the guest; use make test");
	supervisor = getpid();
	has_failed = shared_memory(sizeof(*has_failed));
	first_cause = shared_memory(MAX_CAUSE);
	log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	CHECK(log >= 0 && lseek(log, 0, SEEK_END) >= 0);

	watch_allocations();
	become_fifo(90);
	run_under_linux(argv + 1, log);
	/* In two lots, so that the shared loader has to start only once. */
	failures = run_under_ours(argv + 1, log, false);
	failures += run_under_ours(argv + 1, log, true);
	return failures > 0;
}
