// SPDX-License-Identifier: GPL-2.0-only
/* A thread's settings: how they are kept and inherited. */
#include "threads.h"

/* Returns the generation to write back with. */
INLINE u32 read_settings(struct guarded_settings *kept, struct settings *s)
{
	u32 generation;

	bpf_spin_lock(&kept->lock);
	*s = kept->settings;
	generation = kept->generation;
	bpf_spin_unlock(&kept->lock);
	return generation;
}

/* Fails if someone else has written since that generation was read. */
INLINE bool write_settings(struct guarded_settings *kept, const struct settings *s, u32 generation)
{
	bool is_current;

	bpf_spin_lock(&kept->lock);
	is_current = kept->generation == generation;
	if (is_current) {
		kept->settings = *s;
		kept->generation++;
	}
	bpf_spin_unlock(&kept->lock);
	return is_current;
}

GLOBAL int take_default_class(struct settings *s __arg_nonnull, u32 class)
{
	if (s->class_is_chosen || s->class == class)
		return 0;
	if (class_follows_nice(class)) {
		s->priority = s->nice_limit;
	} else {
		s->priority = 0;
		s->quantum_ticks =
			(class == CLASS_RT ? tables()->rt.rows : tables()->fx.rows)->quantum_ticks;
	}
	s->class = (u8) class;
	settings_set_mode(s, true, false);
	return 0;
}

INLINE bool copy_settings_of(struct task_struct *p, struct settings *s)
{
	struct guarded_settings *kept = p ? settings_of(p) : NULL;

	if (!kept || !kept->settings.class)
		return false;
	read_settings(kept, s);
	return true;
}

INLINE bool resets_on_fork(const struct task_struct *task)
{
	return BPF_CORE_READ_BITFIELD(task, sched_reset_on_fork);
}

/* Leaves the generation at 0, which says that nobody has set the child itself. */
GLOBAL int inherit_settings(struct task_struct *child __arg_trusted,
			    struct task_struct *parent __arg_trusted)
{
	struct guarded_settings *kept = settings_of(child);
	struct settings s = { .class = CLASS_TS };
	bool resets = resets_on_fork(parent);

	if (!kept)
		return 0;
	copy_settings_of(parent, &s);
	settings_follow_nice(&s, nice_of(parent), SET_BY_NOBODY);
	if (resets)
		settings_reset_on_fork(&s);
	if ((resets || is_kernel_thread(parent)) && !is_kernel_thread(child))
		take_default_class(&s, default_class);
	if (child->pid == child->tgid)
		s.login &= ~SESSION_IS_SEEN;
	/* It may have copied its nice value just before its parent's changed. */
	s.seen_nice = (s8)nice_of(child);
	bpf_spin_lock(&kept->lock);
	if (!kept->generation)
		kept->settings = s;
	bpf_spin_unlock(&kept->lock);
	return 0;
}

INLINE bool holds_privilege(const struct cred *cred)
{
	return cred->uid.val != cred->euid.val || cred->gid.val != cred->egid.val ||
	       cred->cap_permitted.val;
}

INLINE bool take_after(struct task_struct *elder, struct settings *s)
{
	if (!copy_settings_of(elder, s))
		return false;
	if (resets_on_fork(elder))
		settings_reset_on_fork(s);
	return true;
}

/* At load. A thread born while no scheduler was loaded takes after its process or its parent. */
GLOBAL int restore_settings(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	struct settings s = { .class = CLASS_TS };

	if (!kept)
		return 0;
	bpf_rcu_read_lock();
	if (!copy_settings_of(p, &s) && !take_after(p->group_leader, &s)) {
		take_after(p->real_parent, &s);
		s.login &= ~SESSION_IS_SEEN;
	}
	/* Nothing was watching for an exec that gains privilege. */
	if (!s.signal_is_privileged && holds_privilege(p->real_cred))
		s.signal = 0;
	bpf_rcu_read_unlock();
	if (!is_kernel_thread(p))
		take_default_class(&s, default_class);
	settings_follow_nice(&s, nice_of(p), SET_BY_NOBODY);
	write_settings(kept, &s, kept->generation);
	return 0;
}

/* The current task is the one that asked for a change. The loader only ever echoes a rule. */
INLINE enum setter current_setter(void)
{
	if (caller_is_loader())
		return SET_BY_RULE;
	return caller_is_privileged() ? SET_BY_PRIVILEGE : SET_BY_USER;
}

/* On entering RT, which tightens the timer slack. */
INLINE void keep_usual_slack(const struct task_struct *p, u32 old_class, struct settings *s)
{
	if (old_class != CLASS_RT && s->class == CLASS_RT && p->timer_slack_ns > 1)
		s->usual_slack_ns = (u32)min((s64)p->timer_slack_ns, 4 * SECOND);
}

INLINE void follow_nice(struct task_struct *p)
{
	struct guarded_settings *kept = settings_of(p);
	enum setter setter = current_setter();

	if (!kept)
		return;
	bpf_spin_lock(&kept->lock);
	if (settings_follow_nice(&kept->settings, nice_of(p), setter))
		kept->generation++;
	bpf_spin_unlock(&kept->lock);
}

GLOBAL int follow_terminal(struct task_struct *p __arg_trusted)
{
	struct guarded_settings *kept = settings_of(p);
	bool is_behind;

	if (!kept || kept->settings.class != CLASS_IA)
		return 0;
	is_behind = is_in_background(p);
	bpf_spin_lock(&kept->lock);
	if (settings_follow_terminal(&kept->settings, is_behind))
		kept->generation++;
	bpf_spin_unlock(&kept->lock);
	return 0;
}

/* Returns whether that is a change. */
INLINE bool set_ia_mode(struct guarded_settings *kept, bool is_on)
{
	bool differs;

	bpf_spin_lock(&kept->lock);
	differs = kept->settings.class == CLASS_IA && settings_mode(&kept->settings) != is_on;
	if (differs) {
		kept->settings.interactive ^= MODE_IS_ON;
		kept->generation++;
	}
	bpf_spin_unlock(&kept->lock);
	return differs;
}

INLINE void join_task_of(struct guarded_settings *kept, const struct settings *task)
{
	bpf_spin_lock(&kept->lock);
	settings_take_task(&kept->settings, task);
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
}

INLINE void change_login_flags(struct guarded_settings *kept, u8 values, u8 flags)
{
	bpf_spin_lock(&kept->lock);
	kept->settings.login = (kept->settings.login & ~flags) | values;
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
}

/* Also from the running thread, which would otherwise get one more. */
INLINE void drop_quantum_signal(struct guarded_settings *kept)
{
	bpf_spin_lock(&kept->lock);
	kept->settings.signal = 0;
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	kept->thread.member.signal = 0;
	mark_pending(&kept->thread, PENDING_SETTINGS);
}

INLINE void expect_policy_call(struct guarded_settings *kept, bool is_expected)
{
	kept->thread.member.awaits_policy_call = is_expected;
}

/* The thread is leaving for one of the kernel's own classes, at the current task's request. */
INLINE void follow_kernel_policy(struct task_struct *p)
{
	struct guarded_settings *kept = settings_of(p);
	bool is_users = !caller_is_privileged();

	if (!kept || p->flags & PF_EXITING || is_kernel_thread(bpf_get_current_task_btf()))
		return;
	bpf_spin_lock(&kept->lock);
	kept->settings.policy_is_users = is_users;
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	if (is_users && kept->settings.class_rule)
		ask_loader(ASK_FOLLOW_UP, p->pid, FOLLOW_UP_POLICY);
}

/* The current task has asked for one of the policies that we run. Returns the class before. */
INLINE u32 follow_policy(struct guarded_settings *kept, enum setter setter, bool is_lower)
{
	u32 old_class;

	bpf_spin_lock(&kept->lock);
	old_class = kept->settings.class;
	settings_follow_policy(&kept->settings, setter, is_lower);
	kept->generation++;
	bpf_spin_unlock(&kept->lock);
	return old_class;
}
