// SPDX-License-Identifier: GPL-2.0-only
/* make test-upgrade: from the first release, which lies under /released, to this build. */
#include <signal.h>

#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define RELEASED \
	"PATH=/released/usr/bin:/released/usr/sbin:$PATH; export LD_LIBRARY_PATH=/released/usr/lib; "

enum { RT, FX, IA, TS, WEB, BATCH, CAPPED, ZONED, SUBJECTS };

static pid_t subjects[SUBJECTS];

/* By the release's own commands where it has any. */
static void write_configuration(void)
{
	must(RELEASED
	     "mkdir -p /etc/priocntl/rules.d && dispadmin -d IA &&"
	     "projadd -c 'the shop' -U user1 -K 'project.cpu-shares=(privileged,2,none)' web &&"
	     "projadd -K 'project.cpu-shares=(privileged,1,none)' batch &&"
	     "projadd -K 'project.cpu-cap=(privileged,30,deny)' capped &&"
	     "echo 'db /test/db shares=4 cap=50 class=FSS' >/etc/priocntl/zones &&"
	     "echo 'user=root name=sleep class=FX priority=7' >/etc/priocntl/rules.d/sleep.conf &&"
	     "cp /released/etc/priocntl/rules.d/examples.conf /etc/priocntl/rules.d/");
}

/* The live values differ from the files', so that one which is lost shows. */
static void set_everything(void)
{
	for (size_t i = 0; i < SUBJECTS; i++)
		subjects[i] = i < WEB ? start_sleeper(0) : start_spinner();
	move_to_cgroup(subjects[ZONED], "db");
	sleep_ms(500);
	must(RELEASED
	     "priocntl -s -c RT -p 12 -t 7 -q URG %d && priocntl -s -c FX -m 20 -p 17 -t 25 %d &&"
	     "priocntl -s -c IA -m 5 -p -6 %d && priocntl -s -c TS -m -9 -p -31 %d",
	     subjects[RT], subjects[FX], subjects[IA], subjects[TS]);
	must(RELEASED "newtask -p web -c %d && newtask -p batch -c %d && newtask -p capped -c %d &&"
		      "priocntl -s -c FSS %d %d && priocntl -s -c FX -m 60 -p 60 %d",
	     subjects[WEB], subjects[BATCH], subjects[CAPPED], subjects[WEB], subjects[BATCH],
	     subjects[CAPPED]);
	must(RELEASED
	     "prctl -n project.cpu-shares -r -v 3 -i project web &&"
	     "prctl -n project.cpu-cap -r -v 20 -i project capped && prctl -n zone.cpu-cap -r -v 10 -i zone db &&"
	     "dispadmin -c TS -s /released/usr/share/priocntl/ts-server.conf &&"
	     "printf 'RES=1000\\nQUANTUM=47\\n' | dispadmin -c FSS -s -");
}

static char *describe_all(const char *prefix)
{
	char pids[SUBJECTS * 12] = "";

	for (size_t i = 0; i < SUBJECTS; i++)
		snprintf(pids + strlen(pids), sizeof(pids) - strlen(pids), " %d", subjects[i]);
	return strdup(must(
		"%s set -e; priocntl -d %s; priocntl -l; projects -l; dispadmin -d;"
		"for project in web batch capped; do priocntl -d -i projid $project;"
		"prctl -P -n project.cpu-shares -i project $project; done;"
		"prctl -P -n project.cpu-cap -i project capped; prctl -P -n zone.cpu-cap -i zone db;"
		"prctl -P -n zone.cpu-shares -i zone db; for class in TS FSS RT FX; do dispadmin -c $class -g; done",
		prefix, pids));
}

static void check_description(const char *prefix, const char *expected)
{
	char *found = describe_all(prefix);

	CHECK_TEXT(found, expected);
	free(found);
}

/* The two projects share one CPU, and the capped threads the other. */
static void check_enforcement(void)
{
	double percent[4];

	for (int i = WEB; i < SUBJECTS; i++)
		pin(subjects[i], i >= CAPPED);
	sleep_ms(1500);
	measure(subjects + WEB, 4, 5000, percent);
	CHECK_NEAR("3 shares of 4, %", 100 * percent[0] / sum(percent, 2), 75, 3);
	CHECK_NEAR("a project's cap, %", percent[2], 20, 2);
	CHECK_NEAR("a zone's cap, %", percent[3], 10, 2);
}

static void check_released_programs(void)
{
	pid_t target = start_sleeper(0);

	CHECK_TEXT(must("/released/usr/bin/linked-static %d 11", target),
		   "FX 11, asked from project 0\n");
	CHECK_TEXT(must("/released/usr/bin/linked-shared %d 12", target),
		   "FX 12, asked from project 0\n");
	CHECK_TEXT(must(RELEASED "linked-shared %d 13", target), "FX 13, asked from project 0\n");
	CHECK_CONTAINS(parameters_of(target), "FX 13 13 ");
	CHECK_CONTAINS(must(RELEASED "prstat -J 1 1"), " web ");
	target = start("exec sleep 100");
	sleep_ms(1000);
	CHECK_CONTAINS(parameters_of(target), "FX 7 7 ");
}

TEST(by_hand, upgrade_from_the_first_release_loses_nothing, .owns_loader = true, .timeout_s = 600)
{
	pid_t loader, churn;
	char *before;

	set_cgroup("db", "cpu.weight", "100");
	write_configuration();
	loader = start(RELEASED "exec scx_priocntl 2>" LOADER_LOG);
	CHECK(await_scheduler(loader));
	set_everything();
	before = describe_all(RELEASED);
	CHECK_CONTAINS(before, "QUANTUM=47");
	churn = start("exec taskset 2 stress-ng -q --fork 1 --switch 1");

	become_observer();
	CHECK_EQUAL(stop_loader(loader, SIGTERM), 0);
	/* Or the emulated verifier takes minutes among the spinners. */
	for (int i = WEB; i < SUBJECTS; i++)
		pin(subjects[i], 1);
	CHECK(start_loader("") > 0);
	CHECK(!strstr(read_file(LOADER_LOG), "/etc/"));
	check_description("", before);
	check_description(RELEASED, before);
	CHECK(!kill(churn, SIGTERM));
	wait_for(churn);
	check_enforcement();
	check_released_programs();
	free(before);
}
