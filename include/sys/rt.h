/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Where Solaris declares the dispatch table of RT. */
#ifndef PRIOCNTL_SYS_RT_H
#define PRIOCNTL_SYS_RT_H

#include <sys/rtpriocntl.h>

#endif
