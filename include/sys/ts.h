/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Where Solaris declares the dispatch table of TS. */
#ifndef PRIOCNTL_SYS_TS_H
#define PRIOCNTL_SYS_TS_H

#include <sys/tspriocntl.h>

#endif
