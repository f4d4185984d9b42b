// SPDX-License-Identifier: GPL-2.0-only
#include "lookups.h"

#include <errno.h>
#include <grp.h>
#include <poll.h>
#include <pwd.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "local_users.h"
#include "text/memory.h"
#include "text/numbers.h"

/* Shared with the process, which touches only as much as it needs. */
struct lookup_answer {
	int error;
	id_t id;
	bool lacks_groups;
	size_t count;
	char names[4 << 20]; /* the user's and then the groups', each ended by a NUL */
};

/* Those that had to be killed. */
static pid_t *unreaped;
static size_t unreaped_count;

static int read_login(uid_t uid, struct user *user)
{
	int error = pc_read_login(NULL, uid, user);
	char *owner = error == ESRCH ? borrower_of(uid) : NULL;
	long long number;

	if (owner)
		error = parse_number(owner, 0, UINT32_MAX, &number) ?
				pc_read_login(NULL, (uid_t)number, user) :
				pc_read_login(owner, 0, user);
	free(owner);
	return error;
}

static int describe_user(enum lookup_kind kind, uid_t uid, struct lookup_answer *answer)
{
	struct user user;
	int error = kind == LOOK_UP_LOGIN ? read_login(uid, &user) : pc_read_user(NULL, uid, &user);
	size_t used = 0;

	for (const char *name = user.name; name && !error; name = user.groups[answer->count++]) {
		size_t size = strlen(name) + 1;

		if (size > sizeof(answer->names) - used)
			error = EAGAIN;
		else
			memcpy(answer->names + used, name, size);
		used += size;
	}
	answer->lacks_groups = user.lacks_groups;
	pc_free_user(&user);
	return error;
}

static int find_id(enum lookup_kind kind, const char *name, struct lookup_answer *answer)
{
	struct passwd user, *found_user = NULL;
	struct group group, *found_group = NULL;
	int error = kind == LOOK_UP_UID ? getpwnam_r(name, &user, answer->names,
						     sizeof(answer->names), &found_user) :
					  getgrnam_r(name, &group, answer->names,
						     sizeof(answer->names), &found_group);

	if (!found_user && !found_group)
		return error ? EAGAIN : ESRCH;
	answer->id = found_user ? user.pw_uid : group.gr_gid;
	return 0;
}

static void reap(void)
{
	for (size_t i = unreaped_count; i-- > 0;) {
		if (waitpid(unreaped[i], NULL, WNOHANG))
			unreaped[i] = unreaped[--unreaped_count];
	}
}

bool lookup_start(struct lookup *lookup, enum lookup_kind kind, uid_t uid, const char *name)
{
	struct lookup_answer *answer = mmap(NULL, sizeof(*answer), PROT_READ | PROT_WRITE,
					    MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	pid_t parent = getpid();
	struct user nobody;

	if (answer == MAP_FAILED)
		return false;
	answer->error = EAGAIN;
	*lookup = (struct lookup){ .pid = fork(), .end = -1, .answer = answer };
	if (!lookup->pid) {
		/* One of the descriptors keeps the scheduler attached. */
		close_range(STDERR_FILENO + 1, ~0U, 0);
		if (!prctl(PR_SET_PDEATHSIG, SIGKILL) && getppid() == parent)
			answer->error = kind >= LOOK_UP_UID ? find_id(kind, name, answer) :
							      describe_user(kind, uid, answer);
		_exit(0);
	}
	if (lookup->pid > 0)
		lookup->end = (int)syscall(SYS_pidfd_open, lookup->pid, 0);
	if (lookup->end >= 0)
		return true;
	lookup_finish(lookup, &nobody);
	pc_free_user(&nobody);
	return false;
}

bool lookup_has_ended(const struct lookup *lookup, int wait_ms)
{
	return poll(&(struct pollfd){ lookup->end, POLLIN, 0 }, 1, wait_ms) > 0;
}

static void copy_user(const struct lookup_answer *answer, struct user *user)
{
	const char *name = answer->names;

	*user = (struct user){ .uid = answer->id, .lacks_groups = answer->lacks_groups };
	if (!answer->count)
		return;
	user->name = checked(strdup(name));
	user->groups = (char **)checked(calloc(answer->count, sizeof(*user->groups)));
	for (size_t i = 0; i + 1 < answer->count; i++) {
		name += strlen(name) + 1;
		user->groups[i] = checked(strdup(name));
	}
}

int lookup_finish(struct lookup *lookup, struct user *user)
{
	int error = lookup_has_ended(lookup, 0) ? lookup->answer->error : EAGAIN;

	*user = (struct user){ 0 };
	if (!error)
		copy_user(lookup->answer, user);
	if (lookup->pid > 0) {
		kill(lookup->pid, SIGKILL);
		unreaped = checked(reallocarray(unreaped, unreaped_count + 1, sizeof(*unreaped)));
		unreaped[unreaped_count++] = lookup->pid;
	}
	reap();
	if (lookup->end >= 0)
		close(lookup->end);
	munmap(lookup->answer, sizeof(*lookup->answer));
	*lookup = (struct lookup){ 0 };
	return !error || error == ESRCH ? error : EAGAIN;
}
