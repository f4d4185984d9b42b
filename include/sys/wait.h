/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/*
 * The C library's own, but with an idtype_t that is also "enum idtype", as on Solaris. C++ converts
 * no enum to another, so ported code needs them to be one type, whichever header it includes first.
 */
#ifndef PRIOCNTL_SYS_WAIT_H
#define PRIOCNTL_SYS_WAIT_H

#pragma GCC system_header

#include <sys/idtype.h>

#ifdef __GLIBC__
#include_next <sys/wait.h>
#else
/* musl has no guard for the type, so its definition gets other names. */
#define idtype_t pc_libc_idtype_t
#define P_ALL PC_LIBC_P_ALL
#define P_PID PC_LIBC_P_PID
#define P_PGID PC_LIBC_P_PGID
#define P_PIDFD PC_LIBC_P_PIDFD
#define waitid pc_libc_waitid
#include_next <sys/wait.h>
#undef idtype_t
#undef P_ALL
#undef P_PID
#undef P_PGID
#undef P_PIDFD
#undef waitid

#ifdef SI_USER
#ifdef __cplusplus
extern "C"
#endif
	int
	waitid(idtype_t, id_t, siginfo_t *, int);
#endif
#endif

#endif
