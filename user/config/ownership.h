/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>

static inline bool only_root_can_write(const struct stat *status)
{
	return !status->st_uid &&
	       !(status->st_mode & (status->st_gid ? S_IWGRP | S_IWOTH : S_IWOTH));
}
