// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* p_online(), processor_info() and getcpuid(). They work whether the scheduler is loaded or not. */
#include "processors.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "connection.h"
#include "pset_table.h"
#include "sysfs.h"
#include "user_memory.h"

#ifdef __aarch64__
#define PROCESSOR_TYPE "aarch64"
#define FPU_TYPE "ARMv8"
#else
#define PROCESSOR_TYPE "i386"
#define FPU_TYPE "i387 compatible"
#endif

/* Sysfs gives a file the time at which it was first looked at. This access time marks ours. */
#define STAMP_MARK 1

struct online_path {
	char text[64];
};

static struct online_path online_path_of(processorid_t cpu)
{
	struct online_path path;

	(void)snprintf(path.text, sizeof(path.text), CPU_FOLDER "/cpu%d/online", cpu);
	return path;
}

/* Or a negative errno. */
static int state_of(processorid_t cpu)
{
	struct cpu_list present, online;
	int error = pc_read_cpu_list("present", &present) ?: pc_read_cpu_list("online", &online);

	if (error || !pc_lists_cpu(&present, cpu))
		return -(error ?: EINVAL);
	return pc_lists_cpu(&online, cpu) ? P_ONLINE : P_OFFLINE;
}

/* A processor without the file is one that the kernel cannot do without. */
static int open_switch(processorid_t cpu)
{
	int file = open(online_path_of(cpu).text, O_WRONLY | O_CLOEXEC);

	if (file >= 0)
		return file;
	if (errno == ENOENT)
		return geteuid() ? -EPERM : -EBUSY;
	return errno == EACCES || errno == EROFS ? -EPERM : -errno;
}

static int switch_cpu(processorid_t cpu, bool is_on, bool is_forced, struct obstacle *obstacle)
{
	const struct timespec stamp[] = { { .tv_sec = STAMP_MARK }, { .tv_nsec = UTIME_NOW } };
	int file = open_switch(cpu), error = 0;

	if (file < 0)
		return -file;
	if (!is_on)
		error = pc_may_take_cpu(cpu, is_forced, obstacle);
	if (error == ENOSYS || error == EOPNOTSUPP)
		error = 0;
	if (!error && write(file, is_on ? "1" : "0", 1) != 1)
		error = errno == EPERM ? EBUSY : errno;
	if (!error)
		futimens(file, stamp);
	close(file);
	return error;
}

int pc_set_online(processorid_t cpu, int flag, struct obstacle *obstacle)
{
	int wanted = flag & ~P_FORCED, state = state_of(cpu);

	*obstacle = (struct obstacle){ 0 };
	if (state < 0 || flag == P_STATUS || wanted == state)
		return state;
	if (wanted != P_ONLINE && wanted != P_OFFLINE)
		return wanted == P_NOINTR || wanted == P_SPARE || wanted == P_FAULTED ? -ENOTSUP :
											-EINVAL;
	return -switch_cpu(cpu, wanted == P_ONLINE, flag & P_FORCED, obstacle) ?: state;
}

time_t pc_state_began(processorid_t cpu)
{
	struct timespec now, up;
	struct stat file;

	if (!stat(online_path_of(cpu).text, &file) && file.st_atime == STAMP_MARK)
		return file.st_mtime;
	clock_gettime(CLOCK_REALTIME, &now);
	clock_gettime(CLOCK_BOOTTIME, &up);
	return now.tv_sec - up.tv_sec - (now.tv_nsec < up.tv_nsec);
}

int p_online(processorid_t processor, int flag)
{
	int errno_before = errno;

	return (int)pc_return(pc_set_online(processor, flag, &(struct obstacle){ 0 }),
			      errno_before);
}

static int clock_mhz(processorid_t cpu)
{
	long khz = pc_read_cpu_number(cpu, "cpufreq/base_frequency");
	char mhz[32];

	if (khz <= 0)
		khz = pc_read_cpu_number(cpu, "cpufreq/cpuinfo_max_freq");
	if (khz > 0)
		return (int)((khz + 500) / 1000);
	pc_read_cpuinfo(cpu, "cpu MHz", mhz, sizeof(mhz));
	return (int)strtol(mhz, NULL, 10);
}

int processor_info(processorid_t processor, processor_info_t *info)
{
	int errno_before = errno, state = state_of(processor);

	if (state < 0 || !pc_can_write(info, sizeof(*info)))
		return (int)pc_return(state < 0 ? state : -EFAULT, errno_before);
	*info = (processor_info_t){ state, PROCESSOR_TYPE, FPU_TYPE, clock_mhz(processor) };
	return (int)pc_return(0, errno_before);
}

processorid_t getcpuid(void)
{
	return sched_getcpu();
}
