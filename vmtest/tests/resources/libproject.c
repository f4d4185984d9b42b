// SPDX-License-Identifier: GPL-2.0-only
/* getprojent() and its family, setproject() and settaskid(). */
#include <project.h>
#include <sys/resource.h>

#include "harness/processes.h"
#include "harness/shell.h"

#define PROJECTS                                                                                  \
	"\xef\xbb\xbf# Saved on Windows\r\ndefault:3::::\r\n\r\nbad line\r\n"                     \
	"crew:100:The crew: user1, root :crew:a=1;process.max-file-descriptor=(priv,70,deny)\r\n" \
	"user.user2:101::::\r\nclosed:102::!user1,*::"

static char buffer[PROJECT_BUFSZ];
static struct project project;

#define INTO &project, buffer, sizeof(buffer)

TEST(one_cpu, getprojent_and_its_family_read_the_file_as_the_commands_do)
{
	CHECK(getprojbyname("group.staff", INTO) && project.pj_projid == 10);
	write_file("/etc/project", PROJECTS);
	for (int pass = 0; pass < 2; pass++) {
		setprojent();
		CHECK(getprojent(INTO) == &project && project.pj_projid == 3 && !*project.pj_users);
		CHECK(!getprojent(&project, buffer, 20) && errno == ERANGE);
		CHECK(getprojent(&project, buffer + 1, sizeof(buffer) - 1));
		CHECK_TEXT(text("%s|%s|%s|%s|%.3s", project.pj_name, project.pj_comment,
				project.pj_users[1], project.pj_groups[0], project.pj_attr),
			   "crew|The crew|root|crew|a=1");
		CHECK(getprojent(INTO) && getprojent(INTO) && !getprojent(INTO));
	}
	endprojent();
	CHECK(getprojbyid(102, INTO) && !strcmp(project.pj_name, "closed") &&
	      !getprojbyid(7, INTO));
	CHECK(getprojidbyname("crew") == 100 && getprojidbyname("none") == -1);
	CHECK(getdefaultproj("user1", INTO)->pj_projid == 3 &&
	      !getdefaultproj("nobody-here", INTO));
	CHECK(getdefaultproj("user2", INTO)->pj_projid == 101);
	write_file("/etc/user_attr", "# users\nuser2::::type=normal;\\\n  project=crew # now\n");
	CHECK(getdefaultproj("user2", INTO)->pj_projid == 100);
	CHECK_TEXT(run("projects -d user2").out, "crew\n");
	CHECK(inproj("user2", "closed", buffer, sizeof(buffer)) &&
	      inproj("user2", "crew", buffer, sizeof(buffer)));
	CHECK(!inproj("user1", "closed", buffer, sizeof(buffer)) &&
	      !inproj("user1", "none", buffer, sizeof(buffer)));
}

TEST(one_cpu, setproject_and_settaskid_start_tasks_with_solaris_errors)
{
	taskid_t before = gettaskid(), task;
	struct rlimit limit;

	write_file(
		"/etc/project",
		"crew:100::user1::a=1;process.max-file-descriptor=(priv,70,deny)\n"
		"roomy:101::*::b;c;process.max-file-descriptor=(priv,90,deny)\nclosed:102::::\n");
	CHECK_FAILS(setproject("crew", "user2", TASK_NORMAL), ESRCH);
	CHECK_FAILS(setproject("none", "root", TASK_NORMAL), ESRCH);
	CHECK_FAILS(setproject("crew", NULL, TASK_NORMAL), EINVAL);
	CHECK_FAILS(settaskid(-1, TASK_NORMAL), EINVAL);
	CHECK_EQUAL(gettaskid(), before);
	IN_CHILD {
		become_user(USER1);
		CHECK_EQUAL(setproject("crew", "user1", TASK_NORMAL), 0);
		CHECK(getprojid() == 100 && !getrlimit(RLIMIT_NOFILE, &limit) &&
		      limit.rlim_max == 70);
		CHECK(setproject("roomy", "user1", TASK_NORMAL) == 3 && errno == EPERM);
		CHECK_FAILS(setproject("closed", "root", TASK_NORMAL), EPERM);
		CHECK_FAILS(settaskid(102, TASK_NORMAL), EPERM);
	}
	task = settaskid(102, TASK_FINAL);
	CHECK(task > before && task == gettaskid() && getprojid() == 102);
	CHECK_FAILS(settaskid(102, TASK_NORMAL), EACCES);
}
