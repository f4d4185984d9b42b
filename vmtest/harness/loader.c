// SPDX-License-Identifier: GPL-2.0-only
#include "loader.h"

#include <bpf/bpf.h>
#include <dirent.h>
#include <signal.h>

#include "processes.h"
#include "shell.h"

bool scheduler_is_enabled(void)
{
	return !strcmp(read_file("/sys/kernel/sched_ext/state"), "enabled\n");
}

long scheduler_loads(void)
{
	return strtol(read_file("/sys/kernel/sched_ext/enable_seq"), NULL, 10);
}

double loader_kb(pid_t loader, const char *label)
{
	return number_after(read_file(text("/proc/%d/status", loader)), label);
}

double maps_kb(pid_t loader)
{
	DIR *folder = opendir(text("/proc/%d/fdinfo", loader));
	double bytes = 0;

	CHECK(folder);
	for (const struct dirent *entry; (entry = readdir(folder));) {
		const char *info = read_file(text("/proc/%d/fdinfo/%s", loader, entry->d_name));

		bytes += strstr(info, "map_type:") ? number_after(info, "memlock:") : 0;
	}
	closedir(folder);
	return bytes / 1024;
}

size_t map_entries(const char *name)
{
	char key[64];
	size_t count = 0;
	int map = -1;

	for (__u32 id = 0; !bpf_map_get_next_id(id, &id);) {
		struct bpf_map_info info = { 0 };
		int candidate = bpf_map_get_fd_by_id(id);

		if (!bpf_map_get_info_by_fd(candidate, &info, &(__u32){ sizeof(info) }) &&
		    !strcmp(info.name, name))
			map = candidate;
	}
	CHECK(map >= 0);
	while (!bpf_map_get_next_key(map, count ? key : NULL, key))
		count++;
	return count;
}

bool kernel_is_before(int major, int minor)
{
	return strverscmp(read_file("/proc/sys/kernel/osrelease"), text("%d.%d", major, minor)) < 0;
}

bool kernel_is_preempt_rt(void)
{
	return strstr(read_file("/proc/sys/kernel/version"), "PREEMPT_RT");
}

bool kernel_has_autogroups(void)
{
	return *read_file("/proc/sys/kernel/sched_autogroup_enabled");
}

bool await_scheduler(pid_t loader)
{
	/* The programs of an ejected scheduler answer until the loader has noticed. */
	while (!scheduler_is_enabled() || priocntl(P_ALL, 0, PC_GETCID, NULL) < 0) {
		if (waitpid(loader, NULL, WNOHANG))
			return false;
		sleep_ms(50);
	}
	return true;
}

pid_t start_loader(const char *arguments)
{
	pid_t loader = start("exec scx_priocntl %s 2>" LOADER_LOG, arguments);

	return await_scheduler(loader) ? loader : -1;
}

pid_t load_and_settle(const char *arguments)
{
	pid_t loader = start_loader(arguments);

	if (loader < 0)
		FAIL("%s", read_file(LOADER_LOG));
	sleep_ms(1000);
	return loader;
}

int stop_loader(pid_t loader, int signal)
{
	int status;

	kill(loader, signal);
	status = wait_for(loader);
	while (strcmp(read_file("/sys/kernel/sched_ext/state"), "disabled\n") != 0)
		sleep_ms(10);
	return status;
}

pid_t shared_loader(void)
{
	return (pid_t)strtol(getenv("LOADER") ?: "", NULL, 10);
}

const char *reload_loader(pid_t loader)
{
	size_t before = strlen(read_file(LOADER_LOG));

	CHECK(loader > 0 && !kill(loader, SIGHUP));
	while (!strstr(read_file(LOADER_LOG) + before, "reloaded\n") && scheduler_is_enabled())
		sleep_ms(5);
	return read_file(LOADER_LOG) + before;
}
