/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Where Solaris declares the dispatch table of FSS. */
#ifndef PRIOCNTL_SYS_FSS_H
#define PRIOCNTL_SYS_FSS_H

#include <sys/fsspriocntl.h>

#endif
