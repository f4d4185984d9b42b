// SPDX-License-Identifier: GPL-2.0-only
#include "users.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "config/local_users.h"
#include "config/rule_owners.h"
#include "scheduler.skel.h"
#include "text/clock.h"

#define MAX_USERS_AHEAD 1000
#define MEMBER_LIFE_MS 2000
#define PATIENCE_MS 1000 /* between looks at a lookup, which may hang */
#define FIRST_PAUSE_MS 1000
#define MOST_DOUBLINGS 5 /* of the pause after a failure */
#define MOST_DOUBLINGS_IF_UNLISTED 8
#define AWAITED_IN_A_MS 16 /* of pause after a pass over them, which so takes a few percent */

static const struct user nameless = { .name = "" };

/* Returns whether it has been stored. */
static bool publish_default_project(const struct users *users, __u32 uid, const struct user *user,
				    enum listing listing, __u64 flags)
{
	const struct project_entry *project = default_project(users->database, user);
	struct default_project answer = { project ? project->id : NO_PROJECT, listing };

	return !bpf_map_update_elem(scheduler_map(users->scheduler, "default_projects"), &uid,
				    &answer, flags);
}

static void forget_users(struct users *users)
{
	for (size_t i = 0; i < users->local_count; i++)
		pc_free_user(&users->local[i]);
	free(users->local);
	users->local = NULL;
	users->local_count = 0;
	for (size_t i = 0; i < RECENT_MEMBERS; i++) {
		pc_free_user(&users->recent[i].user);
		users->recent[i].valid_until_ms = 0;
	}
}

void users_close(struct users *users)
{
	directory_abandon(&users->directory);
	forget_users(users);
}

static const struct user *local_user(const struct users *users, __u32 uid)
{
	for (size_t i = 0; i < users->local_count; i++) {
		if (users->local[i].uid == uid)
			return &users->local[i];
	}
	return NULL;
}

/* Local users are answered for ahead, so that a login needs no round trip. */
static bool add_local_user(const struct user *user, void *context)
{
	struct users *users = context;
	struct user copy = *user;

	if (local_user(users, user->uid))
		return true;
	copy.name = checked(strdup(user->name));
	copy.groups = (char **)checked(calloc(2, sizeof(*copy.groups)));
	copy.groups[0] = checked(strdup(user->groups[0]));
	users->local = with_room_for_one_more(users->local, users->local_count, sizeof(copy));
	users->local[users->local_count++] = copy;
	publish_default_project(users, user->uid, user, USER_IS_LISTED, BPF_ANY);
	return users->local_count < MAX_USERS_AHEAD;
}

/* Returns whether it held anything. */
static bool empty_map(int map)
{
	bool had_any = false;
	__u32 uid;

	while (!bpf_map_get_next_key(map, NULL, &uid) && !bpf_map_delete_elem(map, &uid))
		had_any = true;
	return had_any;
}

/* The processes that still await a user ask again when they hear the news. */
void users_start_afresh(struct users *users)
{
	const struct project_entry *provisional = default_project(users->database, &nameless);

	users->scheduler->object->bss_seen->provisional_project =
		provisional ? provisional->id : NO_PROJECT;
	users_close(users);
	empty_map(scheduler_map(users->scheduler, "default_projects"));
	visit_local_users(add_local_user, users);
	users->has_news |= empty_map(scheduler_map(users->scheduler, "awaited_users"));
	users->owners_pause_ms = FIRST_PAUSE_MS;
	users->owners_due_ms = 0;
}

/* A directory that is down may seem to lack the primary group, which could name the project. */
static bool is_conclusive(const struct users *users, const struct user *user)
{
	const struct project_entry *project = default_project(users->database, user);

	return *user->groups[0] || (project && strcmp(project->name, "default") != 0);
}

static void take_login(struct users *users, __u32 uid, int error, const struct user *user)
{
	int awaited = scheduler_map(users->scheduler, "awaited_users");
	enum listing listing = error == EAGAIN			    ? USER_IS_UNANSWERED :
			       !error && is_conclusive(users, user) ? USER_IS_LISTED :
								      USER_IS_UNLISTED;
	__u32 most = listing == USER_IS_UNLISTED ? MOST_DOUBLINGS_IF_UNLISTED : MOST_DOUBLINGS;
	struct awaited_user record = { 0 };
	bool is_stored = publish_default_project(users, uid, error ? &nameless : user, listing,
						 error == EAGAIN ? BPF_NOEXIST : BPF_ANY);

	bpf_map_lookup_elem(awaited, &uid, &record);
	users->has_news |= is_stored && (listing != USER_IS_UNLISTED || !record.is_unlisted);
	if (is_stored && listing == USER_IS_LISTED) {
		bpf_map_delete_elem(awaited, &uid);
		return;
	}
	/* Its processes may have gone. Any that is left asks afresh. */
	if (listing == USER_IS_UNLISTED && record.tries > most) {
		bpf_map_delete_elem(awaited, &uid);
		bpf_map_delete_elem(scheduler_map(users->scheduler, "default_projects"), &uid);
		users->has_news = true;
		return;
	}
	if (error == EAGAIN && !record.tries)
		complain("the user directory has not answered for uid %u; it will be asked again",
			 uid);
	record.is_unlisted |= listing == USER_IS_UNLISTED;
	record.due_ms = now_ms() + (FIRST_PAUSE_MS << (record.tries < most ? record.tries : most));
	record.tries++;
	bpf_map_update_elem(awaited, &uid, &record, BPF_ANY);
}

/* Returns whether it could: without all of a user's groups, only a yes is certain. */
static bool tell_membership(const struct users *users, const struct user *user, __u32 project)
{
	const struct project_file *file = &users->database->projects;
	struct question question = { ASK_MEMBERSHIP, { user->uid }, { project } };
	struct membership answer = { .answered_at_ns = (__u64)now_ns() };

	for (size_t i = 0; i < file->count; i++)
		answer.is_member |= file->entries[i].id == project &&
				    is_member(users->database, &file->entries[i], user);
	if (!answer.is_member && user->lacks_groups)
		return false;
	bpf_map_update_elem(scheduler_map(users->scheduler, "memberships"), &question, &answer,
			    BPF_EXIST);
	return true;
}

/* A failure is remembered too, as a user without a name, so that it is not repeated at once. */
static void take_member(struct users *users, const struct inquiry *inquiry, int error,
			struct user *user)
{
	struct recent_member *oldest = users->recent;

	for (size_t i = 0; i < RECENT_MEMBERS; i++) {
		if (users->recent[i].valid_until_ms < oldest->valid_until_ms)
			oldest = &users->recent[i];
	}
	pc_free_user(&oldest->user);
	*oldest = (struct recent_member){ *user, now_ms() + MEMBER_LIFE_MS };
	*user = (struct user){ 0 };
	oldest->user.uid = inquiry->subject;
	if (error == ESRCH)
		oldest->user.name = checked(strdup(""));
	if (oldest->user.name)
		tell_membership(users, &oldest->user, inquiry->project);
}

bool users_answer_membership(struct users *users, __u32 uid, __u32 project)
{
	const struct user *local = local_user(users, uid);
	long long now = now_ms();
	struct inquiry *inquiry;

	if (local && tell_membership(users, local, project))
		return true;
	for (const struct recent_member *recent = users->recent;
	     recent < users->recent + RECENT_MEMBERS; recent++) {
		if (recent->user.uid != uid || recent->valid_until_ms <= now)
			continue;
		if (recent->user.name)
			tell_membership(users, &recent->user, project);
		return true;
	}
	inquiry = directory_ask(&users->directory, LOOK_UP_MEMBER, uid, NULL);
	if (inquiry)
		inquiry->project = project;
	return !inquiry || inquiry->started_ms < now;
}

static const struct rule_book *rules_in_force(const struct users *users)
{
	const struct scheduler_bpf__bss_seen *memory = users->scheduler->object->bss_seen;

	return &memory->rule_books[memory->rule_generation & 1];
}

static void take_rule_owner(struct users *users, struct rule_owner *owner, __u32 id)
{
	struct rule_book *book = checked(malloc(sizeof(*book)));

	owner->id = id;
	owner->is_known = true;
	*book = *rules_in_force(users);
	if (complete_rules(book)) {
		scheduler_set_rules(users->scheduler, book);
		scheduler_upkeep(users->scheduler,
				 &(struct upkeep_request){ .op = UPKEEP_APPLY_RULES });
		complain("the rules for %s are now in force", owner->name);
	}
	free(book);
	users->owners_due_ms = 0; /* others may have found no room */
}

static void take_answer(const struct inquiry *inquiry, int error, struct user *user, void *users)
{
	if (inquiry->kind == LOOK_UP_LOGIN)
		take_login(users, inquiry->subject, error, user);
	else if (inquiry->kind == LOOK_UP_MEMBER)
		take_member(users, inquiry, error, user);
	else if (!error)
		take_rule_owner(users, rule_owner_at(inquiry->subject), user->uid);
	pc_free_user(user);
}

/* Returns when it next needs attention, or 0. */
static long long follow_login(struct users *users, __u32 uid, const struct awaited_user *record)
{
	const struct user *local = local_user(users, uid);

	if (local) {
		take_login(users, uid, 0, local);
		return 0;
	}
	if (record->due_ms > now_ms())
		return record->due_ms;
	directory_ask(&users->directory, LOOK_UP_LOGIN, uid, NULL);
	return now_ms() + PATIENCE_MS;
}

static long long follow_logins(struct users *users)
{
	int awaited = scheduler_map(users->scheduler, "awaited_users");
	long long due_ms = 0, count = 0;
	__u32 next;

	if (now_ms() < users->next_pass_ms)
		return users->next_pass_ms;
	for (bool has_next = !bpf_map_get_next_key(awaited, NULL, &next); has_next; count++) {
		struct awaited_user record;
		__u32 uid = next;

		has_next = !bpf_map_get_next_key(awaited, &uid, &next);
		if (!bpf_map_lookup_elem(awaited, &uid, &record))
			due_ms = sooner_due(due_ms, follow_login(users, uid, &record));
	}
	users->next_pass_ms = now_ms() + count / AWAITED_IN_A_MS;
	return due_ms;
}

static long long follow_rule_owners(struct users *users)
{
	const struct rule_book *book = rules_in_force(users);
	bool is_awaited = false;

	if (now_ms() < users->owners_due_ms)
		return users->owners_due_ms;
	/* There is room for only some lookups at once, and the first names may never be found. */
	users->first_asked += LOOKUPS_OF_A_KIND;
	for (size_t i = 0; i < book->count; i++) {
		const struct rule *rule = &book->rules[(users->first_asked + i) % book->count];

		if (rule->conditions & AWAITS_USER)
			directory_ask(&users->directory, LOOK_UP_UID, rule->uid,
				      rule_owner_at(rule->uid)->name);
		if (rule->conditions & AWAITS_GROUP)
			directory_ask(&users->directory, LOOK_UP_GID, rule->gid,
				      rule_owner_at(rule->gid)->name);
		is_awaited |= rule->conditions & (AWAITS_USER | AWAITS_GROUP);
	}
	if (!is_awaited)
		return 0;
	users->owners_due_ms = now_ms() + users->owners_pause_ms;
	if (users->owners_pause_ms < FIRST_PAUSE_MS << MOST_DOUBLINGS)
		users->owners_pause_ms *= 2;
	return users->owners_due_ms;
}

long long users_follow(struct users *users)
{
	bool is_asking = directory_collect(&users->directory, take_answer, users);
	long long due_ms = sooner_due(follow_logins(users), follow_rule_owners(users));

	return sooner_due(due_ms, is_asking ? now_ms() + PATIENCE_MS : 0);
}
