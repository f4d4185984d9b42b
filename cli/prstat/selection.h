/* SPDX-License-Identifier: GPL-2.0-only */
/* The lists of ids by which options such as -p and -j choose rows. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "priocntl_abi.h"

enum criterion { OF_PID, OF_EUID, OF_UID, OF_PROJECT, OF_TASK, OF_ZONE, OF_PSET, CRITERIA };

#define SELECTION_LETTERS "p:u:U:j:k:z:C:"

struct selection {
	struct id_list {
		__u32 *ids;
		size_t count;
	} lists[CRITERIA];
};

/* Returns false if the option is none of those. Ends the program on a bad id or name. */
bool selection_add(struct selection *selection, int option, char *list);
void selection_free(struct selection *selection);

bool selection_is_empty(const struct selection *selection);

/* False if there is no such list. */
bool selection_lists(const struct selection *selection, enum criterion criterion, __u32 id);
