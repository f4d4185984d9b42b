// SPDX-License-Identifier: GPL-2.0-only
/* BPF's maps and its helpers for memory. */
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "model.h"

#define MAX_KEY_BYTES 16

bool loader_is_asked;

struct pair {
	char key[MAX_KEY_BYTES];
	u64 value[];
};

void *zeroed_lines(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		fail("the host is out of memory");
	return memory;
}

static int compare_keys(const void *a, const void *b)
{
	return memcmp(a, b, MAX_KEY_BYTES);
}

/* For a pair that is all zeroes, which pad the key. */
static struct pair *with_key(struct pair *pair, const struct map *map, const void *key)
{
	memcpy(pair->key, key, checked_index(map->key_size, MAX_KEY_BYTES + 1));
	return pair;
}

static void *slot(struct map *map, u32 index)
{
	map->contents = map->contents ?: zeroed_lines((size_t)map->max_entries * map->value_size);
	return (char *)map->contents + (size_t)index * map->value_size;
}

void *bpf_map_lookup_elem(struct map *map, const void *key)
{
	struct pair wanted = {}, **found;

	if (map->type == BPF_MAP_TYPE_ARRAY)
		return *(const u32 *)key < map->max_entries ? slot(map, *(const u32 *)key) : NULL;
	found = (struct pair **)tfind(with_key(&wanted, map, key), &map->contents, compare_keys);
	return found ? (*found)->value : NULL;
}

long bpf_map_update_elem(struct map *map, const void *key, const void *value, u64 flags)
{
	void *old = bpf_map_lookup_elem(map, key);

	if (old && flags == BPF_NOEXIST)
		return -EEXIST;
	if (!old) {
		struct pair *entry = zeroed_lines(sizeof(*entry) + map->value_size);

		tsearch(with_key(entry, map, key), &map->contents, compare_keys);
		old = entry->value;
	}
	memcpy(old, value, map->value_size);
	return 0;
}

long bpf_map_delete_elem(struct map *map, const void *key)
{
	struct pair wanted = {};

	return tdelete(with_key(&wanted, map, key), &map->contents, compare_keys) ? 0 : -ENOENT;
}

long bpf_map_push_elem(struct map *map, const u32 *value, u64 flags)
{
	work.lock_operations++;
	if (map->count == map->max_entries)
		return -E2BIG;
	*(u32 *)slot(map, (map->first + map->count++) % map->max_entries) = *value;
	return 0;
}

long bpf_map_pop_elem(struct map *map, u32 *value)
{
	work.lock_operations++;
	if (!map->count)
		return -ENOENT;
	*value = *(u32 *)slot(map, map->first);
	map->first = (map->first + 1) % map->max_entries;
	map->count--;
	return 0;
}

/* Only two maps ever get any: the pool of workspaces cannot run out here, and nothing is bound. */
void *bpf_task_storage_get(struct map *map, struct task_struct *p, void *value, u64 flags)
{
	struct task *task = task_of(p);
	int index = task->storage[0].map && task->storage[0].map != map;

	if (!task->storage[index].map && flags & BPF_LOCAL_STORAGE_GET_F_CREATE) {
		task->storage[index].map = map;
		task->storage[index].value = zeroed_lines(map->value_size);
	}
	return task->storage[index].map == map ? task->storage[index].value : NULL;
}

long bpf_ringbuf_output(struct map *map, void *data, u64 size, u64 flags)
{
	const struct users_question *asked = data;

	loader_is_asked |= asked->question.kind == ASK_FOR_UPKEEP;
	count_question_out(asked->user);
	return 0;
}

long bpf_probe_read_kernel(void *to, u32 size, const void *from)
{
	memmove(to, from, size);
	return 0;
}

long bpf_probe_read_kernel_str(void *to, u32 size, const void *from)
{
	return -EFAULT;
}
