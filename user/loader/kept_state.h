/* SPDX-License-Identifier: GPL-2.0-only */
/* The pinned maps, in which classes, projects and live values outlast the loader. */
#pragma once

#include <bpf/libbpf.h>
#include <stdbool.h>

/* These say what went wrong, and need the run folder to have been claimed. */
bool forget_state(void);
bool make_state_folder(void);

/* Before the load. Refuses state of another version or shape. Changes nothing but the object. */
bool adopt_state(struct bpf_object *object);
