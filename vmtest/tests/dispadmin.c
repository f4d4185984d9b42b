// SPDX-License-Identifier: GPL-2.0-only
/* dispadmin(8). Tests that change a table have a scheduler of their own. */
#include <signal.h>

#include "harness/loader.h"
#include "harness/measure.h"
#include "harness/parameters.h"
#include "harness/shell.h"

TEST(one_cpu, dispadmin_prints_as_solaris_does)
{
	CHECK_TEXT(
		must(AS_USER1 "dispadmin -l"),
		"CONFIGURED CLASSES\n==================\n\nSYS\t(System Class)\nTS\t(Time Sharing)\n"
		"IA\t(Interactive)\nFSS\t(Fair Share)\nFX\t(Fixed Priority)\nRT\t(Real Time)\n");
	CHECK_TEXT(must(AS_USER1 "dispadmin -c TS -g | head -n 5"),
		   "# Time Sharing Dispatcher Configuration\nRES=1000\n\n"
		   "# ts_quantum  ts_tqexp  ts_slpret  ts_maxwait ts_lwait  PRIORITY LEVEL\n"
		   "        20         0        50           0        50        #     0\n");
	CHECK_TEXT(
		must("dispadmin -c RT -g -r 100 | head -n 6"),
		"# Real Time Dispatcher Configuration\nRES=100\n\n# TIME QUANTUM                    PRIORITY\n"
		"# (rt_quantum)                      LEVEL\n       100                    #        0\n");
	CHECK_TEXT(must("dispadmin -c FX -g -r 1 | tail -n 1"),
		   "         1                    #       60\n");
	CHECK_CONTAINS(must("dispadmin -c IA -g"),
		       "# Interactive Dispatcher Configuration\nRES=1000\n\n# ia_quantum");
	CHECK_TEXT(
		must("dispadmin -c FSS -g"),
		"#\n# Fair Share Scheduler Configuration\n#\nRES=1000\n#\n# Time Quantum\n#\nQUANTUM=11\n");
}

TEST(one_cpu, dispadmin_bad_table_names_the_line_and_changes_nothing)
{
	must("dispadmin -c TS -g >before; sed '5s/20/99/; 17s/ 2 /75 /' before >ts.conf");
	CHECK_REFUSED(run("dispadmin -c TS -s ts.conf"), 1,
		      "dispadmin: ts.conf:17: ts_tqexp is 75; it must be from 0 to 59\n");
	CHECK_REFUSED(run("sed '5s/20/99/' before | " AS_USER1 "dispadmin -c TS -s -"), 1,
		      "needs CAP_SYS_NICE");
	must("dispadmin -c TS -g | cmp - before");
}

TEST(one_cpu, dispadmin_output_loads_back_and_new_tables_take_effect_under_load,
     .changes_tables = true)
{
	struct trace *trace = new_trace();
	pid_t a, b, held = start_sleeper(0);

	set_rt(held, 0, TABLE_QUANTUM);
	must("for c in TS IA FSS FX RT; do dispadmin -c $c -g | sed 's/^RES=1000$/RES=3000/' | dispadmin -c $c -s - &&"
	     " dispadmin -c $c -g >first && grep -qx RES=10000 first && dispadmin -c $c -s first &&"
	     " dispadmin -c $c -g | cmp - first || exit; done");
	CHECK_PARAMETERS(held, "RT 0 1 0 0");
	CHECK_SETS(SET_KEYS(held, "RT"), held, "RT 0 0 333400000 0");
	become_observer();
	a = prepare_tracer(trace, 'A');
	b = prepare_tracer(trace, 'B');
	resume(a);
	resume(b);
	must("dispadmin -c TS -s /usr/share/priocntl/ts-server.conf && dispadmin -c TS -s /usr/share/priocntl/ts-classic.conf");
	sleep_ms(2000);
	trace->count = 0;
	sleep_ms(1000);
	CHECK_NEAR("a spinner's turn with the classic table, ms", turn_ms(trace, 1), 200, 10);
}

TEST(untimed, dispadmin_default_class_and_tables_apply_at_start, .owns_loader = true)
{
	pid_t loader, chosen = start_sleeper(0), unchosen = start_sleeper(0);
	char name[PC_CLNMSZ];

	CHECK_REFUSED(run("dispadmin -d"), 1, "no default class is set");
	loader = start_loader("");
	CHECK(!SET_KEYS(chosen, "TS"));
	CHECK_REFUSED(run(AS_USER1 "dispadmin -d FX"), 1, "needs CAP_SYS_NICE");
	CHECK_TEXT(must("dispadmin -d FX && dispadmin -d"), "FX\t(Fixed Priority)\n");
	CHECK(!priocntl(P_ALL, 0, PC_GETDFLCL, name));
	CHECK_TEXT(name, "FX");
	write_file("/etc/dispadmin.conf", "DEFAULT_SCHEDULER=FSS\n");
	CHECK_TEXT(run("dispadmin -u").errors, "");
	CHECK(!priocntl(P_ALL, 0, PC_GETDFLCL, name));
	CHECK_TEXT(name, "FSS");
	CHECK_TEXT(class_of(P_PID, unchosen), "TS");
	must("mkdir /etc/priocntl; cd /etc/priocntl; cp /usr/share/priocntl/ts-server.conf ts.conf;"
	     " printf 'QUANTUM=7\\nRES=1000\\n' >fss.conf; echo RES=0 >rt.conf");
	stop_loader(loader, SIGTERM);
	CHECK(start_loader("") > 0);
	CHECK_CONTAINS(read_file(LOADER_LOG), "/etc/priocntl/rt.conf:1: RES is '0'");
	CHECK_TEXT(class_of(P_PID, unchosen), "FSS");
	CHECK_TEXT(class_of(P_PID, 1), "FSS");
	CHECK_TEXT(class_of(P_PID, chosen), "TS");
	CHECK_CONTAINS(must("dispadmin -c TS -g"),
		       "       400         0         1           2        40");
	CHECK_CONTAINS(must("dispadmin -c FSS -g"), "QUANTUM=7\n");
}
