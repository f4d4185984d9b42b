/* SPDX-License-Identifier: GPL-2.0-only */
/* What only the loader can do: read the user databases, and make Linux calls for a thread. */
#pragma once

#include "kernel/interrupts.h"

RING_BUFFER(questions, 1 << 19);

static s32 loader_pid;

INLINE void ask_loader(enum question_kind kind, u32 uid, u32 project)
{
	struct question question = { kind, { uid }, { project } };

	bpf_ringbuf_output(&questions, &question, sizeof(question),
			   may_wake_reader() ? 0 : BPF_RB_NO_WAKEUP);
}

/* A question that did not wake it keeps later ones from doing so. */
INLINE void wake_loader(void)
{
	struct question question = { .kind = ASK_FOR_UPKEEP };

	bpf_ringbuf_output(&questions, &question, sizeof(question), BPF_RB_FORCE_WAKEUP);
}

INLINE void note_caller_is_loader(void)
{
	loader_pid = bpf_get_current_task_btf()->tgid;
}

INLINE bool caller_is_loader(void)
{
	return bpf_get_current_task_btf()->tgid == loader_pid;
}
