/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Resource controls. See getrctl(3). */
#ifndef PRIOCNTL_SYS_RCTL_H
#define PRIOCNTL_SYS_RCTL_H

#include <sys/priocntl.h>
#include <sys/resource.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RCTL_LOCAL_NOACTION 0x0
#define RCTL_LOCAL_SIGNAL 0x1
#define RCTL_LOCAL_DENY 0x2
#define RCTL_LOCAL_MAXIMAL 0x80000000

#define RCTL_GLOBAL_NOACTION 0x0
#define RCTL_GLOBAL_SYSLOG 0x1
#define RCTL_GLOBAL_NOBASIC 0x80000000
#define RCTL_GLOBAL_LOWERABLE 0x40000000
#define RCTL_GLOBAL_DENY_ALWAYS 0x20000000
#define RCTL_GLOBAL_DENY_NEVER 0x10000000
#define RCTL_GLOBAL_FILE_SIZE 0x08000000
#define RCTL_GLOBAL_CPU_TIME 0x04000000
#define RCTL_GLOBAL_SIGNAL_NEVER 0x02000000
#define RCTL_GLOBAL_NOLOCALACTION RCTL_GLOBAL_SIGNAL_NEVER
#define RCTL_GLOBAL_INFINITE 0x01000000
#define RCTL_GLOBAL_UNOBSERVABLE 0x00800000
#define RCTL_GLOBAL_BYTES 0x00400000
#define RCTL_GLOBAL_SECONDS 0x00200000
#define RCTL_GLOBAL_COUNT 0x00100000
#define RCTL_GLOBAL_SYSLOG_NEVER 0x00080000

#define RCTL_FIRST 0x0
#define RCTL_NEXT 0x1
#define RCTL_USAGE 0x2

#define RCTL_INSERT 0x0
#define RCTL_DELETE 0x1
#define RCTL_REPLACE 0x2
#define RCTL_USE_RECIPIENT_PID 0x10000000

#define RCPRIV_BASIC 0x01000000
#define RCPRIV_PRIVILEGED 0x04000000
#define RCPRIV_SYSTEM 0x07000000

__extension__ typedef unsigned long long rctl_qty_t;
__extension__ typedef long long hrtime_t;
typedef int rctl_priv_t;
typedef struct rctlblk rctlblk_t; /* allocate rctlblk_size() bytes */

int getrctl(const char *name, rctlblk_t *old_block, rctlblk_t *new_block, uint_t flags);
int setrctl(const char *name, rctlblk_t *old_block, rctlblk_t *new_block, uint_t flags);

#ifdef __cplusplus
}
#endif

#endif
