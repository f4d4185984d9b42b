/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Where Solaris declares the dispatch table of IA. */
#ifndef PRIOCNTL_SYS_IA_H
#define PRIOCNTL_SYS_IA_H

#include <sys/iapriocntl.h>

#endif
