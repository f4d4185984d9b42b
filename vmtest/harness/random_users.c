// SPDX-License-Identifier: GPL-2.0-only
/* Users without privilege who try whatever they may, at random, and spin in between. */
#include <fcntl.h>
#include <project.h>
#include <pwd.h>
#include <sched.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/task.h>

#include "limits.h"
#include "loader.h"
#include "locks.h"
#include "parameters.h"

#define ACTORS 4 /* of each user */
#define MAX_LWPS 10
#define MAX_CHILDREN 6 /* of an actor, so that together they reach that limit */
#define PROJECT_CAP 15

struct user {
	uid_t uid;
	const char *home; /* the delegated cgroup */
	pthread_mutex_t *mutex;
	volatile long actions;
	volatile unsigned int cpus_used;
	volatile int working_children, most_children;
};

static struct user *self;
static unsigned int state;
static int children;

static unsigned int below(unsigned int limit)
{
	return (unsigned int)rand_r(&state) % limit;
}

/* One of 39, on three levels. */
static const char *any_cgroup(const char *file)
{
	static char path[256];
	size_t length = (size_t)snprintf(path, sizeof(path), CGROUPS "/%s", self->home);

	for (unsigned int levels = 1 + below(3); levels; levels--)
		length +=
			(size_t)snprintf(path + length, sizeof(path) - length, "/%s",
					 (const char *[]){ "a", "b", "docker-1.scope" }[below(3)]);
	snprintf(path + length, sizeof(path) - length, "/%s", file);
	return path;
}

static void work_and_note_cpus(double ms)
{
	double ends = clock_ms(CLOCK_THREAD_CPUTIME_ID) + ms;

	while (clock_ms(CLOCK_THREAD_CPUTIME_ID) < ends)
		__atomic_fetch_or(&self->cpus_used, 1U << sched_getcpu(), __ATOMIC_RELAXED);
}

static void change_cgroups(void)
{
	static const char *const writes[][2] = {
		{ "cgroup.subtree_control", "+cpu" },
		{ "cgroup.subtree_control", "+cpu" },
		{ "cgroup.subtree_control", "-cpu" },
		{ "cgroup.procs", "0" },
		{ "cgroup.procs", "0" },
		{ "cpu.max", "max" },
		{ "cpu.max", "900000 1000000" },
		{ "cpu.max", "1000 2000" },
		{ "cpu.max.burst", "1000" },
		{ "cpu.weight", "10000" },
		{ "cpu.weight", "1" },
		{ "cpu.idle", "1" },
		{ "cpu.idle", "0" },
	};
	const char *const *chosen = writes[below(COUNT_OF(writes))];

	if (below(4))
		mkdir(any_cgroup(""), 0755);
	else
		rmdir(any_cgroup(""));
	try_to_write(any_cgroup(chosen[0]), chosen[1]);
}

/* It can map only its own uid, and so becomes root there. */
static void enter_namespaces(void)
{
	if (!unshare(CLONE_NEWUSER | CLONE_NEWCGROUP) &&
	    try_to_write("/proc/self/uid_map", text("0 %u 1", self->uid)))
		CHECK(!setresuid(0, 0, 0));
}

/* The answer needs the loader, which may be stopped. */
static void change_task(void)
{
	alarm(2);
	settaskid((projid_t[]){ 0, 3, getprojid() }[below(3)], TASK_NORMAL);
	alarm(0);
}

static void start_child(void)
{
	unsigned int choice = below(5);
	pid_t child;
	int working;

	while (waitpid(-1, NULL, WNOHANG) > 0)
		children--;
	child = children < MAX_CHILDREN ? fork() : -1;
	children += child > 0;
	if (child)
		return;
	if (choice == 0)
		setsid();
	else if (choice == 1)
		enter_namespaces();
	else if (choice == 2)
		SET_KEYS(getpid(), "FX");
	else if (choice == 3)
		setpriority(PRIO_PROCESS, 0, (int)below(20));
	if (below(2))
		change_task();
	working = __atomic_add_fetch(&self->working_children, 1, __ATOMIC_SEQ_CST);
	if (working > self->most_children)
		self->most_children = working;
	work_and_note_cpus(below(20));
	sleep_ms(below(1000));
	__atomic_sub_fetch(&self->working_children, 1, __ATOMIC_SEQ_CST);
	_exit(0);
}

static void hold_a_lock(void)
{
	int file;

	if (below(2)) {
		lock(self->mutex);
		work_and_note_cpus(below(3));
		unlock(self->mutex);
		return;
	}
	file = open("/etc/passwd", O_RDONLY | O_CLOEXEC);
	flock(file, LOCK_EX);
	work_and_note_cpus(below(3));
	close(file);
}

static _Noreturn void act_at_random(void)
{
	unsigned int all_cpus = (1U << sysconf(_SC_NPROCESSORS_ONLN)) - 1;

	for (;; __atomic_fetch_add(&self->actions, 1, __ATOMIC_RELAXED)) {
		unsigned int choice = below(10);

		if (choice < 4)
			change_cgroups();
		else if (choice < 6)
			start_child();
		else if (choice < 7)
			hold_a_lock();
		else if (choice < 8)
			allow_cpus(0, 1 + below(all_cpus));
		else
			work_and_note_cpus(below(5));
	}
}

static struct user *start_user(uid_t uid, const char *home, const char *project)
{
	struct user *user = shared_memory(sizeof(*user));

	*user = (struct user){ uid, home, new_pi_mutex() };
	delegate_cgroup(home, uid);
	for (int i = 0; i < ACTORS; i++) {
		unsigned int seed = random_below(1U << 30);
		pid_t actor = fork_checked();

		if (!actor) {
			self = user;
			state = seed;
			become_user(uid);
			CHECK(!project || getprojid() == getprojidbyname(project));
			raise(SIGSTOP);
			act_at_random();
		}
		CHECK(waitpid(actor, NULL, WUNTRACED) == actor);
		move_to_cgroup(actor, text("%s/own", home));
		resume(actor);
	}
	return user;
}

static void end_all_in(const char *cgroup)
{
	write_file(text(CGROUPS "/%s/cgroup.kill", cgroup), "1");
	while (strstr(read_file(text(CGROUPS "/%s/cgroup.events", cgroup)), "populated 1"))
		sleep_ms(10);
	while (waitpid(-1, NULL, WNOHANG) > 0)
		continue;
	must("find " CGROUPS "/%s -depth -type d -exec rmdir {} +", cgroup);
}

/* The first user is under cpu.max, and in a zone. The second has only its project's controls. */
void check_limits_against_random_users(double ms)
{
	struct watch watches[] = { { "users/first", 20 },
				   { "users/second", PROJECT_CAP },
				   { "users/container", 10 } };
	struct team container = IN(3, "users/container", 0);
	bool has_set = sysconf(_SC_NPROCESSORS_ONLN) > 1;
	const struct user *users[2];
	char project[64];

	snprintf(project, sizeof(project), "user.%s", getpwuid(USER2)->pw_name);
	must("projects -l %s >/dev/null 2>&1 || projadd -p 9000 -K 'project.cpu-cap=(priv,%d,deny)' "
	     "-K 'project.max-lwps=(priv,%d,deny)' %s",
	     project, PROJECT_CAP, MAX_LWPS, project);
	reload_loader(shared_loader());
	set_cgroup("users/first", "cpu.max", "20000 100000");
	set_cgroup("users/first", "cpu.weight", "200");
	set_cgroup("users/container", "cpu.max", "10000 100000");
	if (has_set)
		must("psrset -c 1");
	start_teams(&container, 1);
	users[0] = start_user(USER1, "users/first/home", NULL);
	users[1] = start_user(USER2, "users/second", project);
	for (double ends = now_ms() + ms; now_ms() < ends;) {
		CHECK(!kill(shared_loader(), random_below(2) ? SIGSTOP : SIGCONT));
		for (unsigned int samples = 1 + random_below(20); samples; samples--) {
			sleep_ms(SAMPLE_MS);
			note_usage(watches, COUNT_OF(watches));
		}
	}
	CHECK(!kill(shared_loader(), SIGCONT));
	end_all_in("users");
	if (has_set)
		must("psrset -d 1");
	for (size_t i = 0; i < COUNT_OF(watches); i++)
		check_limit_held(&watches[i]);
	CHECK_RANGE("the second user's most threads", ACTORS + users[1]->most_children, ACTORS + 1,
		    MAX_LWPS);
	for (size_t i = 0; i < COUNT_OF(users); i++) {
		CHECK_RANGE("a user's actions", (double)users[i]->actions, ms / 200, 1e9);
		CHECK(!has_set || !(users[i]->cpus_used & 1 << 1));
	}
}
