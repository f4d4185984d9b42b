/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* Processor sets. See pset_create(3). */
#ifndef PRIOCNTL_SYS_PSET_H
#define PRIOCNTL_SYS_PSET_H

#include <sys/processor.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef int psetid_t;

#define PS_NONE (-1)
#define PS_QUERY (-2)
#define PS_MYID (-3)

#define PS_SYSTEM 1
#define PS_PRIVATE 2

int pset_create(psetid_t *created);
int pset_destroy(psetid_t pset);
int pset_assign(psetid_t pset, processorid_t processor, psetid_t *old);
int pset_bind(psetid_t pset, idtype_t idtype, id_t id, psetid_t *old);
int pset_info(psetid_t pset, int *type, uint_t *count, processorid_t *processors);
int pset_list(psetid_t *list, uint_t *count);

#ifdef __cplusplus
}
#endif

#endif
