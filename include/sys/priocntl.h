/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Controls the scheduling class and parameters of threads. See priocntl(2). */
#ifndef PRIOCNTL_SYS_PRIOCNTL_H
#define PRIOCNTL_SYS_PRIOCNTL_H

#include <stdint.h>
#include <sys/procset.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The C library hides this one in strict modes. */
#if defined(__GLIBC__) ? !defined(__daddr_t_defined) : \
			 !defined(_GNU_SOURCE) && !defined(_BSD_SOURCE)
typedef char *caddr_t;
#endif

typedef short pri_t;
typedef unsigned int uint_t;
typedef int projid_t;
typedef int taskid_t;
typedef int zoneid_t;

/*
 * <sys/procfs.h> defines lwpid_t too, as an int, and on arm64 <signal.h> includes that. If it comes
 * later, its guard changes what this macro names, so that the two definitions never meet.
 */
#ifndef _SYS_PROCFS_H
#define PC_LWPID_TYPE(guard) PC_LWPID_TYPE_(guard)
#define PC_LWPID_TYPE_(guard) pc_lwpid##guard##_t
#define lwpid_t PC_LWPID_TYPE(_SYS_PROCFS_H)
typedef unsigned int lwpid_t;
#endif

#define PC_VERSION 1

#define PC_GETCID 0
#define PC_GETCLINFO 1
#define PC_SETPARMS 2
#define PC_GETPARMS 3
#define PC_ADMIN 4
#define PC_GETPRIRANGE 5
#define PC_DONICE 6
#define PC_SETXPARMS 7
#define PC_GETXPARMS 8
#define PC_SETDFLCL 9
#define PC_GETDFLCL 10
#define PC_DOPRIO 11

#define PC_CLNULL ((id_t) - 1)
#define PC_CLNMSZ 16
#define PC_CLINFOSZ 8
#define PC_CLPARMSZ 8
#define PC_VAPARMCNT 8

#define PC_GETNICE 0
#define PC_SETNICE 1
#define PC_GETPRIO 0
#define PC_SETPRIO 1

#define PC_KY_NULL 0
#define PC_KY_CLNAME 1

#define GLOBAL_ZONEID 0

typedef struct pcinfo {
	id_t pc_cid;
	char pc_clname[PC_CLNMSZ];
	int pc_clinfo[PC_CLINFOSZ];
} pcinfo_t;

typedef struct pcparms {
	id_t pc_cid;
	int pc_clparms[PC_CLPARMSZ];
} pcparms_t;

typedef struct pcnice {
	int pc_val;
	int pc_op;
} pcnice_t;

typedef struct pcprio {
	int pc_op;
	id_t pc_cid;
	int pc_val;
} pcprio_t;

typedef struct pcpri {
	id_t pc_cid;
	pri_t pc_clpmax;
	pri_t pc_clpmin;
} pcpri_t;

typedef struct pcadmin {
	id_t pc_cid;
	caddr_t pc_cladmin;
} pcadmin_t;

typedef struct pc_vaparm {
	int pc_key;
	uint64_t pc_parm;
} pc_vaparm_t;

typedef struct pc_vaparms {
	uint_t pc_vaparmscnt;
	pc_vaparm_t pc_parms[PC_VAPARMCNT];
} pc_vaparms_t;

long priocntl(idtype_t idtype, id_t id, int cmd, ...);
long priocntlset(procset_t *set, int cmd, ...);

/*
 * What Solaris's older headers turned those two into. For PC_SETXPARMS and PC_GETXPARMS, arg is the
 * class's name, and a pointer to a pc_vaparms_t follows it.
 */
long __priocntl(int version, idtype_t idtype, id_t id, int cmd, caddr_t arg);
long __priocntlset(int version, procset_t *set, int cmd, caddr_t arg, ...);

unsigned int _lwp_self(void);

/* Each returns -1 with errno ENOSYS while the scheduler is not loaded. */
projid_t getprojid(void);
taskid_t gettaskid(void);
zoneid_t getzoneid(void);

#ifdef __cplusplus
}
#endif

#endif
