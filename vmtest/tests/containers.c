// SPDX-License-Identifier: GPL-2.0-only
/* priocntl-containers, with cgroups made by hand. make test-containers has the real engines. */
#include "harness/loader.h"
#include "harness/parameters.h"
#include "harness/teams.h"

#define UID "0b5c7f6e-1111-4222-8333-444455556666"
#define POD(namespace, uid, annotations)                                                               \
	"{\"metadata\":{\"name\":\"db\",\"namespace\":\"" namespace "\",\"uid\":\"" uid                \
								    "\",\"annotations\":{" annotations \
								    "}}}"
#define FX_60 "\"priocntl.class\":\"FX\",\"priocntl.priority\":\"60\""

static struct outcome tell(const char *action, const char *input)
{
	write_file("input", input);
	return run("priocntl-containers %s <input; status=$?; sleep 0.3; exit $status", action);
}

static struct outcome hook(const char *status, pid_t pid, const char *annotations)
{
	return tell("--hook",
		    text("{\"id\":\"3f2a\",\"status\":\"%s\",\"pid\":%d,\"annotations\":{%s}}",
			 status, pid, annotations));
}

static void allow(const char *lines)
{
	must("mkdir -p /etc/priocntl");
	write_file("/etc/priocntl/containers", lines);
}

TEST(one_cpu, hook_gives_a_container_and_what_joins_it_only_what_is_allowed)
{
	pid_t first = start_sleeper(0), joiner = start_sleeper(0);

	add_shares("web", 1);
	set_cgroup("libpod-3f2a.scope/container", "cpu.weight", "100");
	move_to_cgroup(first, "libpod-3f2a.scope/container");
	CHECK_REFUSED(hook("creating", first, FX_60), 1,
		      "needs the line: containers class=FX limit=60");
	allow("containers class=FX limit=60\n");
	CHECK_REFUSED(hook("creating", first, FX_60 ",\"priocntl.project\":\"web\""), 1,
		      "needs the line: containers project=web");
	CHECK_PARAMETERS(first, "TS 0 0");
	allow("containers class=FX limit=60 project=web\n");
	CHECK_EQUAL(hook("creating", first, FX_60 ",\"priocntl.project\":\"web\"").status, 0);
	move_to_cgroup(joiner, "libpod-3f2a.scope/container");
	CHECK_TEXT(must("prstat --ps -o class=,pri=,project= -p %d,%d | xargs", first, joiner),
		   "FX 60 web FX 60 web\n");
	CHECK_EQUAL(hook("stopped", 0, FX_60).status, 0);
	CHECK_TEXT(must("ls /run/priocntl/rules.d"), "");
	CHECK_PARAMETERS(first, "TS 0 0");
}

TEST(one_cpu, hook_lets_no_container_leave_fss)
{
	pid_t pid = start_sleeper(0);

	add_shares("web", 1);
	must("mkdir -p /etc/priocntl && echo 'shop /test/shop.slice class=FSS' >/etc/priocntl/zones");
	allow("containers project=web\n");
	set_cgroup("shop.slice/libpod-3f2a", "cpu.weight", "100");
	reload_loader(shared_loader());
	move_to_cgroup(pid, "shop.slice/libpod-3f2a");
	CHECK_EQUAL(hook("creating", pid, "\"priocntl.class\":\"TS\",\"priocntl.project\":\"web\"")
			    .status,
		    0);
	CHECK_TEXT(must("prstat --ps -o class=,project= -p %d | xargs", pid), "FSS web\n");
}

static pid_t start_in_pod(const char *cgroup)
{
	pid_t pid = start_sleeper(0);

	must("cd /sys/fs/cgroup/test; mkdir -p %s && echo %d >%s/cgroup.procs", cgroup, pid,
	     cgroup);
	return pid;
}

TEST(one_cpu, hook_neither_raises_nor_stops_a_pod_whatever_its_annotations_claim)
{
	static const char *const cgroups[] = {
		"kubepods.slice/kubepods-pod77aa.slice/crio-3f2a.scope",
		"kubepods/pod77aa/crio-3f2a",
		"kubepods/pod88bb/crio-3f2a/libpod-3f2a.scope",
		"kubepods/pod99cc/3f2a",
		"libpod-3f2a0.scope",
		"elsewhere",
	};
	static const char *const wishes[] = { FX_60 ",\"io.container.manager\":\"libpod\"",
					      "\"priocntl.class\":\"RT\"",
					      "\"priocntl.colour\":\"red\"" };

	allow("containers class=FX limit=60\n");
	for (size_t i = 0; i < COUNT_OF(cgroups); i++) {
		pid_t pid = start_in_pod(cgroups[i]);

		for (size_t wish = 0; wish < COUNT_OF(wishes); wish++) {
			CHECK_EQUAL(hook("creating", pid, wishes[wish]).status, 0);
			CHECK_PARAMETERS(pid, "TS 0 0");
			CHECK_TEXT(must("find /run/priocntl -name 'container-*'"), "");
		}
	}
}

TEST(one_cpu, hook_knows_a_container_of_quadlet)
{
	pid_t pid = start_in_pod("db.service/libpod-payload-3f2a");

	allow("containers class=FX limit=60\n");
	CHECK_EQUAL(hook("creating", pid, FX_60).status, 0);
	CHECK_TEXT(class_of(P_PID, pid), "FX");
}

TEST(one_cpu, pods_get_their_classes_by_namespace_under_either_cgroup_driver)
{
	const char *list = "{\"kind\":\"PodList\",\"items\":[" POD("prod-eu", UID, FX_60) "," POD(
		"prod-us", "77aa", FX_60) "," POD("dev", "88bb", FX_60) "]}";
	pid_t under_systemd = start_in_pod(
		"kubepods.slice/kubepods-burstable.slice/kubepods-burstable-pod0b5c7f6e_1111_4222_8333_444455556666.slice/c");
	pid_t guaranteed = start_in_pod("kubepods/pod77aa/c"),
	      in_dev = start_in_pod("kubepods/besteffort/pod88bb/c");

	allow("namespace=prod-* class=FX limit=60\n");
	CHECK_CONTAINS(tell("--pods", list).errors, "pod dev/db: that is not allowed");
	CHECK_TEXT(tell("--pods", list).errors, "");
	CHECK_REFUSED(tell("--pods", "{\"kind\":\"PodList\",\"items\":["), 1,
		      "nothing was changed");
	CHECK_REFUSED(tell("--pods", "{\"kind\":\"Status\"}"), 1, "not the kubelet's PodList");
	allow("namespace=prod-* class=FX limit=61\n");
	CHECK_REFUSED(tell("--pods", list), 1, "containers:1: the limit is '61'");
	CHECK_TEXT(must("prstat --ps -o class= -p %d,%d,%d | xargs", under_systemd, guaranteed,
			in_dev),
		   "FX FX TS\n");
	allow("namespace=prod-us class=FX limit=60\n");
	tell("--pods", list);
	CHECK_TEXT(must("prstat --ps -o class= -p %d,%d | xargs", under_systemd, guaranteed),
		   "TS FX\n");
}
