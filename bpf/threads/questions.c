// SPDX-License-Identifier: GPL-2.0-only
/*
 * What only the loader can do: read the user databases, and make Linux calls for a thread.
 *
 * Each user has a part of the ring buffer, so that none can crowd out or long delay another's
 * question. One that does not fit is put off, not dropped. If it is about a thread, that remembers
 * it until the loader has room. Any other is repeated by whoever waits for its answer.
 */
#include "threads.h"

#define QUESTION_BYTES (1 << 19)
#define MAX_QUESTIONS_OF_A_USER 48
#define MAX_QUESTIONS_OF_ROOT 8192
#define RECORD_HEADER_BYTES 8

_Static_assert((MAX_QUESTIONS_OF_ROOT + USERS * MAX_QUESTIONS_OF_A_USER) *
			       (sizeof(struct users_question) + RECORD_HEADER_BYTES) <
		       QUESTION_BYTES,
	       "all parts fit at once");

/* A user can stray again as soon as it has been fitted, so fits have a rate as well. */
#define FIT_PERIOD_NS (100 * MILLISECOND)

#define FITS_AT_ONCE 32

/* Beside enum follow_up. */
#define PUT_OFF_FIT (1 << 8)
RING_BUFFER(questions, QUESTION_BYTES);

LOADER_SEES __u32 put_off_kinds; /* as bits; the loader clears them */

static u64 fits_paid_until[USERS];

INLINE bool may_ask(u8 user, enum question_kind kind)
{
	u64 now;

	if (READ_ONCE(open_questions[user]) >=
	    (user ? MAX_QUESTIONS_OF_A_USER : MAX_QUESTIONS_OF_ROOT))
		return false;
	if (!user || kind != ASK_TO_FIT)
		return true;
	now = bpf_ktime_get_ns();
	if (elapsed(now, fits_paid_until[user]) >= FITS_AT_ONCE * FIT_PERIOD_NS)
		return false;
	fits_paid_until[user] = later(fits_paid_until[user], now) + FIT_PERIOD_NS;
	return true;
}

INLINE void put_off(enum question_kind kind, u32 tid, u32 follow_ups)
{
	u32 owed = kind == ASK_FOLLOW_UP ? follow_ups : kind == ASK_TO_FIT ? PUT_OFF_FIT : 0;
	struct task_struct *p = owed ? bpf_task_from_pid((s32)tid) : NULL;
	struct thread *t = p ? thread_of(p) : NULL;

	if (t)
		mark_put_off(t, owed);
	if (p)
		bpf_task_release(p);
	atomic_or(&put_off_kinds, 1U << kind);
}

INLINE void send_question(struct users_question *asked, u64 flags)
{
	atomic_add(&open_questions[(u8)asked->user], 1);
	if (bpf_ringbuf_output(&questions, asked, sizeof(*asked), flags)) {
		atomic_add(&open_questions[(u8)asked->user], -1);
		put_off(asked->question.kind, asked->question.tid, asked->question.follow_ups);
	}
}

GLOBAL int ask_loader_for(u32 user, enum question_kind kind, u32 subject, u32 value)
{
	struct users_question asked = { { kind, { subject }, { value } }, user };
	bool is_first;

	if (may_ask((u8)user, kind)) {
		send_question(&asked, may_wake_reader() ? 0 : BPF_RB_NO_WAKEUP);
		return 0;
	}
	is_first = !READ_ONCE(put_off_kinds);
	put_off(kind, subject, value);
	/* The loader may have nothing else to wake it. */
	asked.question.kind = ASK_TO_LISTEN;
	if (is_first && READ_ONCE(open_questions[(u8)user]) < MAX_QUESTIONS_OF_A_USER)
		send_question(&asked, may_wake_reader() ? 0 : BPF_RB_NO_WAKEUP);
	return 0;
}

/* Whose doing it is. Ops ask for upkeep and fillers in any thread's context. */
GLOBAL u32 asker_of(enum question_kind kind, u32 subject)
{
	if (kind == ASK_FOR_UPKEEP || kind == ASK_FOR_FILLER || (kind == ASK_TO_FIT && !subject))
		return 0;
	return user_of_task(bpf_get_current_task_btf());
}

INLINE void ask_loader(enum question_kind kind, u32 subject, u32 value)
{
	ask_loader_for(asker_of(kind, subject), kind, subject, value);
}

/* The loader's own doing, but in the part of the thread's user. */
GLOBAL int ask_again(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	u32 owed = kept ? take_put_off(&kept->thread) : 0, user;

	if (!kept || !owed)
		return 0;
	user = user_of_task(p);
	if (owed & PUT_OFF_FIT)
		ask_loader_for(user, ASK_TO_FIT, p->pid, 0);
	if (owed % PUT_OFF_FIT)
		ask_loader_for(user, ASK_FOLLOW_UP, p->pid, owed % PUT_OFF_FIT);
	return 0;
}

/* A question that did not wake it keeps later ones from doing so. */
INLINE void wake_loader(void)
{
	send_question(&(struct users_question){ .question.kind = ASK_TO_LISTEN },
		      BPF_RB_FORCE_WAKEUP);
}

INLINE void note_caller_is_loader(void)
{
	loader_pid = bpf_get_current_task_btf()->tgid;
}

INLINE bool caller_is_loader(void)
{
	return bpf_get_current_task_btf()->tgid == loader_pid;
}
