/* SPDX-License-Identifier: GPL-2.0-only */
/* The requests that start, read and end a recording. */
#pragma once

#include "recorder.h"

#define ROOTS_CLAIM_NS \
	(3 * SECOND) /* after its last try, or users who try faster would keep it out */

#define OTHERS_TURN_NS (30 * SECOND)

static u64 root_tried_at;

/* A user whose recording has kept another user out then leaves the recorder free for a while. */
static u32 last_user;
static bool last_has_kept_out;

/* It is what lets a caller see through the hidepid option of /proc. */
INLINE bool may_record_all(void)
{
	return has_capability(bpf_get_current_task_btf()->cred, CAP_SYS_PTRACE);
}

INLINE u32 calling_user(void)
{
	const struct guarded_settings *kept = settings_of(bpf_get_current_task_btf());

	return kept ? kept->settings.seen_uid : NO_USER;
}

INLINE bool must_leave_turn_to_others(void)
{
	return !may_record_all() && calling_user() == last_user && last_has_kept_out &&
	       READ_ONCE(recording.state) == RECORDER_FREE &&
	       elapsed(recording.began_at + recording.length_ns, bpf_ktime_get_ns()) <
		       OTHERS_TURN_NS;
}

INLINE bool owns_recording(const struct task_struct *p)
{
	return p->tgid == READ_ONCE(recording.pid) &&
	       p->group_leader->start_time == recording.started_at;
}

INLINE void abandon_recording(u32 state)
{
	if (state >= RECORDER_ASKED &&
	    compare_exchange(&recording.state, state, RECORDER_ABANDONED))
		ask_loader(ASK_TO_RECORD, 0, 0);
}

/* One whose caller has died gives way to any, and a user's to root's. */
INLINE int make_way(void)
{
	u32 state = READ_ONCE(recording.state);
	struct task_struct *owner = bpf_task_from_pid(recording.pid);
	bool stays = owner && !owner->exit_state && owns_recording(owner) &&
		     (recording.sees_all || !may_record_all());

	if (owner)
		bpf_task_release(owner);
	if (may_record_all())
		root_tried_at = bpf_ktime_get_ns();
	if (state < RECORDER_ASKED || state == RECORDER_ABANDONED)
		return -EAGAIN;
	if (stays) {
		last_has_kept_out |= calling_user() != last_user;
		return -EBUSY;
	}
	abandon_recording(state);
	return -EAGAIN;
}

GLOBAL int start_recording(struct recording_request *request __arg_nonnull)
{
	const struct task_struct *self = bpf_get_current_task_btf();
	u64 namespace;
	u32 number;

	if (!request->length_ms || request->length_ms > MAX_RECORDING_MS || !request->capacity ||
	    request->capacity > MAX_RECORDED_EVENTS)
		return -EINVAL;
	if (request->capacity > USUAL_RECORDED_EVENTS && !may_record_all())
		return -EPERM;
	if (!may_record_all() && elapsed(root_tried_at, bpf_ktime_get_ns()) < ROOTS_CLAIM_NS)
		return -EAGAIN;
	if (must_leave_turn_to_others())
		return -EBUSY;
	if (!compare_exchange(&recording.state, RECORDER_FREE, RECORDER_CLAIMED))
		return make_way();
	last_user = calling_user();
	last_has_kept_out = false;
	recording_viewer = find_sight() == SEES_ALL ? 0 : address_of(self->group_leader);
	read_upid(address_of(self->thread_pid), self->thread_pid->level, &namespace, &number);
	recording = (struct recording){ .state = RECORDER_CLAIMED,
					.length_ns = request->length_ms * MILLISECOND,
					.capacity = request->capacity,
					.serial = recording.serial + 1,
					.started_at = self->group_leader->start_time,
					.namespace = namespace,
					.pid = self->tgid,
					.uid = self->cred->euid.val,
					.level = self->thread_pid->level,
					.sees_all = may_record_all() };
	exchange(&recording.state, RECORDER_ASKED);
	ask_loader(ASK_TO_RECORD, 0, 0);
	return 0;
}

INLINE int read_recording(struct recording_request *request)
{
	request->length_ms = (u32)((recording.length_ns + MILLISECOND - 1) / MILLISECOND);
	request->count = recording.count;
	request->sees_all = recording.sees_all;
	for (u32 i = 0; i < EVENTS_PER_REQUEST; i++) {
		const struct recorded_event *event = recorded_event_at(request->first + i);

		if (event)
			request->events[i] = *event;
	}
	return -recording.error;
}

INLINE void stop_recording(u32 state)
{
	recording.length_ns =
		state == RECORDER_ASKED ?
			0 :
			min(recording.length_ns, bpf_ktime_get_ns() - recording.began_at);
	ask_loader(ASK_TO_RECORD, 0, 0);
}

/* Needs RCU, for which the loader waits before another caller can have the recorder. */
GLOBAL int serve_recording(struct recording_request *request __arg_nonnull)
{
	u32 state = READ_ONCE(recording.state);

	full_barrier();
	if (request->action == RECORDING_START)
		return start_recording(request);
	if (request->action > RECORDING_FREE)
		return -EINVAL;
	if (state < RECORDER_ASKED || state == RECORDER_ABANDONED ||
	    !owns_recording(bpf_get_current_task_btf()))
		return -ESRCH;
	if (request->action == RECORDING_READ)
		return state == RECORDER_READY ? read_recording(request) : -EAGAIN;
	if (request->action == RECORDING_STOP)
		stop_recording(state);
	else
		abandon_recording(state);
	return 0;
}
