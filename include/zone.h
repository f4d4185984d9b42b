/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Where Solaris declares getzoneid(). */
#ifndef PRIOCNTL_ZONE_H
#define PRIOCNTL_ZONE_H

#include <sys/priocntl.h>

#endif
