// SPDX-License-Identifier: GPL-2.0-only
/* BPF's timers. The scheduler has one for each CPU, in an array. */
#include "model.h"

static struct map *timer_map;
static timer_callback *callback;

long bpf_timer_init(struct bpf_timer *timer, struct map *map, u64 clock)
{
	timer_map = map;
	return 0;
}

long bpf_timer_set_callback(struct bpf_timer *timer, void *function)
{
	callback = function;
	return 0;
}

long bpf_timer_start(struct bpf_timer *timer, u64 ns, u64 flags)
{
	u64 cpu = ((char *)timer - (char *)timer_map->contents) / timer_map->value_size;

	set_event(&model_cpus[cpu].timer, (s64)ns + random_between(1, 3) * MICROSECOND);
	return 0;
}

void fire_timer(void *context)
{
	struct model_cpu *cpu = context;

	begin_op(cpu);
	callback(timer_map, &cpu->id, bpf_map_lookup_elem(timer_map, &cpu->id));
}
