// SPDX-License-Identifier: GPL-2.0-only
/*
 * Ways to protect a database, each tried on both things that delay its short queries: the CPU hogs
 * of another service, and its own long queries. The database, the hogs and the client have a
 * cgroup each. As under systemd, the cpu controller is off among them until one is given a weight.
 */
#include <signal.h>

#include "servers.h"

#define HOGS 4
#define SHORT_QUERIES "-c 4 -R 250 -T 4 --random-seed 1"
#define LONG_QUERY "select count(*) from pgbench_accounts a, pgbench_accounts b;\n"
#define SET(service, options) "priocntl -s " options " $(cat " service "/cgroup.procs)"

/* The commands run in CGROUPS. */
static const struct advice {
	const char *name;
	unsigned int schedulers;
	const char *take, *undo;
} advices[] = {
	{ "nothing", BOTH, ":", ":" },
	{ "batch_fx_0", ONLY(OURS), SET("batch", "-c FX -p 0"), SET("batch", "-c TS -m 0 -p 0") },
	{ "db_ts_30", ONLY(OURS), SET("db", "-m 30 -p 30"), SET("db", "-m 0 -p 0") },
	{ "db_weight_1000", BOTH, "echo +cpu >cgroup.subtree_control && echo 1000 >db/cpu.weight",
	  "echo -cpu >cgroup.subtree_control" },
	{ "db_fx_60", ONLY(OURS), SET("db", "-c FX -m 60 -p 60"), SET("db", "-c TS -m 0 -p 0") },
};

/* What this process starts next belongs to the service. */
static void join(const char *service)
{
	must("mkdir -p " CGROUPS "/%s", service);
	write_file(text(CGROUPS "/%s/cgroup.procs", service), "0");
}

static void try_each_advice(const char *rival)
{
	for (const struct advice *advice = advices; advice < advices + COUNT_OF(advices);
	     advice++) {
		double p99_us;

		if (!(advice->schedulers & ONLY(scheduler)))
			continue;
		must("cd " CGROUPS " && %s", advice->take);
		sleep_ms(200);
		p99_us = run_pgbench(SHORT_QUERIES).p99_us;
		record(text("by_%s_%s_p99_us", rival, advice->name), p99_us);
		sleep_ms(200); /* the client's backends must be gone from the list of processes */
		must("cd " CGROUPS " && %s", advice->undo);
	}
}

WORKLOAD(database_advice, BOTH)
{
	pid_t hogs[HOGS], server;

	if (!has_servers())
		return;
	write_file("/sys/fs/cgroup/cgroup.subtree_control", "+cpu");
	join("db");
	server = start_postgres();
	join("batch");
	start_spinners(hogs, HOGS);
	join("main");
	try_each_advice("hogs");

	for (size_t i = 0; i < HOGS; i++)
		CHECK(!kill(hogs[i], SIGSTOP));
	write_file("/run/postgres/long", LONG_QUERY);
	start("PGOPTIONS='-c max_parallel_workers_per_gather=0' exec " POSTGRES(
		"pgbench -h /run/postgres -U bench -n -c 3 -t 1 -f /run/postgres/long postgres >/dev/null 2>&1"));
	sleep_ms(500);
	CHECK_TEXT(must("for pid in $(cat " CGROUPS
			"/db/cgroup.procs); do cat /proc/$pid/stat; done |"
			"grep -c ') R '"),
		   "3\n");
	try_each_advice("long");
	CHECK(!kill(server, SIGINT) && !wait_for(server));
}
