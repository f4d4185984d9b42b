/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Where Solaris declares _lwp_self(). */
#ifndef PRIOCNTL_SYS_LWP_H
#define PRIOCNTL_SYS_LWP_H

#include <sys/priocntl.h>

#endif
