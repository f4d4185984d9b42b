/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Where Solaris declares the dispatch table of FX. */
#ifndef PRIOCNTL_SYS_FX_H
#define PRIOCNTL_SYS_FX_H

#include <sys/fxpriocntl.h>

#endif
