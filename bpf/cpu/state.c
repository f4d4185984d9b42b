// SPDX-License-Identifier: GPL-2.0-only
/*
 * A CPU's state machine. No other file writes a CPU's state or rank, or preempts it.
 *
 *     From        Event                                 To
 *     any         ops.dispatch begins                   PICKING
 *     PICKING     it keeps the thread that was running  RUNNING
 *     PICKING     it has chosen another                 SWITCHING
 *     PICKING     it has found none                     IDLE
 *     IDLE        a waking thread takes the CPU         SWITCHING
 *     RUNNING     a waking thread takes the CPU         PREEMPTED
 *     PREEMPTED   ops.stopping                          SWITCHING
 *     RUNNING     ops.stopping                          RELEASED
 *     any         the kernel's own classes take the CPU RELEASED
 *     any         ops.running                           RUNNING
 *
 * RELEASED mostly lasts until the dispatch that follows at once. If SCHED_FIFO or another of the
 * kernel's classes is next, no op says so, and the CPU simply stays there.
 *
 * Whatever one CPU wants of another goes through that CPU's word of requests:
 *
 *  1. the asker writes what the request is about, such as a thread into a queue;
 *  2. it sets the request's bit, which is a barrier, and kicks the CPU if that cannot wait;
 *  3. that CPU clears the bit before it reads, so a later request is never lost.
 *
 * Masks list the CPUs by what they run, as in the kernel's cpupri, so that a search for the lowest
 * reads few of them. Only leftovers with SCHED_IDLE, RT and FX are recorded: ordinary work writes
 * nothing here. The masks are hints, and a search checks each CPU's rank.
 */
#include "cpu.h"

#define LEVEL_OFFLINE (LEVEL_FIXED + 0) /* FX 0 is a leftover, so its level is free */

static struct cpu_mask cpus_by_level[LEVELS] CACHE_ALIGNED;
static u32 level_counts[LEVELS] CACHE_ALIGNED;

INLINE u32 level_of(u32 rank)
{
	if (rank == RANK_LEFTOVER || rank == RANK_SCHED_IDLE)
		return LEVEL_LEFTOVER;
	return rank_is_strict(rank) && !rank_is_sys(rank) ? LEVEL_FIXED + global_priority_of(rank) :
							    LEVEL_ORDINARY;
}

INLINE struct cpu_mask *cpus_at_level(u32 level)
{
	return &cpus_by_level[in_range(level, LEVELS)];
}

INLINE u32 *level_count(u32 level)
{
	return &level_counts[in_range(level, LEVELS)];
}

INLINE void enter_level(struct cpu *cpu, u32 level)
{
	cpu->priority_level = level;
	mask_add(cpus_at_level(level), cpu->id);
	atomic_add(level_count(level), 1);
}

/* It enters before it leaves, so that no search misses it. */
GLOBAL int move_to_level(struct cpu *cpu __arg_nonnull, u32 level)
{
	u32 old = cpu->priority_level;

	if (level == old)
		return 0;
	enter_level(cpu, level);
	mask_remove(cpus_at_level(old), cpu->id);
	atomic_add(level_count(old), -1);
	return 0;
}

#define LONG_TAKEN_NS MILLISECOND

INLINE void ask_cpu(struct cpu *cpu, u32 requests)
{
	atomic_or(&cpu->requests, requests);
}

/* For any of them. */
INLINE bool is_asked(const struct cpu *cpu, u32 requests)
{
	return unlikely(READ_ONCE(cpu->requests) & requests);
}

/* Returns those of them that had been made. */
INLINE u32 take_requests(struct cpu *cpu, u32 requests)
{
	return is_asked(cpu, requests) ? atomic_and(&cpu->requests, ~requests) & requests : 0;
}

INLINE bool is_online(const struct cpu *cpu)
{
	return cpu->status.hotplug == CPU_ONLINE;
}

/* One of our threads has run since the last dispatch, and has yet to be charged for it. */
INLINE bool is_occupied(const struct cpu *cpu)
{
	return cpu->status.state >= CPU_RUNNING;
}

/* A waking thread may take it: no other has been chosen for it. */
INLINE bool is_open(const struct cpu *cpu)
{
	return cpu->status.state == CPU_IDLE || cpu->status.state == CPU_RUNNING;
}

INLINE bool has_successor(const struct cpu *cpu)
{
	return cpu->status.state == CPU_SWITCHING || cpu->status.state == CPU_PREEMPTED;
}

INLINE u32 promised_rank(const struct cpu *cpu)
{
	return (u32)max(READ_ONCE(cpu->status.rank), READ_ONCE(cpu->status.claim));
}

INLINE bool is_idle_and_unclaimed(const struct cpu *cpu)
{
	return promised_rank(cpu) == RANK_IDLE;
}

INLINE void set_rank(struct cpu *cpu, u32 rank)
{
	cpu->status.rank = rank;
	if (cpu_count > 1 && level_of(rank) != cpu->priority_level)
		move_to_level(cpu, level_of(rank));
}

/* The exchange orders the new rank before the look at the queues that follows. */
INLINE void publish_rank(struct cpu *cpu, u32 rank)
{
	set_rank(cpu, (u32)max(rank, cpu->status.floor));
	exchange(&cpu->status.claim, is_online(cpu) ? 0 : RANK_UNAVAILABLE);
}

/* Or others would claim the CPU for a thread that it has just passed over. */
INLINE void set_floor(struct cpu *cpu, u32 rank)
{
	cpu->status.floor = (u16)rank;
}

/* For the running thread, which has changed its own upri. */
INLINE bool replace_fair_rank(struct cpu *cpu, u32 rank)
{
	u32 old = READ_ONCE(cpu->status.rank);

	return rank_is_fair(old) && !cpu->status.floor &&
	       compare_exchange(&cpu->status.rank, old, rank);
}

INLINE void cpu_begins_pick(struct cpu *cpu, u64 now)
{
	struct cpu_status *status = &cpu->status;

	status->state = CPU_PICKING;
	status->floor = 0;
	if (!status->taken_at)
		return;
	if (elapsed(status->taken_at, now) > LONG_TAKEN_NS)
		status->was_long_taken_at = now;
	status->taken_at = 0;
}

INLINE void cpu_keeps_thread(struct cpu *cpu, u32 rank)
{
	cpu->status.state = CPU_RUNNING;
	set_rank(cpu, (u32)max(rank, cpu->status.floor));
}

INLINE void cpu_switches(struct cpu *cpu)
{
	cpu->status.state = CPU_SWITCHING;
}

INLINE void cpu_idles(struct cpu *cpu)
{
	cpu->status.state = CPU_IDLE;
	set_rank(cpu, RANK_IDLE);
}

INLINE void cpu_starts_thread(struct cpu *cpu, u32 rank, u64 now)
{
	cpu->status.state = CPU_RUNNING;
	cpu->status.since = now;
	publish_rank(cpu, rank);
}

INLINE void cpu_is_released(struct cpu *cpu, u64 now)
{
	cpu->status.state = CPU_RELEASED;
	cpu->status.rank = RANK_UNAVAILABLE;
	cpu->status.since = now;
}

INLINE void cpu_stops_thread(struct cpu *cpu, u64 now)
{
	if (cpu->status.state == CPU_PREEMPTED)
		cpu->status.state = CPU_SWITCHING;
	else if (cpu->status.state == CPU_RUNNING)
		cpu_is_released(cpu, now);
}

INLINE void cpu_is_taken_from_idle(struct cpu *cpu, u64 now)
{
	cpu_is_released(cpu, now);
	cpu->status.taken_at = now;
}

/* From ops.enqueue, for an open CPU. This is quicker than a queue and a dispatch. */
INLINE void preempt_with(struct cpu *cpu, struct task_struct *p, u32 rank, u64 slice_ns)
{
	struct cpu_status *status = &cpu->status;

	status->reason = outranks(rank, status->rank) ? FOR_RANK : FOR_SLEEPER;
	status->state = status->state == CPU_IDLE ? CPU_SWITCHING : CPU_PREEMPTED;
	status->floor = 0;
	set_rank(cpu, rank);
	dsq_insert(p, SCX_DSQ_LOCAL, slice_ns, SCX_ENQ_PREEMPT);
}

/* From anywhere. The CPU dispatches, and may well choose the same thread again. */
INLINE void preempt_cpu(struct cpu *cpu, enum preemption_reason reason)
{
	cpu->status.reason = reason;
	kick_cpu((s32)cpu->id, SCX_KICK_PREEMPT);
}

/* Likewise, and keeps others from counting on the same CPU. Fails if one of them was first. */
INLINE bool claim_cpu(struct cpu *cpu, u32 rank)
{
	u32 claim = READ_ONCE(cpu->status.claim);

	if (claim >= rank || !compare_exchange(&cpu->status.claim, claim, rank))
		return false;
	preempt_cpu(cpu, FOR_RANK);
	return true;
}

INLINE void cpu_is_created(struct cpu *cpu)
{
	cpu->status = (struct cpu_status){ .rank = RANK_UNAVAILABLE, .hotplug = CPU_ARRIVING };
	enter_level(cpu, LEVEL_OFFLINE);
}

/* At each step of a CPU's way down or up. A refused departure ends with steps up. */
INLINE void cpu_takes_hotplug_step(struct cpu *cpu, bool goes_down)
{
	if (!goes_down && !is_online(cpu)) {
		cpu->status.hotplug = CPU_ARRIVING;
	} else if (goes_down && cpu->status.hotplug != CPU_OFFLINE) {
		cpu->status.hotplug = CPU_LEAVING;
		/* Nothing is handed to it now, so it dispatches before its hotplug thread runs. */
		cpu->status.claim = RANK_UNAVAILABLE;
	}
}

/* At a dispatch. */
INLINE bool cpu_stays_online(struct cpu *cpu, u64 now)
{
	if (is_online(cpu) || compare_exchange(&cpu->status.hotplug, CPU_ARRIVING, CPU_ONLINE))
		return true;
	cpu->status.hotplug = CPU_OFFLINE;
	cpu->status.claim = RANK_UNAVAILABLE;
	cpu_is_released(cpu, now);
	move_to_level(cpu, LEVEL_OFFLINE);
	return false;
}
