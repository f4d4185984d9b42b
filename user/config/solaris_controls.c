// SPDX-License-Identifier: GPL-2.0-only
#include "solaris_controls.h"

#include <limits.h>
#include <string.h>

#define CONTROL(text, rules, most) { .name = (text), .flags = (rules), .highest = (most) }

/* A project and a zone each have one of that name, and no user may set it. */
#define OF_BOTH(text, rules, most)                                     \
	CONTROL("project." text, RCTL_GLOBAL_NOBASIC | (rules), most), \
		CONTROL("zone." text, RCTL_GLOBAL_NOBASIC | (rules), most)

#define COUNT RCTL_GLOBAL_COUNT
#define BYTES RCTL_GLOBAL_BYTES
#define CPU_SECONDS (RCTL_GLOBAL_SECONDS | RCTL_GLOBAL_CPU_TIME | RCTL_GLOBAL_DENY_NEVER)
#define DENIES RCTL_GLOBAL_DENY_ALWAYS
#define SILENT RCTL_GLOBAL_SIGNAL_NEVER
#define PRIVILEGED RCTL_GLOBAL_NOBASIC

#define ANY UINT64_MAX
#define MAX_IPC_IDS (1 << 24)

static const struct rctl controls[] = {
	CONTROL("process.max-address-space", BYTES | DENIES | SILENT, ANY),
	CONTROL("process.max-core-size", BYTES | DENIES | SILENT, ANY),
	CONTROL("process.max-cpu-time", CPU_SECONDS, ANY),
	CONTROL("process.max-data-size", BYTES | DENIES | SILENT, ANY),
	CONTROL("process.max-file-descriptor", COUNT | DENIES, INT_MAX),
	CONTROL("process.max-file-size", BYTES | DENIES | RCTL_GLOBAL_FILE_SIZE, ANY),
	CONTROL("process.max-locked-memory", BYTES | DENIES | SILENT, ANY),
	CONTROL("process.max-msg-messages", COUNT | DENIES, UINT_MAX),
	CONTROL("process.max-msg-qbytes", BYTES | DENIES, ANY),
	CONTROL("process.max-port-events", COUNT | DENIES, INT_MAX),
	CONTROL("process.max-sem-nsems", COUNT | DENIES, SHRT_MAX),
	CONTROL("process.max-sem-ops", COUNT | DENIES, INT_MAX),
	CONTROL("process.max-sigqueue-size", COUNT | DENIES, INT_MAX),
	CONTROL("process.max-stack-size", BYTES | DENIES | SILENT, ANY),
	/* project(5) allows it XFSZ too. */
	CONTROL("task.max-cpu-time", CPU_SECONDS | RCTL_GLOBAL_FILE_SIZE, ANY),
	CONTROL("task.max-lwps", COUNT, INT_MAX),
	CONTROL("task.max-processes", COUNT, INT_MAX),
	CONTROL("project.max-contracts", COUNT | DENIES, INT_MAX),
	CONTROL("project.max-crypto-memory", BYTES | DENIES | PRIVILEGED, ANY),
	CONTROL("project.max-port-ids", COUNT | DENIES | PRIVILEGED, 65536),
	CONTROL("project.max-tasks", COUNT | PRIVILEGED, INT_MAX),
	OF_BOTH("cpu-cap", COUNT | DENIES | SILENT, UINT32_MAX),
	OF_BOTH("cpu-shares", COUNT | RCTL_GLOBAL_DENY_NEVER | SILENT, MAX_SHARES),
	OF_BOTH("max-locked-memory", BYTES | DENIES, ANY),
	OF_BOTH("max-lwps", COUNT, INT_MAX),
	OF_BOTH("max-msg-ids", COUNT | DENIES, MAX_IPC_IDS),
	OF_BOTH("max-processes", COUNT, INT_MAX),
	OF_BOTH("max-sem-ids", COUNT | DENIES, MAX_IPC_IDS),
	OF_BOTH("max-shm-ids", COUNT | DENIES, MAX_IPC_IDS),
	OF_BOTH("max-shm-memory", BYTES | DENIES, ANY),
	CONTROL("zone.max-lofi", COUNT | DENIES | PRIVILEGED, ANY),
	CONTROL("zone.max-swap", BYTES | DENIES | PRIVILEGED, ANY),

	/* illumos lacks these, so their rules cannot be read there: only the unit is checked. */
	CONTROL("process.max-deferred-posts", COUNT, ANY),
	CONTROL("process.max-itimers", COUNT, ANY),
	CONTROL("project.max-adi-metadata-memory", BYTES, ANY),
	CONTROL("project.max-device-locked-memory", BYTES, ANY),
	CONTROL("project.max-mrp-ids", COUNT, ANY),
	CONTROL("zone.max-adi-metadata-memory", BYTES, ANY),
	CONTROL("zone.max-mrp-ids", COUNT, ANY),
};

const struct rctl *solaris_control_named(const char *name)
{
	for (size_t i = 0; i < sizeof(controls) / sizeof(*controls); i++) {
		if (!strcmp(controls[i].name, name))
			return &controls[i];
	}
	return NULL;
}

bool is_solaris_attribute(const char *name)
{
	return solaris_control_named(name) || !strcmp(name, RSS_ATTRIBUTE) ||
	       !strcmp(name, FINAL_ATTRIBUTE) || !strcmp(name, "project.pool");
}
