/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The interactive class, which shares the time-sharing table. See priocntl(2). */
#ifndef PRIOCNTL_SYS_IAPRIOCNTL_H
#define PRIOCNTL_SYS_IAPRIOCNTL_H

#include <sys/tspriocntl.h>

#define IA_NOCHANGE (-32768)
#define IA_INTERACTIVE_OFF 0
#define IA_SET_INTERACTIVE 1
#define IA_BOOST 10
#define IAMAXUPRI 60
#define IAOFFUPRI 29
#define IANPROCS 60

#define IA_KY_UPRILIM 1
#define IA_KY_UPRI 2
#define IA_KY_MODE 3

#define IA_GETDPSIZE 1
#define IA_GETDPTBL 2
#define IA_SETDPTBL 3

typedef struct iaparms {
	pri_t ia_uprilim;
	pri_t ia_upri;
	int ia_mode;
} iaparms_t;

typedef struct iaclass {
	id_t pc_cid;
	int pc_clparms[PC_CLPARMSZ];
} iaclass_t;

typedef struct iainfo {
	pri_t ia_maxupri;
} iainfo_t;

typedef struct iadpent {
	pri_t ia_globpri;
	int ia_quantum; /* in ticks of 100 microseconds */
	pri_t ia_tqexp;
	pri_t ia_slpret;
	short ia_maxwait; /* in seconds */
	short ia_lwait;
} iadpent_t;

typedef struct iaadmin {
	struct iadpent *ia_dpents;
	short ia_ndpents;
	short ia_cmd;
} iaadmin_t;

#ifdef __cplusplus
extern "C" {
#endif

/* Not on Solaris. See ia_set_focus(3). */
int ia_set_focus(pid_t pid);

#ifdef __cplusplus
}
#endif

#endif
