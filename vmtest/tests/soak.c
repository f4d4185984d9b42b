// SPDX-License-Identifier: GPL-2.0-only
/*
 * make soak: random changes, hot-plug and suspend over stress-ng's scheduler stressors. Once a
 * minute the storm is frozen, and priority order, locks, shares, limits and memory are checked.
 * SOAK_MINUTES and SEED steer it, and it suspends only if SUSPENDS is set.
 */
#include <sched.h>
#include <signal.h>

#include "harness/limits.h"
#include "harness/loader.h"
#include "harness/locks.h"
#include "harness/mixture.h"

#define STORM_MS 45000
#define UPSET_PERIOD_MS 8000
#define WARM_UP_ROUNDS 3
#define STRESSORS \
	"--switch 1 --yield 1 --affinity 1 --affinity-rand --cpu-sched 1 --nice 1 --fork 1 --pthread 1 --pthread-max 20 --schedpolicy 1 --futex 1 --resched 1 --sleep 1 --sleep-max 20 --mmap 1 --mmap-bytes 1m"

static const char *const cgroups[] = { "storm/a", "storm/b/c", "storm/b/d",
				       "storm/docker-1.scope" };
static pid_t mixture[MIXTURE];

static const char *any_cgroup(void)
{
	return cgroups[random_below(COUNT_OF(cgroups))];
}

static pid_t any_victim(void)
{
	pid_t pids[64];
	size_t count = 0;

	for (const char *line = read_file(text(CGROUPS "/%s/cgroup.procs", any_cgroup()));
	     *line && count < COUNT_OF(pids); line = strchr(line, '\n') + 1)
		pids[count++] = (pid_t)strtol(line, NULL, 10);
	return count ? pids[random_below(count)] : mixture[random_below(MIXTURE)];
}

static void change_class(pid_t pid)
{
	static const char *const classes[] = { "TS", "TS", "IA", "FSS", "FSS", "FX" };
	const char *class = classes[random_below(COUNT_OF(classes))];
	int priority = (int)random_below(61) - (strcmp(class, "FX") ? 30 : 0);
	long result = random_below(25) ? priocntl(P_PID, pid, PC_SETXPARMS, class, TS_KY_UPRILIM,
						  priority, TS_KY_UPRI, priority, 0) :
					 priocntl(P_PID, pid, PC_SETXPARMS, "RT", RT_KY_PRI,
						  random_below(60), RT_KY_TQNSECS, 1000000, 0);

	CHECK(!result || errno == ESRCH);
}

/* The victim may have exited. */
static void move(pid_t pid)
{
	FILE *procs = fopen(text(CGROUPS "/%s/cgroup.procs", any_cgroup()), "we");

	CHECK(procs);
	fprintf(procs, "%d", pid);
	fclose(procs);
}

/* Behind RT victims the command would take many seconds, and hold up the storm. */
static void change_project(pid_t pid)
{
	static const char *const projects[] = { "one", "three", "none", "capped" };
	pid_t command = start("exec newtask -p %s -c %d >/dev/null 2>&1",
			      projects[random_below(COUNT_OF(projects))], pid);

	CHECK(!sched_setscheduler(command, SCHED_FIFO, &(struct sched_param){ 1 }));
	wait_for(command);
}

/* Threads that were pinned to it lose their affinity, as on any Linux. */
static void replug_cpu(void)
{
	write_file("/sys/devices/system/cpu/cpu1/online", "0");
	sleep_ms(random_below(200));
	write_file("/sys/devices/system/cpu/cpu1/online", "1");
}

/* The host wakes the guest. A stressor that will not freeze can refuse the suspend. */
static bool suspend_and_resume(void)
{
	FILE *state = fopen("/sys/power/state", "we");

	CHECK(state);
	fputs("mem", state);
	return !fclose(state);
}

static void change_something(void)
{
	unsigned int choice = random_below(100);
	pid_t victim = any_victim();

	if (choice < 40) {
		change_class(victim);
	} else if (choice < 65) {
		allow_cpus(victim, 1 + random_below(3));
	} else if (choice < 85) {
		move(victim);
	} else if (choice < 90) {
		set_cgroup(any_cgroup(), "cpu.weight", text("%u", 1 + random_below(500)));
	} else if (choice < 93) {
		set_cgroup(any_cgroup(), "cpu.max", random_below(2) ? "max" : "20000");
	} else if (choice < 96) {
		set_cgroup("storm/brief", "cpu.weight", "7");
		sleep_ms(20);
		CHECK(!rmdir(CGROUPS "/storm/brief"));
	} else if (choice < 99) {
		change_project(victim);
	} else {
		CHECK(!kill(shared_loader(), SIGHUP));
	}
}

static pid_t start_stressors(void)
{
	return start("echo 0 >" CGROUPS "/%s/cgroup.procs; exec " AS_USER1 "stress-ng -q " STRESSORS
		     " >/tmp/stress-ng.log 2>&1",
		     any_cgroup());
}

/* It checks its own policies, and may give up when the storm changes them. */
static pid_t keep_stressing(pid_t stressors)
{
	int status;

	if (!waitpid(stressors, &status, WNOHANG))
		return stressors;
	if (!strstr(read_file("/tmp/stress-ng.log"), "different from the set scheduler"))
		FAIL("stress-ng has ended with status %#x: %s", status,
		     read_file("/tmp/stress-ng.log"));
	printf("    stress-ng has given up, and starts again\n");
	return start_stressors();
}

/* Returns how often the machine was suspended. */
static int storm(void)
{
	long changes = 0;
	double ends = now_ms() + STORM_MS, next_upset_ms = now_ms() + UPSET_PERIOD_MS;
	int replugs = 0, suspends = 0;
	pid_t stressors;

	write_file(CGROUPS "/storm/cgroup.freeze", "0");
	stressors = start_stressors();
	for (; now_ms() < ends; changes++) {
		stressors = keep_stressing(stressors);
		change_something();
		sleep_ms(random_below(10));
		if (now_ms() < next_upset_ms)
			continue;
		if (random_below(3) || !getenv("SUSPENDS")) {
			replug_cpu();
			replugs++;
		} else {
			suspends += suspend_and_resume();
		}
		next_upset_ms = now_ms() + random_below(2 * UPSET_PERIOD_MS);
	}
	printf("    %ld changes, %d hot-plugs, %d suspends\n", changes, replugs, suspends);
	return suspends;
}

static void kill_stressors(const char *cgroup)
{
	for (const char *line = read_file(text(CGROUPS "/%s/cgroup.procs", cgroup)); *line;
	     line = strchr(line, '\n') + 1) {
		pid_t pid = (pid_t)strtol(line, NULL, 10);
		bool stays = false;

		for (size_t i = 0; i < MIXTURE; i++)
			stays |= pid == mixture[i];
		if (!stays)
			kill(pid, SIGKILL);
	}
}

/* Each process must run to be frozen, so this also shows that none is stuck. */
static void calm(void)
{
	double started = now_ms();

	write_file(CGROUPS "/storm/cgroup.freeze", "1");
	while (!strstr(read_file(CGROUPS "/storm/cgroup.events"), "frozen 1") &&
	       now_ms() - started < 30000)
		sleep_ms(20);
	CHECK_RANGE("frozen after, s", (now_ms() - started) / 1000, 0, 29);
	for (size_t i = 0; i < COUNT_OF(cgroups); i++)
		kill_stressors(cgroups[i]);
	sleep_ms(1500);
	while (waitpid(-1, NULL, WNOHANG) > 0)
		continue;
}

static void check_order(void)
{
	pid_t spinners[3];
	double percent[3];

	start_spinners(spinners, 3);
	set_fx(spinners[0], 60, 10);
	set_rt(spinners[1], 20, 10);
	set_rt(spinners[2], 30, 10);
	measure(spinners, 3, 2000, percent);
	for (int i = 0; i < 3; i++) {
		CHECK_RANGE(i ? "RT, %" : "FX 60 beneath them, %", percent[i], i ? 90 : 0,
			    i ? 101 : 5);
		end(spinners[i]);
	}
}

static void check_memory(int round)
{
	static double warm_heap_kb, warm_maps_kb;
	double heap_kb = loader_kb(shared_loader(), "RssAnon:"),
	       now_maps_kb = maps_kb(shared_loader());

	if (round <= WARM_UP_ROUNDS) {
		warm_heap_kb = heap_kb;
		warm_maps_kb = now_maps_kb;
	}
	CHECK_RANGE("loader's heap, kB", heap_kb, 1, warm_heap_kb + 64);
	CHECK_RANGE("maps, kB", now_maps_kb, 1, warm_maps_kb + 16);
}

TEST(by_hand, soak, .timeout_s = 7 * 24 * 3600)
{
	double ends = now_ms() + 60000 * strtod(getenv("SOAK_MINUTES") ?: "20", NULL);
	int suspends = 0;

	adopt_orphans();
	add_shares("one", 1);
	add_shares("three", 3);
	add_shares("none", 0);
	add_project("capped", "project.cpu-cap=(privileged,10,deny)");
	set_cgroup("storm/b", "cpu.weight", "200");
	for (size_t i = 0; i < COUNT_OF(cgroups); i++)
		set_cgroup(cgroups[i], "cpu.weight", "100");
	start_mixture(mixture);
	for (size_t i = 0; i < MIXTURE; i++)
		move(mixture[i]);
	for (int round = 1; now_ms() < ends; round++) {
		printf("round %d\n", round);
		suspends += storm();
		calm();
		check_order();
		check_pi_stress(false);
		check_pi_stress(true);
		CHECK_DIVISION({ 6, "one", "FSS", .expected = 50 },
			       { 2, "three", "FSS", .expected = 150 });
		check_limits_against_random_users(10000);
		check_memory(round);
		CHECK(scheduler_is_enabled() && !strstr(read_file(LOADER_LOG), "ejected"));
	}
	CHECK(suspends || !getenv("SUSPENDS"));
}
