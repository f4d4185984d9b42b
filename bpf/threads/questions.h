/* SPDX-License-Identifier: GPL-2.0-only */
/* What only the loader can do: read the user databases, and make Linux calls for a thread. */
#pragma once

#include "kernel/api.h"

RING_BUFFER(questions, 1 << 19);

static s32 loader_pid;

INLINE void ask_loader(enum question_kind kind, u32 uid, u32 project)
{
	struct question question = { kind, { uid }, { project } };

	bpf_ringbuf_output(&questions, &question, sizeof(question), 0);
}

INLINE void note_caller_is_loader(void)
{
	loader_pid = bpf_get_current_task_btf()->tgid;
}

INLINE bool caller_is_loader(void)
{
	return bpf_get_current_task_btf()->tgid == loader_pid;
}
