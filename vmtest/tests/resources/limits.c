// SPDX-License-Identifier: GPL-2.0-only
/* The controls of /etc/project beyond shares and caps. */
#include <project.h>
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>

#include "harness/loader.h"
#include "harness/teams.h"

#define FILES "process.max-file-descriptor=(basic,100,deny),(privileged,200,deny)"
#define SHOW_FILES "sh -c 'ulimit -Sn; ulimit -Hn'"

TEST(one_cpu, project_gives_its_processes_their_rlimits)
{
	pid_t running = start_sleeper(USER1);
	struct outcome outcome;

	add_project(
		"web", FILES
		";process.max-stack-size=(priv,4MB,deny);process.max-core-size=(priv,0,deny);"
		"process.max-address-space=(basic,1G,deny);process.max-file-size=(priv,1k,deny)");
	add_project("brief", "process.max-cpu-time=(basic,1s,signal=SIGXCPU),(priv,5,signal=KILL)");
	CHECK_TEXT(must("newtask -p web " SHOW_FILES), "100\n200\n");
	CHECK_TEXT(must("newtask -p web sh -c 'ulimit -Hs; ulimit -Hc; ulimit -Sv; ulimit -Hv'"),
		   "4096\n0\n1048576\nunlimited\n");
	CHECK_EQUAL(run("exec newtask -p web head -c 2000 /dev/zero >big").status, 128 + SIGXFSZ);
	CHECK_EQUAL(run("exec newtask -p brief sh -c 'while :; do :; done'").status, 128 + SIGXCPU);
	must("newtask -p web -c %d", running);
	CHECK_CONTAINS(
		must("prctl -P -n process.max-file-descriptor %d", running),
		text(" basic 100 - deny %d\nprocess.max-file-descriptor privileged 200 - deny -\n",
		     running));
	must("projmod -U user1 web");
	outcome = run("ulimit -n 50; " AS_USER1 "newtask -p web " SHOW_FILES);
	CHECK_TEXT(outcome.out, "50\n50\n");
	CHECK_CONTAINS(outcome.errors,
		       "cannot set process.max-file-descriptor as the project asks");
}

TEST(one_cpu, project_gives_its_rlimits_to_a_process_that_lands_in_it)
{
	add_project("user.user1", FILES);
	sleep_ms(100);
	IN_CHILD {
		struct rlimit limit;

		become_user(USER1);
		sleep_ms(1); /* the new user is noticed at the wake-up, and then the loader acts */
		sleep_ms(100);
		CHECK(!getrlimit(RLIMIT_NOFILE, &limit) && limit.rlim_cur == 100 &&
		      limit.rlim_max == 200);
	}
}

TEST(one_cpu, project_raises_no_hard_limit_of_a_process_that_lands_in_it)
{
	add_project("user.user1", FILES);
	sleep_ms(100);
	IN_CHILD {
		struct rlimit limit = { 10, 10 };

		become_user(USER1);
		CHECK(!setrlimit(RLIMIT_NOFILE, &limit));
		sleep_ms(1);
		sleep_ms(100);
		CHECK(!getrlimit(RLIMIT_NOFILE, &limit) && limit.rlim_max == 10);
	}
}

static void *wait_for_ever(void *unused)
{
	for (;;)
		pause();
	return unused;
}

static void *return_at_once(void *unused)
{
	return unused;
}

static int create_threads(void)
{
	pthread_t thread;
	int count = 0, error;

	while (!(error = pthread_create(&thread, NULL, wait_for_ever, NULL)) && count < 100)
		count++;
	CHECK_EQUAL(error, EAGAIN);
	return count;
}

static void enter(const char *project)
{
	CHECK_EQUAL(setproject(project, "root", TASK_NORMAL), 0);
}

TEST(one_cpu, max_lwps_of_a_task_refuses_the_next_thread_or_fork)
{
	add_project("web", "task.max-lwps=(privileged,5,deny)");
	enter("web");
	for (int i = 0; i < 20; i++) {
		pthread_t thread;

		IN_CHILD {
			sleep_ms(1);
		}
		CHECK(!pthread_create(&thread, NULL, return_at_once, NULL) &&
		      !pthread_join(thread, NULL));
	}
	sleep_ms(10);
	IN_CHILD {
		enter("web");
		CHECK_EQUAL(create_threads(), 4);
	}
	CHECK_EQUAL(create_threads(), 4);
	CHECK_FAILS(fork(), EAGAIN);
}

TEST(one_cpu, max_lwps_of_a_project_counts_all_its_tasks_and_keeps_others_out)
{
	pid_t members[] = { start_sleeper(0), start_sleeper(USER1), start_sleeper(0) };

	must("projadd web && newtask -p web -c %d && newtask -p web -c %d", members[0], members[1]);
	must("projmod -K 'project.max-lwps=(privileged,6,deny)' web");
	IN_CHILD {
		enter("web");
		CHECK_EQUAL(create_threads(), 3);
	}
	must("prctl -n project.max-lwps -r -v 2 -i project web");
	CHECK_REFUSED(run("newtask -p web -c %d", members[2]), 1, "than its project.max-lwps");
	CHECK_FAILS(settaskid(100, TASK_NORMAL), EAGAIN);
	end(members[0]);
	must("newtask -p web -c %d && projmod -A web && newtask -p web true", members[2]);
}

TEST(one_cpu, max_lwps_holds_under_a_second_name_for_the_project)
{
	must("projadd -p 100 -K 'task.max-lwps=(privileged,5,deny)' web && projadd -o -p 100 alias");
	sleep_ms(100);
	enter("alias");
	CHECK_EQUAL(create_threads(), 4);
}

static volatile int *forks_alive, *most_alive;

static void fork_without_end(void)
{
	for (;;) {
		pid_t child = fork();

		if (!child) {
			int alive = __atomic_add_fetch(forks_alive, 1, __ATOMIC_SEQ_CST);

			*most_alive = alive > *most_alive ? alive : *most_alive;
			sleep_ms(200);
			__atomic_sub_fetch(forks_alive, 1, __ATOMIC_SEQ_CST);
			_exit(0);
		}
		while (waitpid(-1, NULL, WNOHANG) > 0)
			continue;
	}
}

TEST(two_cpus, max_lwps_holds_while_several_cpus_fork_at_once)
{
	pid_t forkers[4];

	forks_alive = shared_memory(2 * sizeof(int));
	most_alive = forks_alive + 1;
	add_project("web", "project.max-lwps=(privileged,15,deny)");
	adopt_orphans();
	enter("web");
	for (size_t i = 0; i < COUNT_OF(forkers); i++) {
		forkers[i] = fork_stopped();
		if (!forkers[i])
			fork_without_end();
	}
	for (size_t i = 0; i < COUNT_OF(forkers); i++)
		resume(forkers[i]);
	sleep_ms(2000);
	CHECK_RANGE("the most children at once", *most_alive, 5, 10);
	for (size_t i = 0; i < COUNT_OF(forkers); i++)
		end(forkers[i]);
	while (wait(NULL) > 0)
		continue;
	CHECK_EQUAL(create_threads(), 14);
}

static void work_400_ms(void)
{
	work_ms(400);
}

TEST(one_cpu, max_cpu_time_of_a_task_counts_its_exited_processes_and_signals_in_order)
{
	pid_t last;

	add_project("batch", "task.max-cpu-time=(priv,2,signal=KILL),(priv,1s,signal=SIGTERM)");
	enter("batch");
	CHECK_EQUAL(wait_for(start_process(work_400_ms)), 0);
	CHECK_EQUAL(wait_for(start_process(work_400_ms)), 0);
	CHECK_EQUAL(wait_for(start_process(work_400_ms)), 128 + SIGTERM);
	CHECK_CONTAINS(
		must("prctl -P -i task %d", gettaskid()),
		"task.max-cpu-time usage 1 - - -\ntask.max-cpu-time privileged 1 - signal=TERM -\n");
	last = start_spinner();
	CHECK(!waitid(P_PID, last, &(siginfo_t){ 0 }, WEXITED | WNOWAIT));
	CHECK_RANGE("the last one's time, ms", cpu_ms(last), 750, 1000);
	CHECK_EQUAL(wait_for(last), 128 + SIGKILL);
}

TEST(one_cpu, control_that_is_not_enforced_gets_one_warning_and_the_project_still_holds)
{
	const char *log;

	add_project("db",
		    "project.max-shm-memory=(privileged,4G,deny);rcap.max-rss=100;vendor.note=1;"
		    "task.max-lwps=(privileged,many,deny);project.cpu-shares=(privileged,7,none)");
	add_project(
		"app",
		"project.max-shm-memory=(privileged,1G,deny);task.max-cpu-time=(privileged,5,none)");
	reload_loader(shared_loader());
	reload_loader(shared_loader());
	CHECK_TEXT(must("grep -c 'max-shm-memory is not enforced' " LOADER_LOG), "1\n");
	log = read_file(LOADER_LOG);
	CHECK_CONTAINS(log, "project db: rcap.max-rss is not enforced");
	CHECK_CONTAINS(log, "project db: task.max-lwps is not enforced: it must be a list");
	CHECK_CONTAINS(log, "project app: task.max-cpu-time is not enforced: it needs");
	CHECK(!strstr(log, "vendor.note"));
	CHECK_CONTAINS(must("prctl -P -t priv -i project db"), "project.cpu-shares privileged 7 ");
}

TEST(one_cpu, login_through_pam_enters_the_default_project_which_the_user_may_leave)
{
	must("mkdir /etc/pam.d");
	write_file("/etc/pam.d/runuser", "auth sufficient /usr/lib/security/pam_permit.so\n"
					 "session required /usr/lib/security/pam_project.so\n");
	write_file("/etc/project",
		   "staff:100::::" FILES "\nother:101::user1::\nuser.user2:102::::task.final\n");
	write_file("/etc/user_attr", "user1::::project=staff\n");
	CHECK_TEXT(must("runuser -u user1 -- prstat --ps -o project= -u user1"), "   staff\n");
	CHECK(!kill(shared_loader(), SIGSTOP));
	run("runuser -u user1 -- " SHOW_FILES " >limits");
	CHECK(!kill(shared_loader(), SIGCONT));
	CHECK_TEXT(read_file("limits"), "100\n200\n");
	must("runuser -u user1 -- newtask -p other true");
	CHECK_REFUSED(run("runuser -u user2 -- newtask true"), 1, "its task is final");
	must("runuser -u nobody -- true");
}
