// SPDX-License-Identifier: GPL-2.0-only
#include "loader.h"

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

bool kernel_is_before(int major, int minor)
{
	return strverscmp(read_file("/proc/sys/kernel/osrelease"), text("%d.%d", major, minor)) < 0;
}

bool await_scheduler(pid_t loader)
{
	while (priocntl(P_ALL, 0, PC_GETCID, NULL) < 0) {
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
