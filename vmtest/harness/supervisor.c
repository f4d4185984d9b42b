// SPDX-License-Identifier: GPL-2.0-only
/*
 * guest-tests --list | NAME...
 *
 * Runs the named tests. Beside its own checks, a test fails on a timeout, on a kernel warning,
 * and on an ejection. This process is SCHED_FIFO, so no fault of the scheduler can stop it.
 */
#include "supervisor.h"

#include <fcntl.h>
#include <signal.h>
#include <syslog.h>

#include "loader.h"
#include "teams.h"

#define DEFAULT_TIMEOUT_S 90
#define GUEST_MARK "/command"

static struct test *tests, **last_test = &tests;
static volatile bool *has_failed;
static pid_t supervisor, loader = -1;

void register_test(struct test *test)
{
	*last_test = test;
	last_test = &test->next;
}

void note_failure(void)
{
	if (!has_failed)
		return;
	*has_failed = true;
	/* Anyone in the session may send this one. */
	kill(supervisor, SIGCONT);
}

static void complain(const char *about)
{
	printf("    %s\n", about);
	note_failure();
}

static bool is_in_memory_report(const char *text)
{
	static bool has_begun;
	bool ends = strstr(text, "Out of memory and no killable processes");

	has_begun = !ends && (has_begun || strstr(text, "invoked oom-killer"));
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
	/* The kernel says these when the host stalls the emulator. */
	if (strstr(text, "hrtimer: interrupt took") || strstr(text, "clocksource"))
		return false;
	/* Some kernels say this while they unload any scheduler (sched-ext/scx, report 1259). */
	if (test->owns_loader && strstr(text, "NOHZ tick-stop error"))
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
		if (text && is_warning(LOG_PRI(strtol(record, NULL, 10)), text, test))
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
	double deadline = now_ms() + 1000.0 * (test->timeout_s ?: DEFAULT_TIMEOUT_S);
	sigset_t news;
	int status;

	/* No polling: a wake-up here would take a CPU from under the test. */
	sigemptyset(&news);
	sigaddset(&news, SIGCHLD);
	sigaddset(&news, SIGCONT);
	sigprocmask(SIG_BLOCK, &news, NULL);
	while (!waitpid(body, &status, WNOHANG)) {
		if (now_ms() > deadline)
			complain("it did not finish in time");
		if (*has_failed)
			break;
		sigtimedwait(
			&news, NULL,
			&(struct timespec){ .tv_sec = (time_t)(deadline - now_ms()) / 1000 + 1 });
	}
	sigprocmask(SIG_UNBLOCK, &news, NULL);
	if (!*has_failed && status)
		complain(WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) :
					       "it exited with an error");
}

static bool run_test(const struct test *test, int log)
{
	pid_t body = -1;
	long loads;

	*has_failed = false;
	prepare_loader(test);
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
	if (body > 0) {
		if (!clear_cgroups())
			complain("its processes did not die");
		waitpid(body, NULL, WNOHANG);
	}
	if (loader > 0 && (!scheduler_is_enabled() || scheduler_loads() != loads)) {
		complain("the scheduler was ejected:");
		complain(read_file(LOADER_LOG));
	}
	while (test->owns_loader &&
	       strcmp(read_file("/sys/kernel/sched_ext/state"), "disabled\n") != 0)
		sleep_ms(10);
	run("rm -rf /etc/project /etc/user_attr /etc/dispadmin.conf /etc/priocntl /tmp/*; "
	    "echo -cpu -cpuset -memory -pids >/sys/fs/cgroup/cgroup.subtree_control");
	if (loader > 0)
		reload_loader(loader);
	check_kernel_log(log, test);
	return !*has_failed;
}

static const struct test *test_named(const char *name)
{
	for (const struct test *test = tests; test; test = test->next) {
		if (!strcmp(test->name, name))
			return test;
	}
	FAIL("there is no test %s", name);
}

int main(int argc, char *argv[])
{
	int log, failures = 0;

	setlinebuf(stdout);
	if (argc == 2 && !strcmp(argv[1], "--list")) {
		for (const struct test *test = tests; test; test = test->next)
			printf("%s %s %s\n", test->machine, test->name,
			       (const char *[]){ "quick", "slow", "long" }[test->length]);
		return 0;
	}
	if (access(GUEST_MARK, F_OK))
		FAIL("these tests load a scheduler, and run only in the guest; use make test");
	supervisor = getpid();
	has_failed = shared_memory(sizeof(*has_failed));
	log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	CHECK(log >= 0 && lseek(log, 0, SEEK_END) >= 0);

	become_fifo(90);
	for (int i = 1; i < argc; i++) {
		double started = now_ms();
		bool passed = run_test(test_named(argv[i]), log);

		printf("%s %s (%.1f s)\n", passed ? "ok" : "FAILED", argv[i],
		       (now_ms() - started) / 1000);
		failures += !passed;
	}
	return failures > 0;
}
