// SPDX-License-Identifier: GPL-2.0-only
/* Zones: cgroups that divide the machine. */
#include <sched.h>
#include <sys/stat.h>

#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define IN_PROJECT(name) .project = (name), .class = "FSS"

static void use_zones_file(const char *contents)
{
	mkdir("/etc/priocntl", 0755);
	write_file("/etc/priocntl/zones", contents);
	CHECK_CONTAINS(reload_loader(shared_loader()), "the configuration is reloaded");
}

/* Each test begins with the cpu controller off, long after the scheduler was loaded. */
TEST(one_cpu, zone_cpu_weight_holds_with_no_configuration)
{
	set_cgroup("b", "cpu.weight", "200");
	set_cgroup("c", "cpu.weight", "500");
	CHECK_DIVISION(IN(8, "a", 12.5), IN(1, "b", 25), IN(2, "c", 62.5));
}

TEST(two_cpus, zone_shares_hold_on_two_cpus_however_many_threads_run)
{
	set_cgroup("b", "cpu.weight", "200");
	use_zones_file("c /test/c shares=5\n");
	CHECK_DIVISION(IN(8, "a", 25), IN(1, "b", 50), IN(2, "c", 125));
}

TEST(one_cpu, zone_shares_come_before_those_of_their_projects)
{
	add_shares("p", 1);
	add_shares("q", 1);
	use_zones_file("small /test/small shares=1\nlarge /sys/fs/cgroup/test/large/ shares=3\n");
	CHECK_DIVISION(IN(3, "small", 12.5, IN_PROJECT("p")), IN(1, "small", 12.5, IN_PROJECT("q")),
		       IN(1, "large", 37.5, IN_PROJECT("p")),
		       IN(4, "large", 37.5, IN_PROJECT("q")));
}

TEST(one_cpu, zone_own_threads_count_as_one_share_beside_nested_zones)
{
	use_zones_file("outer /test/outer shares=3\ninner /test/outer/in* shares=2\n");
	CHECK_DIVISION(IN(2, "main", 25), IN(3, "outer/own", 15), IN(1, "outer/in1", 30),
		       IN(2, "outer/in2/deep", 30));
}

TEST(one_cpu, zone_weights_hold_sixteen_levels_deep)
{
	char path[64] = "";

	for (size_t level = 0; level < 15; level++) {
		snprintf(path + 2 * level, 3, "d/");
		set_cgroup(text("%.*s", (int)(2 * level + 1), path), "cpu.weight", "200");
	}
	set_cgroup(text("%sb", path), "cpu.weight", "300");
	CHECK_DIVISION(IN(2, "d/d/d/d/d/d/d/d/d/d/d/d/d/d/d/a", 25),
		       IN(1, "d/d/d/d/d/d/d/d/d/d/d/d/d/d/d/b", 75));
}

TEST(one_cpu, zone_with_cpu_idle_or_no_shares_gets_only_leftovers)
{
	use_zones_file("none /test/none shares=0\n");
	set_cgroup("idle", "cpu.idle", "1");
	CHECK_DIVISION(IN(1, "idle/below", 0), IN(1, "none", 0), IN(1, "main", 100));
}

TEST(one_cpu, sched_idle_and_cpu_idle_take_nothing_from_fss)
{
	struct team teams[] = { IN(1, "idle", 0), IN(1, "alone", 0),
				IN(1, "main", 100, .class = "FSS") };

	set_cgroup("idle", "cpu.idle", "1");
	start_teams(teams, 3);
	CHECK(!sched_setscheduler(teams[1].pids[0], SCHED_IDLE, &(struct sched_param){ 0 }));
	sleep_ms(300);
	check_teams(teams, 3, 2000);
	set_class(teams[2].pids[0], "TS", 0);
	sleep_ms(2300);
	teams[1].expected = teams[2].expected = 50;
	check_teams(teams + 1, 2, 2000);
}

/* The user's cgroups are zones, as all below a zone can be. Their weights must stay at home. */
TEST(one_cpu, zone_that_is_divided_gives_no_shares_to_delegated_cgroups)
{
	use_zones_file("users /test/users\nservice /test/users/service\nci ci-*.scope shares=9\n");
	set_cgroup("users/mine/heavy", "cpu.weight", "300");
	CHECK(!chown(CGROUPS "/users/mine", USER1, USER1));
	CHECK_DIVISION(IN(1, "users/mine/heavy", 18.75), IN(1, "users/mine/ci-1.scope", 6.25),
		       IN(1, "users/yours", 25), IN(1, "users/service", 50));
}

/* The container then stands beside it too, and no longer under its parent. */
TEST(one_cpu, zone_that_is_configured_divides_the_machine_with_the_other_zones)
{
	use_zones_file("db /test/services/db shares=4\n");
	CHECK_DIVISION(IN(1, "services/db", 66.7), IN(2, "services/docker-1.scope", 16.7),
		       IN(1, "services/web", 8.3), IN(3, "main", 8.3));
}

TEST(one_cpu, zone_gives_half_to_fss_whatever_the_cgroups_and_half_to_its_cgroups)
{
	add_shares("p", 1);
	add_shares("q", 3);
	CHECK_DIVISION(IN(2, "docker-1.scope/a", 6.25, IN_PROJECT("p")),
		       IN(1, "docker-1.scope/a", 18.75, IN_PROJECT("q")),
		       IN(4, "docker-1.scope/a", 12.5), IN(1, "docker-1.scope/b", 12.5),
		       IN(2, "main", 50));
}

TEST(one_cpu, zone_containers_are_zones_by_their_names)
{
	CHECK_DIVISION(IN(1, "docker-1f.scope", 25), IN(4, "lxc.payload.db", 25),
		       IN(2, "machine-qemu\\x2d1.scope", 25), IN(3, "main", 25));
}

TEST(one_cpu, zone_weights_inside_a_delegated_zone_divide_only_that_zone)
{
	use_zones_file("tenant /test/tenant\n");
	set_cgroup("tenant/heavy", "cpu.weight", "400");
	CHECK(!chown(CGROUPS "/tenant", USER1, USER1));
	CHECK_DIVISION(IN(1, "tenant/heavy", 40), IN(1, "tenant/light", 10), IN(3, "main", 50));
}

TEST(one_cpu, zone_changes_hold_while_threads_run)
{
	static struct team teams[] = { IN(1, "main", 75), IN(3, "main", 25) };

	start_teams(teams, 2);
	set_cgroup("new", "cpu.weight", "300");
	move_to_cgroup(teams[0].pids[0], "new");
	sleep_ms(200);
	check_teams(teams, 2, 3000);
	must("prctl -n zone.cpu-shares -r -v 9 -i zone new");
	sleep_ms(200);
	teams[0].expected = 90;
	teams[1].expected = 10;
	check_teams(teams, 2, 3000);
	move_to_cgroup(teams[0].pids[0], "main");
	CHECK(!rmdir(CGROUPS "/new"));
	sleep_ms(200);
	teams[0].expected = 25;
	teams[1].expected = 75;
	check_teams(teams, 2, 5000);
}

TEST(one_cpu, zone_is_an_id_type_and_gives_its_default_class)
{
	pid_t member = start_sleeper(0), chosen = start_sleeper(0), outsider = start_sleeper(0);
	struct stat cgroup;

	use_zones_file("web /test/web class=FSS shares=4 cap=80\n");
	CHECK(!SET_KEYS(chosen, "TS"));
	move_to_cgroup(member, "web/below");
	move_to_cgroup(chosen, "web/below");
	sleep_ms(100);
	CHECK_PARAMETERS(member, "FSS 0 0");
	CHECK_PARAMETERS(chosen, "TS 0 0");
	CHECK(!stat(CGROUPS "/web", &cgroup));
	CHECK_SETS(priocntl(P_ZONEID, cgroup.st_ino, PC_SETXPARMS, "IA", 0), chosen, "IA 0 0 1");
	CHECK_TEXT(must("priocntl -s -c FX -i zoneid web"), "");
	CHECK_TEXT(class_of(P_PID, member), "FX");
	CHECK_TEXT(class_of(P_PID, outsider), "TS");
	CHECK_TEXT(
		must("prctl -P -t privileged -i zone web"),
		text("zone: %lu: web\nzone.cpu-cap privileged 80 - deny -\nzone.cpu-shares privileged 4 - none -\n",
		     cgroup.st_ino));
	set_cgroup("web/below", "cgroup.procs", "0");
	CHECK_EQUAL(getzoneid(), cgroup.st_ino);
}

TEST(one_cpu, reload_with_an_error_changes_nothing_and_names_the_line)
{
	pid_t member = start_sleeper(0);

	add_shares("web", 2);
	must("newtask -p web -c %d", member);
	use_zones_file("global / shares=3\n");
	must("projmod -K 'project.cpu-shares=(privileged,7,none)' web");
	write_file("/etc/priocntl/zones", "global / shares=5\n\nweb /test/web cap=0\n");
	CHECK_CONTAINS(reload_loader(shared_loader()),
		       "/etc/priocntl/zones:3: cap is '0'; it must be a number from 1 to");
	CHECK_CONTAINS(must("prctl -P -t priv %d", member),
		       "project.cpu-shares privileged 2 - none -\nzone.cpu-shares privileged 3 ");
	use_zones_file("global / shares=5\n");
	CHECK_CONTAINS(must("prctl -P -t priv %d", member),
		       "project.cpu-shares privileged 7 - none -\nzone.cpu-shares privileged 5 ");
}

static long zones_listed(void)
{
	long count = 0;

	for (const char *at = read_file("/run/priocntl/zones"); *at; at++)
		count += *at == '\n';
	return count;
}

TEST(two_cpus, zones_and_projects_hold_with_ten_thousand_of_each, .length = LONG,
     .owns_loader = true, .timeout_s = 300)
{
	static struct team teams[] = { IN(2, "99/99", 50), IN(2, "0/0", 37.5, IN_PROJECT("p9999")),
				       IN(2, "0/0", 112.5, IN_PROJECT("p9998")) };
	FILE *projects = fopen("/etc/project", "we");
	pid_t loader;

	CHECK(projects);
	for (int i = 0; i < 10000; i++) {
		fprintf(projects, "p%d:%d::::project.cpu-shares=(privileged,%d,none)\n", i, 100 + i,
			1 + i % 3);
		if (i % 100)
			CHECK(!mkdir(text(CGROUPS "/%d/%d", i / 100, i % 100), 0755));
		else
			set_cgroup(text("%d/0", i / 100), "cpu.weight", "300");
	}
	mkdir("/etc/priocntl", 0755);
	write_file("/etc/priocntl/zones", "first /test/0/0\n");
	CHECK(!fclose(projects));
	loader = load_and_settle("");
	CHECK_EQUAL(zones_listed(), 1 + 10000);
	start_teams(teams, COUNT_OF(teams));
	/* The moves have given it a pass over all the cgroups, at the cost of the teams. */
	while (percent_of(loader, 500) > 2 * timekeeper_ms())
		continue;
	check_teams(teams, COUNT_OF(teams), 5000);
	CHECK_TEXT(strchr(read_file(LOADER_LOG), '\n'),
		   "\nscx_priocntl: the scheduler is loaded\n");
}

/* Their groups go back to the stock, and the next zones are made of them. */
TEST(one_cpu, zones_that_come_and_go_leave_the_tree_sound)
{
	pid_t visitor = start_spinner();

	for (int round = 0; round < 20; round++) {
		set_cgroup("brief/inner", "cpu.weight", "700");
		set_cgroup("brief", "cpu.max", "30000 100000");
		move_to_cgroup(visitor, "brief/inner");
		sleep_ms(200);
		move_to_cgroup(visitor, "main");
		CHECK(!rmdir(CGROUPS "/brief/inner") && !rmdir(CGROUPS "/brief"));
		sleep_ms(100);
	}
	end(visitor);
	CHECK_EQUAL(zones_listed(), 1);
	set_cgroup("b", "cpu.weight", "300");
	CHECK_DIVISION(IN(3, "a", 25), IN(1, "b", 75));
}
