/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* idtype_t, with the C library's numbers and Solaris's tag. Include <sys/procset.h>. */
#ifndef PRIOCNTL_SYS_IDTYPE_H
#define PRIOCNTL_SYS_IDTYPE_H

#include <features.h>

#if defined(__GLIBC__) ? defined(__idtype_t_defined) || defined(__ENUM_IDTYPE_T) : \
			 defined(_SYS_WAIT_H)
#define PC_LIBC_OWNS_IDTYPE /* it came first, so the tag names another type */
#endif

enum idtype {
#ifndef PC_LIBC_OWNS_IDTYPE
	P_ALL,
	P_PID,
	P_PGID,
#ifndef P_PIDFD
	P_PIDFD,
#endif
#endif
	PC_ID_PPID = 64,
	PC_ID_SID,
	PC_ID_CID,
	PC_ID_UID,
	PC_ID_GID,
	PC_ID_LWPID,
	PC_ID_TASKID,
	PC_ID_PROJID,
	PC_ID_POOLID,
	PC_ID_ZONEID,
	PC_ID_CTID,
	PC_ID_CPUID,
	PC_ID_PSETID,
	PC_ID_TID
};

#ifndef PC_LIBC_OWNS_IDTYPE
typedef enum idtype idtype_t;
#define __idtype_t_defined
#define __ENUM_IDTYPE_T
#endif

#endif
