// SPDX-License-Identifier: GPL-2.0-only
#include "limits.h"

#include <fcntl.h>
#include <math.h>
#include <signal.h>

#include "loader.h"

static void note_usage_of(struct watch *watch)
{
	const size_t kept = COUNT_OF(watch->samples);
	typeof(*watch->samples) *newest = &watch->samples[watch->count++ % kept];
	const typeof(*watch->samples) *oldest = &watch->samples[watch->count % kept];
	double percent;

	newest->used_ms =
		number_after(read_file(text(CGROUPS "/%s/cpu.stat", watch->cgroup)), "usage_usec") /
		1000;
	newest->at_ms = now_ms();
	if (watch->count < kept)
		return;
	percent = 100 * (newest->used_ms - oldest->used_ms) / (newest->at_ms - oldest->at_ms);
	watch->lowest = watch->count == kept ? percent : fmin(watch->lowest, percent);
	watch->highest = fmax(watch->highest, percent);
}

void note_usage(struct watch watches[], size_t count)
{
	for (size_t i = 0; i < count; i++)
		note_usage_of(&watches[i]);
}

void watch_for(struct watch watches[], size_t count, double ms)
{
	note_usage(watches, count);
	for (int left = (int)(ms / SAMPLE_MS); left > 0; left--) {
		sleep_ms(SAMPLE_MS);
		note_usage(watches, count);
	}
}

void check_limit_held(const struct watch *watch)
{
	CHECK(watch->count >= COUNT_OF(watch->samples));
	CHECK_RANGE(text("%s, its highest 2 s, %%", watch->cgroup), watch->highest, 0,
		    watch->limit + LIMIT_TOLERANCE);
}

void check_limit_was_used(const struct watch *watch)
{
	check_limit_held(watch);
	CHECK_RANGE(text("%s, its lowest 2 s, %%", watch->cgroup), watch->lowest,
		    watch->limit - LIMIT_TOLERANCE, watch->limit + LIMIT_TOLERANCE);
}

void check_cgroup_gets(const char *cgroup, double percent, double ms)
{
	struct watch watch = { cgroup, percent };

	watch_for(&watch, 1, ms);
	check_limit_was_used(&watch);
}

void delegate_cgroup(const char *cgroup, uid_t user)
{
	char own[256];

	snprintf(own, sizeof(own), "%s/own", cgroup);
	set_cgroup(own, "cpu.max", "max");
	must("cd " CGROUPS "/%s && chown -R %u:%u own && chown %u:%u . cgroup.procs cgroup.threads "
	     "cgroup.subtree_control",
	     cgroup, user, user, user, user);
}

bool try_to_write(const char *path, const char *value)
{
	int file = open(path, O_WRONLY | O_CLOEXEC);
	bool is_taken = file >= 0 && write(file, value, strlen(value)) > 0;

	if (file >= 0)
		close(file);
	return is_taken;
}

void freeze_loader(void)
{
	CHECK(!kill(shared_loader(), SIGSTOP));
	if (kernel_is_preempt_rt())
		set_fx(start_spinner(), 0, TABLE_QUANTUM);
}
