/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The time-sharing class. See priocntl(2). */
#ifndef PRIOCNTL_SYS_TSPRIOCNTL_H
#define PRIOCNTL_SYS_TSPRIOCNTL_H

#include <sys/priocntl.h>

#define TS_NOCHANGE (-32768)

#define TS_KY_UPRILIM 1
#define TS_KY_UPRI 2

#define TS_GETDPSIZE 1
#define TS_GETDPTBL 2
#define TS_SETDPTBL 3

typedef struct tsparms {
	pri_t ts_uprilim;
	pri_t ts_upri;
} tsparms_t;

typedef struct tsinfo {
	pri_t ts_maxupri;
} tsinfo_t;

typedef struct tsdpent {
	pri_t ts_globpri;
	int ts_quantum; /* in ticks of 100 microseconds */
	pri_t ts_tqexp;
	pri_t ts_slpret;
	short ts_maxwait; /* in seconds */
	short ts_lwait;
} tsdpent_t;

typedef struct tsadmin {
	struct tsdpent *ts_dpents;
	short ts_ndpents;
	short ts_cmd;
} tsadmin_t;

#endif
