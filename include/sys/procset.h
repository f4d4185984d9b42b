/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Names a set of threads for priocntl(2) and priocntlset(2). */
#ifndef PRIOCNTL_SYS_PROCSET_H
#define PRIOCNTL_SYS_PROCSET_H

#include <sys/types.h>
#include <sys/wait.h>

#include <sys/idtype.h>

/* The C library hides this one in strict ISO modes. */
#if defined(__GLIBC__) && !defined(__USE_XOPEN2K8) && !defined(__USE_XOPEN)
typedef unsigned int id_t;
#endif

#define P_PPID ((idtype_t)PC_ID_PPID)
#define P_SID ((idtype_t)PC_ID_SID)
#define P_CID ((idtype_t)PC_ID_CID)
#define P_UID ((idtype_t)PC_ID_UID)
#define P_GID ((idtype_t)PC_ID_GID)
#define P_LWPID ((idtype_t)PC_ID_LWPID) /* a thread of the caller's own process */
#define P_TASKID ((idtype_t)PC_ID_TASKID)
#define P_PROJID ((idtype_t)PC_ID_PROJID)
#define P_POOLID ((idtype_t)PC_ID_POOLID) /* every thread is in pool 0 */
#define P_ZONEID ((idtype_t)PC_ID_ZONEID)
#define P_CTID ((idtype_t)PC_ID_CTID) /* the inode number of a cgroup */
#define P_CPUID ((idtype_t)PC_ID_CPUID) /* names no threads: EINVAL */
#define P_PSETID ((idtype_t)PC_ID_PSETID) /* names no threads: EINVAL */
#define P_TID ((idtype_t)PC_ID_TID) /* any thread; not on Solaris */

#define P_MYID ((id_t) - 1)
#define P_INITPID 1
#define P_INITUID 0
#define P_INITPGID 0

typedef enum idop { POP_DIFF, POP_AND, POP_OR, POP_XOR } idop_t;

typedef struct procset {
	idop_t p_op;
	idtype_t p_lidtype;
	id_t p_lid;
	idtype_t p_ridtype;
	id_t p_rid;
} procset_t;

#define setprocset(set, op, ltype, lid, rtype, rid)                            \
	((set)->p_op = (op), (set)->p_lidtype = (ltype), (set)->p_lid = (lid), \
	 (set)->p_ridtype = (rtype), (set)->p_rid = (rid))

#endif
