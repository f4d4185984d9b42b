/* SPDX-License-Identifier: GPL-2.0-only */
/* /etc/dispadmin.conf: one line, DEFAULT_SCHEDULER=class. */
#pragma once

#include "priocntl_abi.h"
#include "text_file.h"

#define DEFAULT_CLASS_PATH "/etc/dispadmin.conf"

/* CLASS_SYS if the file names no class. A bad line is reported and skipped. */
__u32 default_class_parse(struct text_file *file);

/* Keeps the file's comments. */
bool default_class_write(const char *path, __u32 class);
