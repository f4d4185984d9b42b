// SPDX-License-Identifier: GPL-2.0-only
#include "rule_owners.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>

#include "local_users.h"
#include "lookups.h"
#include "text/clock.h"
#include "text/memory.h"
#include "text/numbers.h"

/* For all the names of one reading, which is taken to last until there is a pause. */
#define PATIENCE_MS 1000
#define READING_PAUSE_MS 200

static struct rule_owner *owners;
static size_t owner_count;

struct rule_owner *rule_owner_at(size_t index)
{
	return index < owner_count ? &owners[index] : NULL;
}

static size_t index_of(bool is_group, const char *name)
{
	for (size_t i = 0; i < owner_count; i++) {
		if (owners[i].is_group == is_group && !strcmp(owners[i].name, name))
			return i;
	}
	owners = with_room_for_one_more(owners, owner_count, sizeof(*owners));
	owners[owner_count] =
		(struct rule_owner){ .name = checked(strdup(name)), .is_group = is_group };
	return owner_count++;
}

/* After a failure the id stays as it was. */
static int ask_directory(struct rule_owner *owner)
{
	static long long deadline_ms, last_asked_ms;
	struct lookup lookup;
	struct user found;
	int error = EAGAIN;

	if (now_ms() - last_asked_ms > READING_PAUSE_MS)
		deadline_ms = now_ms() + PATIENCE_MS;
	if (now_ms() < deadline_ms &&
	    lookup_start(&lookup, owner->is_group ? LOOK_UP_GID : LOOK_UP_UID, 0, owner->name)) {
		long long left_ms = deadline_ms - now_ms();

		lookup_has_ended(&lookup, left_ms > 0 ? (int)left_ms : 0);
		error = lookup_finish(&lookup, &found);
	}
	last_asked_ms = now_ms();
	if (!error)
		owner->id = found.uid;
	if (error != EAGAIN)
		owner->is_known = !error;
	return owner->is_known ? 0 : error;
}

int set_rule_owner(struct rule *rule, bool is_group, const char *name)
{
	__u32 *id = is_group ? &rule->gid : &rule->uid;
	long long number;
	size_t index;
	int error;

	if (find_local_id(is_group, name, id))
		return 0;
	if (parse_number(name, 0, UINT32_MAX - 1, &number)) {
		*id = (__u32)number;
		return 0;
	}
	index = index_of(is_group, name);
	error = ask_directory(&owners[index]);
	*id = error ? (__u32)index : owners[index].id;
	if (error)
		rule->conditions |= is_group ? AWAITS_GROUP : AWAITS_USER;
	return error;
}

static bool complete(struct rule *rule, unsigned int awaited, __u32 *id)
{
	if (!(rule->conditions & awaited) || !owners[*id].is_known)
		return false;
	*id = owners[*id].id;
	rule->conditions &= ~awaited;
	return true;
}

bool complete_rules(struct rule_book *book)
{
	bool has_changed = false;

	for (struct rule *rule = book->rules; rule < book->rules + book->count; rule++) {
		has_changed |= complete(rule, AWAITS_USER, &rule->uid);
		has_changed |= complete(rule, AWAITS_GROUP, &rule->gid);
	}
	return has_changed;
}
