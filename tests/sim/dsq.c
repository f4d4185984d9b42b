// SPDX-License-Identifier: GPL-2.0-only
/* DSQs. What would make the kernel eject the scheduler is a failure here. */
#include <search.h>
#include <stdlib.h>

#include "model.h"

struct iterator {
	struct dsq_link cursor;
	struct dsq *dsq;
	u64 vtime;
	u32 sequence;
};

_Static_assert(sizeof(struct iterator) <= sizeof(struct bpf_iter_scx_dsq), "it lives in one");

static void *all_dsqs;
static struct task *being_enqueued;

void init_dsq(struct dsq *dsq, u64 id)
{
	*dsq = (struct dsq){ .seen.id = id, .head = { &dsq->head, &dsq->head } };
}

static int compare_ids(const void *a, const void *b)
{
	u64 left = *(const u64 *)a, right = *(const u64 *)b;

	return (left > right) - (left < right);
}

static struct dsq *dsq_or_null(u64 id)
{
	struct dsq **found = (struct dsq **)tfind(&id, &all_dsqs, compare_ids);

	return found ? *found : NULL;
}

static struct dsq *dsq_named(u64 id)
{
	struct dsq *dsq = dsq_or_null(id);

	if (!dsq)
		fail("misuse: there is no DSQ %llx", id);
	return dsq;
}

s32 scx_bpf_create_dsq(u64 id, s32 node)
{
	struct dsq *dsq = dsq_or_null(id) ? NULL : malloc(sizeof(*dsq));

	if (!dsq)
		return -EEXIST;
	init_dsq(dsq, id);
	tsearch(dsq, &all_dsqs, compare_ids);
	return 0; // NOLINT(clang-analyzer-unix.Malloc): the tree has it
}

/* A local DSQ is under the run queue lock, which the kernel holds anyway. */
static void take_lock(struct dsq *dsq)
{
	if (dsq->seen.id == SCX_DSQ_LOCAL)
		return;
	work.lock_operations++;
	if (dsq->counting_round != work.round)
		dsq->lock_operations = 0;
	dsq->counting_round = work.round;
	work.on_busiest_lock = max((s64)work.on_busiest_lock, (s64)++dsq->lock_operations);
}

static void link_after(struct dsq_link *link, struct dsq_link *previous)
{
	link->previous = previous;
	link->next = previous->next;
	previous->next->previous = link;
	previous->next = link;
}

static void unlink_from_list(struct dsq_link *link)
{
	link->previous->next = link->next;
	link->next->previous = link->previous;
	link->next = link->previous = link;
}

void dsq_add(struct dsq *dsq, struct task *task, bool at_head)
{
	struct dsq_link *previous = at_head ? &dsq->head : dsq->head.previous;

	take_lock(dsq);
	while (dsq->seen.id != SCX_DSQ_LOCAL && previous != &dsq->head &&
	       (!previous->task ||
		is_before(task->seen.scx.dsq_vtime, previous->task->seen.scx.dsq_vtime)))
		previous = previous->previous;
	task->link.task = task;
	link_after(&task->link, previous);
	task->seen.scx.dsq = &dsq->seen;
	task->dsq_sequence = ++dsq->sequence;
	dsq->count++;
}

void dsq_remove(struct task *task)
{
	struct dsq *dsq = (struct dsq *)task->seen.scx.dsq;

	if (!dsq)
		return;
	take_lock(dsq);
	unlink_from_list(&task->link);
	task->seen.scx.dsq = NULL;
	dsq->count--;
}

void call_enqueue(struct task *task, u64 flags)
{
	being_enqueued = task;
	ops.enqueue(&task->seen, flags);
	if (being_enqueued)
		fail("misuse: ops.enqueue has put thread %d nowhere", task->seen.pid);
}

static struct task *take_enqueued(struct task_struct *p, u64 slice)
{
	if (task_of(p) != being_enqueued)
		fail("misuse: thread %d is inserted outside its ops.enqueue", p->pid);
	being_enqueued = NULL;
	p->scx.slice = slice;
	return task_of(p);
}

bool scx_bpf_dsq_insert___v2___weak(struct task_struct *p, u64 id, u64 slice, u64 flags)
{
	struct task *task = take_enqueued(p, slice);
	struct model_cpu *cpu = &model_cpus[task->cpu];

	if (id != SCX_DSQ_LOCAL)
		fail("misuse: DSQ %llx is ordered by key", id);
	dsq_add(&cpu->local, task, flags & SCX_ENQ_PREEMPT);
	if (flags & SCX_ENQ_PREEMPT && cpu->current && cpu->current != task) {
		cpu->current->seen.scx.slice = 0;
		need_reschedule(cpu);
	}
	return true;
}

bool __scx_bpf_dsq_insert_vtime___weak(struct task_struct *p,
				       struct scx_bpf_dsq_insert_vtime_args *args)
{
	p->scx.dsq_vtime = args->vtime;
	dsq_add(dsq_named(args->dsq_id), take_enqueued(p, args->slice), false);
	return true;
}

s32 scx_bpf_dsq_nr_queued(u64 id)
{
	return (s32)dsq_named(id)->count;
}

static void move_to_acting_cpu(struct task *task)
{
	dsq_remove(task);
	if (task->cpu != acting_cpu->id) {
		work.lock_operations += 2; /* both run queues */
		migrate_queued(task, acting_cpu);
	}
	dsq_add(&acting_cpu->local, task, false);
}

bool scx_bpf_dsq_move_to_local___v2___weak(u64 id, u64 flags)
{
	struct dsq *dsq = dsq_named(id);

	for (struct dsq_link *link = dsq->head.next; link != &dsq->head; link = link->next) {
		if (link->task && set_has(&link->task->allowed, acting_cpu->id)) {
			move_to_acting_cpu(link->task);
			return true;
		}
	}
	if (dsq->count)
		take_lock(dsq);
	return false;
}

int bpf_iter_scx_dsq_new(struct bpf_iter_scx_dsq *it, u64 id, u64 flags)
{
	struct iterator *iterator = (struct iterator *)it;

	*iterator = (struct iterator){ { &iterator->cursor, &iterator->cursor }, dsq_or_null(id) };
	if (!iterator->dsq)
		return -ENOENT;
	iterator->sequence = iterator->dsq->sequence;
	return 0;
}

struct task_struct *bpf_iter_scx_dsq_next(struct bpf_iter_scx_dsq *it)
{
	struct iterator *iterator = (struct iterator *)it;
	struct dsq_link *cursor = &iterator->cursor, *link;

	if (!iterator->dsq)
		return NULL;
	take_lock(iterator->dsq);
	link = cursor->next == cursor ? iterator->dsq->head.next : cursor->next;
	unlink_from_list(cursor);
	for (; link != &iterator->dsq->head; link = link->next) {
		if (link->task && link->task->dsq_sequence <= iterator->sequence) {
			link_after(cursor, link);
			return &link->task->seen;
		}
	}
	return NULL;
}

void bpf_iter_scx_dsq_destroy(struct bpf_iter_scx_dsq *it)
{
	struct iterator *iterator = (struct iterator *)it;

	if (iterator->cursor.next != &iterator->cursor)
		take_lock(iterator->dsq);
	unlink_from_list(&iterator->cursor);
}

static bool is_still_there(const struct iterator *iterator, const struct task_struct *p)
{
	return iterator->dsq && p->scx.dsq == &iterator->dsq->seen &&
	       task_of(p)->dsq_sequence <= iterator->sequence;
}

bool scx_bpf_dsq_move___weak(struct bpf_iter_scx_dsq *it, struct task_struct *p, u64 id, u64 flags)
{
	if (!is_still_there((struct iterator *)it, p))
		return false;
	if (id != SCX_DSQ_LOCAL) {
		dsq_remove(task_of(p));
		dsq_add(dsq_named(id), task_of(p), false);
	} else if (set_has(&task_of(p)->allowed, acting_cpu->id)) {
		move_to_acting_cpu(task_of(p));
	} else {
		fail("misuse: thread %d may not run on CPU %u", p->pid, acting_cpu->id);
	}
	return true;
}

void scx_bpf_dsq_move_set_vtime___weak(struct bpf_iter_scx_dsq *it, u64 vtime)
{
	((struct iterator *)it)->vtime = vtime;
}

bool scx_bpf_dsq_move_vtime___weak(struct bpf_iter_scx_dsq *it, struct task_struct *p, u64 id,
				   u64 flags)
{
	if (is_still_there((struct iterator *)it, p))
		p->scx.dsq_vtime = ((struct iterator *)it)->vtime;
	return scx_bpf_dsq_move___weak(it, p, id, flags);
}
