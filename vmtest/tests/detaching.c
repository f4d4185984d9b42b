// SPDX-License-Identifier: GPL-2.0-only
/* What the loader does when something else detaches the scheduler. */
#include <bpf/bpf.h>
#include <signal.h>
#include <sys/stat.h>

#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/teams.h"

static long descriptors_of(pid_t pid)
{
	return strtol(must("ls /proc/%d/fd | wc -l", pid), NULL, 10);
}

TEST(untimed, recovery_backs_off_without_growing_and_then_gives_up, .owns_loader = true,
     .length = LONG, .timeout_s = 300)
{
	pid_t loader = start_loader("");
	long descriptors = descriptors_of(loader);
	double heap_kb = 0;

	for (int failures = 0; failures < 5; failures++) {
		double ejected;

		eject_scheduler();
		ejected = now_ms();
		CHECK(await_scheduler(loader));
		CHECK(now_ms() - ejected > 250 << failures);
		CHECK_EQUAL(descriptors_of(loader), descriptors);
		heap_kb = failures ? heap_kb : loader_kb(loader, "RssAnon:");
		CHECK_RANGE("heap, kB", loader_kb(loader, "RssAnon:"), 1, 1.25 * heap_kb);
	}
	eject_scheduler();
	CHECK_EQUAL(wait_for(loader), 3);
	CHECK_CONTAINS(read_file(LOADER_LOG), "giving up after 6 failures in a row");
}

TEST(untimed, recovery_takes_up_no_configuration_that_has_an_error, .length = LONG,
     .owns_loader = true)
{
	static const char cap[] = "prctl -P -n zone.cpu-cap -i zone /test/web";
	pid_t loader;

	mkdir("/etc/priocntl", 0755);
	write_file("/etc/priocntl/zones", "web /test/web cap=33\n");
	write_file("/etc/priocntl/fss.conf", "RES=1000\nQUANTUM=5\n");
	move_to_cgroup(start_sleeper(0), "web");
	loader = start_loader("");
	write_file("/etc/priocntl/fss.conf", "RES=1000\nQUANTUM=7\n");
	CHECK_CONTAINS(reload_loader(loader), "is reloaded");
	write_file("/etc/priocntl/zones", "web /test/web cap=4o\n");
	write_file("/etc/priocntl/fss.conf", "RES=1000\nQUANTUM=9\n");
	eject_scheduler();
	CHECK(await_scheduler(loader));
	CHECK_CONTAINS(must("%s", cap), " 33 ");
	CHECK_CONTAINS(must("dispadmin -c FSS -g"), "QUANTUM=7\n");
	CHECK_CONTAINS(read_file(LOADER_LOG), "/etc/priocntl/zones:1: ");

	write_file("/etc/priocntl/zones", "web /test/web cap=40\n");
	eject_scheduler();
	CHECK(await_scheduler(loader));
	CHECK_CONTAINS(must("%s", cap), " 40 ");
	CHECK_CONTAINS(must("dispadmin -c FSS -g"), "QUANTUM=9\n");
}

static void await_pause(void)
{
	while (!strstr(read_file(LOADER_LOG), "loading it again"))
		sleep_ms(5);
}

TEST(untimed, recovery_leaves_a_second_loader_no_gap, .length = SLOW, .owns_loader = true)
{
	pid_t loader = start_loader("");

	kill(loader, SIGSTOP);
	eject_scheduler();
	sleep_ms(500);
	CHECK_REFUSED(run("scx_priocntl"), 1, "another scx_priocntl is running");
	kill(loader, SIGCONT);
	await_pause();
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
}

TEST(untimed, recovery_names_a_scheduler_that_took_its_place, .length = LONG, .owns_loader = true)
{
	pid_t loader = start_loader(""), other;

	become_observer();
	eject_scheduler();
	await_pause();
	kill(loader, SIGSTOP);
	other = start(
		"exec unshare -m sh -c 'mount -t tmpfs none /run/priocntl && exec scx_priocntl' 2>other");
	while (!scheduler_is_enabled()) {
		if (waitpid(other, NULL, WNOHANG))
			FAIL("%s", read_file("other"));
		sleep_ms(50);
	}
	kill(loader, SIGCONT);
	CHECK_EQUAL(wait_for(loader), 3);
	CHECK_CONTAINS(read_file(LOADER_LOG), "'priocntl' is already loaded");
	CHECK_EQUAL(stop_loader(other, SIGTERM), 0);
}

/* As `bpftool link detach` does. */
static void detach_scheduler(void)
{
	for (__u32 id = 0; !bpf_link_get_next_id(id, &id);) {
		struct bpf_link_info info = { 0 };
		int link = bpf_link_get_fd_by_id(id);

		if (!bpf_link_get_info_by_fd(link, &info, &(__u32){ sizeof(info) }) &&
		    info.type == BPF_LINK_TYPE_STRUCT_OPS)
			CHECK(!bpf_link_detach(link));
		close(link);
	}
}

TEST(untimed, recovery_yields_to_a_program_that_detaches_the_scheduler, .length = SLOW,
     .owns_loader = true)
{
	pid_t loader = start_loader("");

	detach_scheduler();
	CHECK_EQUAL(wait_for(loader), 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "switched off by another program");
}
