// SPDX-License-Identifier: GPL-2.0-only
#include "processes.h"

#include <grp.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>

#include "measure.h"

double now_ms(void)
{
	return clock_ms(CLOCK_MONOTONIC);
}

void sleep_ms(double ms)
{
	long long ns = (long long)(ms * 1e6);
	struct timespec left = { ns / 1000000000, ns % 1000000000 };

	while (nanosleep(&left, &left) && errno == EINTR)
		continue;
}

void sleep_until(double ms)
{
	long long ns = (long long)(ms * 1e6);

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME,
			&(struct timespec){ ns / 1000000000, ns % 1000000000 }, NULL);
}

void work_ms(double ms)
{
	double done = clock_ms(CLOCK_THREAD_CPUTIME_ID) + ms;

	while (clock_ms(CLOCK_THREAD_CPUTIME_ID) < done) {
		for (volatile int i = 0; i < 500; i++)
			continue;
	}
}

void *shared_memory(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	CHECK(memory != MAP_FAILED);
	return memory;
}

void become_fifo(int priority)
{
	CHECK(!sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK,
				  &(struct sched_param){ priority }));
}

void become_observer(void)
{
	become_fifo(50);
}

void become_user(uid_t user)
{
	CHECK(!setgroups(0, NULL) && !setresgid(user, user, user) && !setresuid(user, user, user));
	prctl(PR_SET_DUMPABLE, 1);
}

pid_t fork_checked(void)
{
	pid_t child = fork();

	CHECK(child >= 0);
	return child;
}

int wait_for(pid_t child)
{
	int status;

	CHECK(TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) == child);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

/* A starved process would need the reserve to die. */
void end(pid_t child)
{
	kill(child, SIGKILL);
	sched_setscheduler(child, SCHED_FIFO, &(struct sched_param){ 1 });
	wait_for(child);
}

bool enter_child(void)
{
	pid_t child = fork_checked();

	if (child)
		CHECK_EQUAL(wait_for(child), 0);
	return !child;
}

pid_t fork_stopped(void)
{
	pid_t child = fork_checked();

	if (!child) {
		raise(SIGSTOP);
		return 0;
	}
	CHECK(waitpid(child, NULL, WUNTRACED) == child);
	/* It reports the stop just before it leaves the CPU. */
	sleep_ms(1);
	return child;
}

void resume(pid_t child)
{
	CHECK(!kill(child, SIGCONT));
}

/* A long loop, since the emulator's speed is bound by branches. */
void spin(void)
{
	for (;;)
		asm volatile(".rept 200; nop; .endr");
}

pid_t start_process(void (*body)(void))
{
	pid_t child = fork_checked();

	if (child)
		return child;
	body();
	_exit(0);
}

pid_t start_spinner(void)
{
	return start_process(spin);
}

volatile long *start_pair(pid_t pair[2])
{
	volatile long *trips = shared_memory(sizeof(*trips));
	int pipes[2][2];
	char ball = 0;

	CHECK(!pipe(pipes[0]) && !pipe(pipes[1]) && write(pipes[0][1], &ball, 1) == 1);
	for (int side = 0; side < 2; side++) {
		pair[side] = fork_checked();
		while (!pair[side]) {
			CHECK(read(pipes[side][0], &ball, 1) == 1 &&
			      write(pipes[!side][1], &ball, 1) == 1);
			if (side)
				++*trips;
		}
	}
	for (int end = 0; end < 4; end++)
		close(pipes[end / 2][end % 2]);
	return trips;
}

void start_spinners(pid_t spinners[], size_t count)
{
	for (size_t i = 0; i < count; i++)
		spinners[i] = start_spinner();
}

pid_t start_sleeper(uid_t user)
{
	int ready[2];
	pid_t child;
	char none;

	CHECK(!pipe(ready));
	child = fork_checked();
	if (!child) {
		if (user != getuid())
			become_user(user);
		close(ready[1]);
		for (;;)
			pause();
	}
	close(ready[1]);
	CHECK(read(ready[0], &none, 1) == 0);
	close(ready[0]);
	return child;
}

int allow_cpus(pid_t pid, unsigned int cpus)
{
	cpu_set_t allowed;

	CPU_ZERO(&allowed);
	for (int cpu = 0; cpu < 32; cpu++) {
		if (cpus >> cpu & 1)
			CPU_SET(cpu, &allowed);
	}
	return sched_setaffinity(pid, sizeof(allowed), &allowed);
}

unsigned int allowed_cpus(pid_t pid)
{
	unsigned int cpus = 0;
	cpu_set_t allowed;

	CHECK(!sched_getaffinity(pid, sizeof(allowed), &allowed));
	for (int cpu = 0; cpu < 32; cpu++)
		cpus |= CPU_ISSET(cpu, &allowed) ? 1U << cpu : 0;
	return cpus;
}

void pin(pid_t pid, int cpu)
{
	CHECK(!allow_cpus(pid, 1U << cpu));
}

void unpin(pid_t pid)
{
	CHECK(!allow_cpus(pid, ~0U));
}

unsigned int random_below(unsigned int limit)
{
	static unsigned int state;

	state = state ?: (unsigned int)strtoul(getenv("SEED") ?: "1", NULL, 10);
	return (unsigned int)rand_r(&state) % limit;
}

static unsigned int seconds_of(double quantum_ms)
{
	return quantum_ms > 0 ? (unsigned int)(quantum_ms / 1000) : 0;
}

static int nanoseconds_of(double quantum_ms)
{
	if (quantum_ms > 0)
		return (int)((quantum_ms - 1000.0 * seconds_of(quantum_ms)) * 1e6);
	return quantum_ms < 0 ? RT_TQINF : RT_TQDEF;
}

void set_rt(pid_t pid, int priority, double quantum_ms)
{
	CHECK(!priocntl(P_PID, pid, PC_SETXPARMS, "RT", RT_KY_PRI, priority, RT_KY_TQSECS,
			seconds_of(quantum_ms), RT_KY_TQNSECS, nanoseconds_of(quantum_ms), 0));
}

void set_fx(pid_t pid, int priority, double quantum_ms)
{
	CHECK(!priocntl(P_PID, pid, PC_SETXPARMS, "FX", FX_KY_UPRILIM, priority, FX_KY_UPRI,
			priority, FX_KY_TQSECS, seconds_of(quantum_ms), FX_KY_TQNSECS,
			nanoseconds_of(quantum_ms), 0));
}

void set_class(pid_t pid, const char *class, int priority)
{
	if (!strcmp(class, "RT"))
		set_rt(pid, priority, TABLE_QUANTUM);
	else
		CHECK(!priocntl(P_PID, pid, PC_SETXPARMS, class, TS_KY_UPRILIM, priority,
				TS_KY_UPRI, priority, 0));
}

const char *class_of(idtype_t type, id_t id)
{
	static char name[PC_CLNMSZ];

	CHECK(priocntl(type, id, PC_GETXPARMS, NULL, PC_KY_CLNAME, name, 0) > 0);
	return name;
}

void in_new_pid_namespace(void)
{
	CHECK(!unshare(CLONE_NEWPID));
	if (!enter_child())
		_exit(0);
}

void adopt_orphans(void)
{
	CHECK(!prctl(PR_SET_CHILD_SUBREAPER, 1));
}
