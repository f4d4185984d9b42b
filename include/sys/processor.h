/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Processors, and binding threads to one. See processor_info(3) and processor_bind(3). */
#ifndef PRIOCNTL_SYS_PROCESSOR_H
#define PRIOCNTL_SYS_PROCESSOR_H

#include <sys/priocntl.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef int processorid_t;

#define P_OFFLINE 1
#define P_ONLINE 2
#define P_STATUS 3
#define P_FAULTED 4
#define P_POWEROFF 5
#define P_NOINTR 6
#define P_SPARE 7
#define P_BAD P_FAULTED
#define P_FORCED 0x10000000

#define PS_OFFLINE "off-line"
#define PS_ONLINE "on-line"
#define PS_FAULTED "faulted"
#define PS_POWEROFF "powered-off"
#define PS_NOINTR "no-intr"
#define PS_SPARE "spare"

#define PBIND_NONE (-1)
#define PBIND_QUERY (-2)

#define PI_TYPELEN 16
#define PI_FPUTYPE 32

/* For sysconf(). The first is one more than on Solaris, and p_online() refuses that id. */
#define _SC_CPUID_MAX _SC_NPROCESSORS_CONF
#define _SC_NPROCESSORS_MAX _SC_NPROCESSORS_CONF

typedef struct {
	int pi_state;
	char pi_processor_type[PI_TYPELEN];
	char pi_fputypes[PI_FPUTYPE];
	int pi_clock; /* in MHz, or 0 if Linux does not know it */
} processor_info_t;

int p_online(processorid_t processor, int flag);
int processor_info(processorid_t processor, processor_info_t *info);
int processor_bind(idtype_t idtype, id_t id, processorid_t processor, processorid_t *old);
processorid_t getcpuid(void);

#ifdef __cplusplus
}
#endif

#endif
