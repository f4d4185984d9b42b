/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Starts a new task. See settaskid(3). */
#ifndef PRIOCNTL_SYS_TASK_H
#define PRIOCNTL_SYS_TASK_H

#include <sys/priocntl.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TASK_NORMAL 0x0
#define TASK_FINAL 0x1

taskid_t settaskid(projid_t project, uint_t flags);

#ifdef __cplusplus
}
#endif

#endif
