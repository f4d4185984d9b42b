/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The fair-share class. See priocntl(2). */
#ifndef PRIOCNTL_SYS_FSSPRIOCNTL_H
#define PRIOCNTL_SYS_FSSPRIOCNTL_H

#include <sys/priocntl.h>

#define FSS_NOCHANGE (-32768)

#define FSS_KY_UPRILIM 1
#define FSS_KY_UPRI 2

#define FSS_GETADMIN 1
#define FSS_SETADMIN 2

typedef struct fssparms {
	pri_t fss_uprilim;
	pri_t fss_upri;
} fssparms_t;

typedef struct fssinfo {
	pri_t fss_maxupri;
} fssinfo_t;

typedef struct fssadmin {
	short fss_quantum; /* in ticks of 100 microseconds */
	short fss_cmd;
} fssadmin_t;

#endif
