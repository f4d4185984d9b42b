// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kernel's sleeping locks. Waiters line up in order of arrival. An unlock wakes the first, and
 * a running thread may take a mutex or an rw-semaphore before that one does.
 */
#include "model.h"

static void publish_list(struct list_head *head, const struct model_lock *lock)
{
	struct list_head *last = head;

	for (struct task *task = lock->first_in_line; task; task = task->next_in_line) {
		task->waiter = (struct mutex_waiter){ { .prev = last }, &task->seen };
		last = last->next = &task->waiter.list;
	}
	last->next = head;
	head->prev = last;
}

/* Each half of the line hangs off the middle one, so that a search must go both ways. */
static void publish_tree(struct model_lock *lock)
{
	struct rb_root_cached *tree = &lock->seen.rt_mutex.waiters;
	struct rb_node *last = NULL;
	u32 count = 0, index = 0;

	*tree = (struct rb_root_cached){};
	for (const struct task *task = lock->first_in_line; task; task = task->next_in_line)
		count++;
	for (struct task *task = lock->first_in_line; task; task = task->next_in_line, index++) {
		struct rb_node *node = &task->pi_waiter.tree;

		task->pi_waiter = (struct rt_mutex_waiter){ {}, &task->seen, &lock->seen.rt_mutex };
		task->seen.pi_blocked_on = &task->pi_waiter;
		tree->rb_leftmost = tree->rb_leftmost ?: node;
		if (last && index > count / 2) {
			last->rb_right = node;
		} else {
			node->rb_left = last;
			tree->rb_root.rb_node = node;
		}
		last = node;
	}
}

static void publish_top_waiter(struct task *task)
{
	task->seen.pi_top_task = NULL;
	for (const struct model_lock *lock = task->owned; lock; lock = lock->taken_before) {
		if (lock->kind == LOCK_RT_MUTEX && lock->first_in_line)
			task->seen.pi_top_task = &lock->first_in_line->seen;
	}
}

/* Writes what the scheduler can see of it. */
static void publish(struct model_lock *lock)
{
	struct task_struct *owner = lock->owner ? &lock->owner->seen : NULL;

	if (lock->kind == LOCK_MUTEX) {
		lock->seen.mutex.owner.counter = (s64)owner | !!lock->first_in_line;
		publish_list(&lock->seen.mutex.wait_list, lock);
	} else if (lock->kind == LOCK_RWSEM) {
		lock->seen.semaphore.owner.counter = (s64)owner;
		publish_list(&lock->seen.semaphore.wait_list, lock);
	} else {
		lock->seen.rt_mutex.owner = owner;
		publish_tree(lock);
	}
	if (lock->owner)
		publish_top_waiter(lock->owner);
	on_lock_change();
}

struct model_lock *new_lock(enum lock_kind kind)
{
	struct model_lock *lock = zeroed_lines(sizeof(*lock));

	lock->kind = kind;
	publish(lock);
	return lock;
}

struct task *blocker_of(const struct model_lock *lock)
{
	return lock->owner ?: lock->first_in_line;
}

/* Where it stands, or else the end of the line. */
static struct task **place_in_line(struct model_lock *lock, const struct task *task)
{
	struct task **place = &lock->first_in_line;

	while (*place && *place != task)
		place = &(*place)->next_in_line;
	return place;
}

static void leave_line(struct task *task, struct model_lock *lock)
{
	*place_in_line(lock, task) = exchange(&task->next_in_line, NULL);
	task->awaited = NULL;
	task->seen.pi_blocked_on = NULL;
}

static void publish_and_wake(struct model_lock *lock, const struct task *waker)
{
	struct task *next = lock->owner ? NULL : lock->first_in_line;

	if (next && next->state == TASK_ASLEEP)
		lock->woken = next;
	publish(lock);
	if (next)
		wake_up(next, &model_cpus[waker->cpu]);
}

bool acquire_lock(struct task *task, struct model_lock *lock)
{
	bool may_overtake = lock->kind != LOCK_RT_MUTEX && !task->awaited;

	lock->woken = lock->woken == task ? NULL : lock->woken;
	task->is_in_kernel |= lock->kind != LOCK_RT_MUTEX;
	if (!lock->owner && (may_overtake || !lock->first_in_line || lock->first_in_line == task)) {
		trace("thread %d: locks", task->seen.pid);
		leave_line(task, lock);
		lock->owner = task;
		lock->taken_before = exchange(&task->owned, lock);
		publish(lock);
		return true;
	}
	trace("thread %d: waits for %d", task->seen.pid, blocker_of(lock)->seen.pid);
	*place_in_line(lock, task) = task;
	publish(lock);
	begin_op(&model_cpus[task->cpu]);
	if (!task->awaited && lock->kind != LOCK_RT_MUTEX)
		on_contention(lock, lock->kind == LOCK_MUTEX ? LCB_F_MUTEX : LCB_F_WRITE);
	task->awaited = lock;
	go_to_sleep(task);
	return false;
}

void give_up_waiting(struct task *task)
{
	struct model_lock *lock = task->awaited;

	trace("thread %d: gives up", task->seen.pid);
	lock->woken = lock->woken == task ? NULL : lock->woken;
	leave_line(task, lock);
	publish_and_wake(lock, task);
}

void release_last_lock(struct task *task)
{
	struct model_lock *lock = task->owned;

	trace("thread %d: unlocks", task->seen.pid);
	task->owned = lock->taken_before;
	lock->owner = NULL;
	publish_top_waiter(task);
	publish_and_wake(lock, task);
}
