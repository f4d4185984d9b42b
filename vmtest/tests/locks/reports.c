// SPDX-License-Identifier: GPL-2.0-only
/* What the commands and the metrics say of lock waits. */
#include "harness/locks.h"

#define RT_LABELS "{class=\"RT\",project=\"waiters\",zone=\"global\",zone_id=\"0\"} "

/* An owner that runs in RT would leave the command only the reserve. */
static const char *why(pid_t pid, const char *as_user)
{
	pid_t command = start("exec %s prstat --why %d >answer", as_user, pid);

	CHECK(!sched_setscheduler(command, SCHED_FIFO, &(struct sched_param){ 1 }));
	CHECK_EQUAL(wait_for(command), 0);
	return read_file("answer");
}

TEST(one_cpu, why_names_the_owner_of_a_lock_and_what_it_inherits)
{
	struct locker *owner, *middle, *waiter;

	become_observer();
	owner = start_locker((struct locker){ new_pi_mutex() });
	middle = start_locker((struct locker){ new_pi_mutex(), owner->holds });
	waiter = start_locker((struct locker){ NULL, middle->holds });
	set_fx(waiter->pid, 60, TABLE_QUANTUM);
	CHECK_CONTAINS(
		why(middle->pid, ""),
		text("waited for a priority-inheriting mutex. Its owner:\n  guest-tests (pid %d), TS 0\n",
		     owner->pid));
	CHECK_CONTAINS(why(waiter->pid, ""),
		       text("chain of 2 owners:\n  guest-tests (pid %d), TS 0\n", owner->pid));
	printf("%s", read_file("answer"));
	CHECK_CONTAINS(why(owner->pid, ""), "inherited FX 60 (global priority 60)");
	printf("%s", read_file("answer"));
	CHECK_CONTAINS(read_file("answer"), text("guest-tests (pid %d), FX 60\n", waiter->pid));
	CHECK(!strstr(why(waiter->pid, AS_USER1), "mutex"));
	CHECK_CONTAINS(must("chrt -f 1 priocntl -d %d", owner->pid), "TIME SHARING PROCESSES");
}

TEST(one_cpu, metrics_count_inversions_and_their_length)
{
	add_shares("waiters", 1);
	start("exec scx_priocntl --monitor 0.5 --metrics metrics.prom >/dev/null");
	become_observer();
	for (int inversion = 0; inversion < 3; inversion++) {
		struct locker *owner = start_locker((struct locker){ new_pi_mutex() });
		pid_t waiter = fork_stopped();

		if (!waiter) {
			lock(owner->holds);
			_exit(0);
		}
		must("newtask -p waiters -c %d", waiter);
		set_rt(waiter, 20, TABLE_QUANTUM);
		resume(waiter);
		sleep_ms(100);
		owner->shall_unlock = true;
		CHECK_EQUAL(wait_for(waiter), 0);
		end(owner->pid);
	}
	sleep_ms(1500);
	CHECK_CONTAINS(read_file("metrics.prom"), "\npriocntl_inversions_total" RT_LABELS "3\n");
	CHECK_NEAR("their length, s",
		   number_after(read_file("metrics.prom"),
				"\npriocntl_inversion_seconds_total" RT_LABELS),
		   0.3, 0.01);
}
