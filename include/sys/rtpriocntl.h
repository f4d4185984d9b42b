/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The real-time class. See priocntl(2). */
#ifndef PRIOCNTL_SYS_RTPRIOCNTL_H
#define PRIOCNTL_SYS_RTPRIOCNTL_H

#include <sys/priocntl.h>

#define RT_NOCHANGE (-1)
#define RT_TQINF (-2)
#define RT_TQDEF (-3)

#define RT_KY_PRI 1
#define RT_KY_TQSECS 2
#define RT_KY_TQNSECS 3
#define RT_KY_TQSIG 4

#define RT_GETDPSIZE 1
#define RT_GETDPTBL 2
#define RT_SETDPTBL 3

typedef struct rtparms {
	pri_t rt_pri;
	uint_t rt_tqsecs;
	int rt_tqnsecs;
} rtparms_t;

typedef struct rtinfo {
	pri_t rt_maxpri;
} rtinfo_t;

typedef struct rtdpent {
	pri_t rt_globpri;
	int rt_quantum; /* in ticks of 100 microseconds */
} rtdpent_t;

typedef struct rtadmin {
	struct rtdpent *rt_dpents;
	short rt_ndpents;
	short rt_cmd;
} rtadmin_t;

#endif
