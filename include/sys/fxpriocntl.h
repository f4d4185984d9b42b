/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The fixed-priority class. See priocntl(2). */
#ifndef PRIOCNTL_SYS_FXPRIOCNTL_H
#define PRIOCNTL_SYS_FXPRIOCNTL_H

#include <sys/priocntl.h>

#define FX_NOCHANGE (-32768)
#define FX_TQINF (-2)
#define FX_TQDEF (-3)

#define FX_KY_UPRILIM 1
#define FX_KY_UPRI 2
#define FX_KY_TQSECS 3
#define FX_KY_TQNSECS 4

#define FX_GETDPSIZE 1
#define FX_GETDPTBL 2
#define FX_SETDPTBL 3

typedef struct fxparms {
	pri_t fx_upri; /* before the limit, unlike in the other classes */
	pri_t fx_uprilim;
	uint_t fx_tqsecs;
	int fx_tqnsecs;
} fxparms_t;

typedef struct fxinfo {
	pri_t fx_maxupri;
} fxinfo_t;

typedef struct fxdpent {
	pri_t fx_globpri;
	int fx_quantum; /* in ticks of 100 microseconds */
} fxdpent_t;

typedef struct fxadmin {
	struct fxdpent *fx_dpents;
	short fx_ndpents;
	short fx_cmd;
} fxadmin_t;

#endif
