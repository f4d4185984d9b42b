/* SPDX-License-Identifier: GPL-2.0-only */
/* What pbind and psrset have in common: showing and changing the bindings of processes. */
#pragma once

#include <stdbool.h>

#include "lib/bindings.h"

enum binding_kind { TO_PROCESSOR, TO_PSET };

/* These return the exit status. */

/*
 * Each word is pid or pid/lwpids, such as 412/413-415,420. The value is an id, or PBIND_NONE or
 * PBIND_QUERY, whose numbers PS_NONE and PS_QUERY share. A malformed word changes nothing.
 */
int bind_operands(enum binding_kind kind, int value, char *const words[]);

/* Of all that are bound; or for one id, of those that are bound to it. */
int show_bound(enum binding_kind kind, int id, bool by_thread);

/* Likewise. */
int unbind_all(enum binding_kind kind, int id);

#define ANY_BINDING PBIND_NONE
