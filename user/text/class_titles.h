/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include "priocntl_abi.h"

#define CLASS_LIST_HEADING "CONFIGURED CLASSES\n==================\n\n"

static inline const char *class_title(__u32 class)
{
	static const char *const titles[CLASS_COUNT] = {
		[CLASS_SYS] = "System Class",  [CLASS_TS] = "Time Sharing",
		[CLASS_IA] = "Interactive",    [CLASS_FSS] = "Fair Share",
		[CLASS_FX] = "Fixed Priority", [CLASS_RT] = "Real Time",
	};

	return titles[class];
}
