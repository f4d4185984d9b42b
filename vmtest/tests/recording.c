// SPDX-License-Identifier: GPL-2.0-only
/* prstat --record: what the trace shows, to whom, and what it costs. */
#include <json-c/json.h>
#include <signal.h>
#include <sys/prctl.h>

#include "harness/loader.h"
#include "harness/locks.h"

struct found {
	size_t count;
	double ms, longest_wait_ms;
};

static struct json_object *trace;

static void record(const char *command)
{
	must("%s", command);
	CHECK((trace = json_object_from_file("run.json")));
}

/* Behind RT or FX the command and the loader would have only the reserve. */
static void record_as_observer(double seconds)
{
	pid_t command = start("exec prstat --record run %g >/dev/null", seconds);

	CHECK(!sched_setscheduler(command, SCHED_FIFO, &(struct sched_param){ 1 }) &&
	      !sched_setscheduler(shared_loader(), SCHED_FIFO, &(struct sched_param){ 1 }));
	CHECK_EQUAL(wait_for(command), 0);
	CHECK(!sched_setscheduler(shared_loader(), SCHED_OTHER, &(struct sched_param){ 0 }));
	CHECK((trace = json_object_from_file("run.json")));
}

static struct json_object *at(struct json_object *object, const char *path)
{
	struct json_object *member = NULL;

	json_pointer_get(object, path, &member);
	return member;
}

/* The thread's entries of that phase, or anyone's for tid 0, which have the text at the path. */
static struct found find(const char *phase, pid_t tid, const char *path, const char *wanted)
{
	struct json_object *entries = at(trace, "/traceEvents");
	struct found found = { 0 };

	for (size_t i = 0; i < json_object_array_length(entries); i++) {
		struct json_object *entry = json_object_array_get_idx(entries, i);
		double wait_ms = json_object_get_double(at(entry, "/args/waited_us")) / 1000;

		if (strcmp(json_object_get_string(at(entry, "/ph")), phase) != 0 ||
		    (tid && json_object_get_int(at(entry, "/args/tid")) != tid) ||
		    !strstr(json_object_get_string(at(entry, path)) ?: "", wanted))
			continue;
		found.count++;
		found.ms += json_object_get_double(at(entry, "/dur")) / 1000;
		found.longest_wait_ms =
			wait_ms > found.longest_wait_ms ? wait_ms : found.longest_wait_ms;
	}
	return found;
}

static void work_2_ms_in_20(void)
{
	for (double next_ms = now_ms();; sleep_until(next_ms += 20))
		work_ms(2);
}

static void yield_without_end(void)
{
	for (;; sched_yield())
		work_ms(1);
}

TEST(one_cpu, recording_shows_slices_wakeups_and_why_each_slice_ended)
{
	pid_t sampler = start_process(work_2_ms_in_20), spinner = start_spinner();
	/* There the thread that ends a timed sleep comes first. */
	const char *reason = kernel_is_preempt_rt() ? "SCHED_FIFO" : "a higher priority";

	become_observer();
	set_rt(sampler, 20, TABLE_QUANTUM);
	record("prstat --record run 1");
	CHECK_NEAR("RT, ms", find("X", sampler, "/name", "RT guest-tests").ms, 100, 10);
	CHECK_NEAR("TS, ms", find("X", spinner, "/cat", "TS").ms, 885, 15);
	CHECK_NEAR("wake-ups", find("i", sampler, "/name", "wake-up").count, 50, 1);
	CHECK_RANGE("preemptions, each for a wake-up",
		    find("i", spinner, "/args/reason", reason).count, 47,
		    find("i", 0, "/name", "wake-up").count);
	CHECK_RANGE("RT's longest wait, ms",
		    find("X", sampler, "/args/after", "wake-up").longest_wait_ms, 0.001,
		    0.5 + timekeeper_ms());
	CHECK_EQUAL(find("X", sampler, "/args/global_priority", "120").count,
		    find("X", sampler, "/args/cgroup", "/test/main").count);
	CHECK_EQUAL(find("M", 0, "/args/name", "CPU 0").count, 1);
	CHECK_EQUAL(json_object_get_int(at(trace, "/otherData/dropped_events")), 0);
}

TEST(one_cpu, recording_tells_quanta_yields_and_the_reserve_apart)
{
	pid_t spinner = start_spinner(), yielder = start_process(yield_without_end),
	      starved = start_spinner();
	double fewest = 75 * 10 / (10 + 2 * timekeeper_ms());

	become_observer();
	set_fx(spinner, 60, 10);
	set_fx(yielder, 60, 10);
	record_as_observer(1);
	CHECK_RANGE("quanta", find("X", spinner, "/args/ended", "quantum").count, fewest, 95);
	CHECK_RANGE("yields", find("X", yielder, "/args/ended", "yielded").count, fewest, 95);
	/* There it is the timekeeper that preempts. */
	if (!kernel_is_preempt_rt())
		CHECK_RANGE("preemptions for it",
			    find("i", 0, "/args/reason", "got the reserve").count, 10, 60);
	CHECK_RANGE("on the reserve, ms", find("X", starved, "/args/run_by", "reserve").ms, 10, 21);
}

TEST(one_cpu, recording_shows_throttling)
{
	pid_t capped = start_spinner();

	set_cgroup("capped", "cpu.max", "20000 100000");
	move_to_cgroup(capped, "capped");
	sleep_ms(300);
	record_as_observer(1);
	CHECK_NEAR("its time, ms", find("X", capped, "/args/cgroup", "/test/capped").ms, 200, 15);
	CHECK_RANGE("steps that the cap ended", find("X", capped, "/args/ended", "cap").count, 40,
		    130);
	CHECK_NEAR("pauses", find("b", capped, "/cat", "throttling").count,
		   find("X", capped, "/args/ended", "cap").count, 2);
}

TEST(one_cpu, recording_shows_an_inherited_priority)
{
	struct locker *owner, *waiter;

	become_observer();
	owner = start_locker((struct locker){ new_pi_mutex() });
	waiter = start_locker((struct locker){ NULL, owner->holds });
	set_fx(waiter->pid, 60, TABLE_QUANTUM);
	record_as_observer(0.5);
	CHECK_RANGE("with FX, ms", find("X", owner->pid, "/args/inherits", "FX").ms, 470, 500);
	CHECK(find("X", owner->pid, "/name", "TS guest-tests (inherits)").count);
}

TEST(two_cpus, recording_has_a_track_for_each_cpu)
{
	pid_t spinners[2];

	start_spinners(spinners, 2);
	pin(spinners[0], 0);
	pin(spinners[1], 1);
	record("prstat --record run 1");
	CHECK_EQUAL(find("M", 0, "/args/name", "CPU ").count, 2);
	CHECK(find("X", spinners[0], "/tid", "2").count &&
	      !find("X", spinners[0], "/tid", "3").count);
	CHECK(find("X", spinners[1], "/tid", "3").count &&
	      !find("X", spinners[1], "/tid", "2").count);
}

static void spin_as_user1(void)
{
	become_user(USER1);
	spin();
}

TEST(one_cpu, recording_shows_a_user_or_a_container_only_its_own_threads)
{
	pid_t own = start_process(spin_as_user1);

	start("exec sha256sum /dev/zero");
	record(AS_USER1 "prstat --record run 1");
	CHECK_NEAR("its own, ms", find("X", own, "/cat", "TS").ms, 490, 25);
	CHECK(!strstr(read_file("run.json"), "sha256sum") && !strstr(read_file("run.json"), "SYS"));
	CHECK_REFUSED(run(AS_USER1 "prstat --record run 1 250001"), 1, "need CAP_SYS_PTRACE");
	record("unshare -pf sh -c 'md5sum /dev/zero & exec prstat --record run 0.5'");
	CHECK(find("X", 2, "/args/thread", "md5sum").count);
	CHECK(!strstr(read_file("run.json"), "sha256sum") &&
	      !strstr(read_file("run.json"), "guest-tests"));
}

TEST(one_cpu, recording_reports_the_events_that_it_drops)
{
	pid_t pair[2];
	struct outcome outcome;

	start_pair(pair);
	outcome = run("chrt -f 1 prstat --record run 0.2 100");
	CHECK_CONTAINS(outcome.out, "Recorded 100 events of all threads");
	CHECK_CONTAINS(outcome.errors, "there was room for only the first 0.0");
	CHECK_RANGE("dropped", number_after(read_file("run.json"), "\"dropped_events\":"), 500,
		    1e6);
}

TEST(one_cpu, recording_follows_no_planted_link_and_keeps_to_the_umask)
{
	must("echo precious >kept; " AS_USER1 "ln -s kept run.json; " AS_USER1 "touch run.html");
	record("umask 077; prstat --record run 0.05");
	CHECK_TEXT(must("cat kept; stat -c '%%U %%a' run.*"), "precious\nroot 600\nroot 600\n");
}

static long links_of_loader(void)
{
	return strtol(must("ls -l /proc/%d/fd | grep -c 'bpf.link'", shared_loader()), NULL, 10);
}

static double kernel_mb(void)
{
	return number_after(read_file("/proc/meminfo"), "VmallocUsed:") / 1000;
}

TEST(one_cpu, recorder_serves_one_caller_and_is_detached_and_freed_afterwards)
{
	long links;
	double before_mb;
	pid_t users, roots;

	sleep_ms(3500); /* until earlier tests' recordings are gone, and root's claim is over */
	links = links_of_loader();
	before_mb = kernel_mb();
	users = start("exec " AS_USER1 "prstat --record users 60 2>errors");
	sleep_ms(1500);
	CHECK_EQUAL(links_of_loader(), links + 4);
	CHECK_NEAR("its memory, MB", kernel_mb() - before_mb, 12, 2);
	CHECK_REFUSED(run(AS_USER2 "prstat --record run 0.1"), 1, "another recording is under way");
	record("prstat --record run 0.1");
	CHECK(!kill(users, SIGINT) && wait_for(users) == 1);
	CHECK_CONTAINS(read_file("errors"), "root has started another recording");
	roots = start("exec prstat --record run 60");
	sleep_ms(500);
	end(roots);
	roots = start("exec prstat --record run 60 >output");
	sleep_ms(1000);
	CHECK(!kill(roots, SIGINT) && !wait_for(roots));
	CHECK_RANGE("cut short after, s", number_after(read_file("output"), "threads in "), 0.3, 1);
	CHECK_REFUSED(run("prstat --record /nowhere/run"), 1, "cannot write /nowhere/run.json");
	sleep_ms(500);
	CHECK_EQUAL(links_of_loader(), links);
	CHECK_RANGE("left over, MB", kernel_mb() - before_mb, -100, 2);
}

/* make test-page opens what this prints in a browser. */
TEST(by_hand, print_a_recorded_page)
{
	pid_t sampler = start_process(work_2_ms_in_20), capped;

	start("exec gzip </dev/zero >/dev/null");
	prctl(PR_SET_NAME, "<i>a</script>\"\xff");
	capped = start_spinner();
	set_cgroup("<img src=x onerror=alert(1)>", "cpu.max", "20000 100000");
	move_to_cgroup(capped, "<img src=x onerror=alert(1)>");
	set_rt(sampler, 20, TABLE_QUANTUM);
	sleep_ms(300);
	printf("%s",
	       must("prstat --record run 0.25 >/dev/null && gzip <run.html | base64 | sed 's/^/page /'"));
}
