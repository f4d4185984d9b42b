// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(2), COMMANDS, with the four that only Solaris's source describes. */
#include <sys/resource.h>

#include "harness/parameters.h"
#include "harness/shell.h"

#define CLASSES_WITH_SYS 6

static const struct {
	const char *name;
	pri_t low, high;
} classes[] = {
	{ "RT", 0, 59 }, { "TS", -60, 60 }, { "IA", -60, 60 }, { "FSS", -60, 60 }, { "FX", 0, 60 }
};

TEST(one_cpu, manual_getcid_and_getclinfo_describe_each_class)
{
	for (size_t i = 0; i < COUNT_OF(classes); i++) {
		pcinfo_t by_name = { 0 }, by_id = { .pc_cid = class_id(classes[i].name) };
		pcpri_t range = { .pc_cid = by_id.pc_cid };
		rtinfo_t info;

		snprintf(by_name.pc_clname, PC_CLNMSZ, "%s", classes[i].name);
		CHECK_EQUAL(priocntl(P_CPUID, 999999, PC_GETCID, &by_name), CLASSES_WITH_SYS);
		CHECK_EQUAL(priocntl(P_CPUID, 999999, PC_GETCLINFO, &by_id), CLASSES_WITH_SYS);
		CHECK(!memcmp(&by_name, &by_id, sizeof(by_id)));
		CHECK_TEXT(by_id.pc_clname, classes[i].name);
		memcpy(&info, by_id.pc_clinfo, sizeof(info));
		CHECK_EQUAL(info.rt_maxpri, classes[i].high);
		CHECK_EQUAL(priocntl(P_ALL, 0, PC_GETPRIRANGE, &range), 0);
		CHECK(range.pc_clpmin == classes[i].low && range.pc_clpmax == classes[i].high);
	}
}

TEST(one_cpu, manual_getcid_and_getclinfo_count_the_classes_for_a_null_argument)
{
	CHECK_EQUAL(priocntl(P_PID, 0, PC_GETCID, NULL), CLASSES_WITH_SYS);
	CHECK_EQUAL(priocntl(P_PID, 0, PC_GETCLINFO, NULL), CLASSES_WITH_SYS);
}

TEST(one_cpu, manual_getcid_and_getclinfo_refuse_unknown_classes)
{
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETCID, &(pcinfo_t){ .pc_clname = "ts" }), EINVAL);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETCID, &(pcinfo_t){ .pc_clname = "SYS" }), EINVAL);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETCLINFO, &(pcinfo_t){ .pc_cid = 0 }), EINVAL);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETCLINFO, &(pcinfo_t){ .pc_cid = CLASSES_WITH_SYS }),
		    EINVAL);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETPRIRANGE, &(pcpri_t){ .pc_cid = PC_CLNULL }), EINVAL);
}

TEST(one_cpu, manual_queries_give_esrch_outside_the_named_class)
{
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_GETPARMS, &(pcparms_t){ .pc_cid = class_id("RT") }),
		    ESRCH);
	CHECK_FAILS(priocntl(P_PGID, P_MYID, PC_GETXPARMS, "FX", 0), ESRCH);
}

TEST(one_cpu, manual_set_query_picks_the_highest_priority_of_the_class_and_returns_its_pid)
{
	static const int priorities[] = { 10, 40, 39 };
	pid_t pids[3];

	set_rt(start_sleeper(USER1), 5, TABLE_QUANTUM);
	for (int p = 0; p < 3; p++)
		pids[p] = start_sleeper(USER1);
	for (size_t i = 0; i < COUNT_OF(classes); i++) {
		pcparms_t parms = { .pc_cid = class_id(classes[i].name) };

		for (int p = 0; p < 3; p++)
			CHECK(!priocntl(P_PID, pids[p], PC_DOPRIO,
					&(pcprio_t){ PC_SETPRIO, parms.pc_cid, priorities[p] }));
		CHECK_EQUAL(priocntl(P_UID, USER1, PC_GETPARMS, &parms), pids[1]);
		CHECK_EQUAL((pri_t)parms.pc_clparms[0], 40);
		CHECK_EQUAL(priocntl(P_UID, USER1, PC_GETXPARMS, classes[i].name, 0), pids[1]);
	}
}

TEST(one_cpu, manual_classless_query_needs_a_single_process)
{
	pid_t thread = start_thread();
	pcparms_t parms = { .pc_cid = PC_CLNULL };
	char name[PC_CLNMSZ];

	CHECK(!priocntl(P_LWPID, thread, PC_SETXPARMS, "RT", 0));
	CHECK_EQUAL(priocntl(P_LWPID, thread, PC_GETPARMS, &parms), getpid());
	CHECK_EQUAL(parms.pc_cid, class_id("RT"));
	CHECK_TEXT(class_of(P_PID, P_MYID), "TS");
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETPARMS, &(pcparms_t){ .pc_cid = PC_CLNULL }), EINVAL);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETXPARMS, NULL, PC_KY_CLNAME, name, 0), EINVAL);
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_GETXPARMS, NULL, TS_KY_UPRI, name, 0), EINVAL);
}

TEST(one_cpu, manual_key_zero_ends_the_list)
{
	CHECK_SETS(priocntl(P_PID, P_MYID, PC_SETXPARMS, "TS", TS_KY_UPRI, -1, 0, 99, 99), P_MYID,
		   "TS 0 -1");
	CHECK_SETS(priocntl(P_PID, P_MYID, PC_SETXPARMS, "TS", TS_KY_UPRI, -2, NULL), P_MYID,
		   "TS 0 -2");
}

TEST(one_cpu, manual_repeated_and_unknown_keys_are_invalid)
{
	pri_t value;

	for (size_t i = 0; i < COUNT_OF(classes); i++) {
		CHECK_FAILS(SET_KEYS(P_MYID, classes[i].name, 1, 0, 1, 0), EINVAL);
		CHECK_FAILS(SET_KEYS(P_MYID, classes[i].name, 5, 0), EINVAL);
		CHECK_FAILS(SET_KEYS(P_MYID, classes[i].name, -1, 0), EINVAL);
		CHECK_FAILS(priocntl(P_PID, P_MYID, PC_GETXPARMS, classes[i].name, 1, &value, 1,
				     &value, 0),
			    EINVAL);
	}
	CHECK_PARAMETERS(P_MYID, "TS 0 0");
}

TEST(one_cpu, manual_setting_carries_on_after_eperm)
{
	pid_t first = start_sleeper(USER1), other = start_sleeper(USER2),
	      last = start_sleeper(USER1);
	pcparms_t fx = { .pc_cid = class_id("FX"), .pc_clparms = { 0, 0, FX_TQDEF } };

	IN_CHILD {
		become_user(USER1);
		CHECK_FAILS(priocntl(P_PPID, P_MYID, PC_SETXPARMS, "TS", TS_KY_UPRI, -1, 0), EPERM);
		CHECK_PARAMETERS(last, "TS 0 -1");
		CHECK_FAILS(priocntl(P_PPID, P_MYID, PC_DONICE, &(pcnice_t){ 2, PC_SETNICE }),
			    EPERM);
		CHECK_PARAMETERS(last, "TS -6 -6");
		CHECK_FAILS(priocntl(P_PPID, P_MYID, PC_SETPARMS, &fx), EPERM);
	}
	CHECK_TEXT(class_of(P_PID, first), "FX");
	CHECK_TEXT(class_of(P_PID, last), "FX");
	CHECK_PARAMETERS(other, "TS 0 0");
}

static long set_nice(idtype_t type, id_t id, int nice)
{
	return priocntl(type, id, PC_DONICE, &(pcnice_t){ nice, PC_SETNICE });
}

static int get_nice(idtype_t type, id_t id)
{
	pcnice_t nice = { .pc_op = PC_GETNICE };

	CHECK_EQUAL(priocntl(type, id, PC_DONICE, &nice), 0);
	return nice.pc_val;
}

TEST(one_cpu, manual_donice_sets_every_thread_and_gets_the_lowest)
{
	pid_t thread = start_thread();

	CHECK_SETS(set_nice(P_PID, P_MYID, 7), thread, "TS -21 -21");
	CHECK_SETS(set_nice(P_LWPID, thread, -4), thread, "TS 12 12");
	CHECK_EQUAL(get_nice(P_LWPID, P_MYID), 7);
	CHECK_EQUAL(get_nice(P_PID, P_MYID), -4);
	CHECK_EQUAL(getpriority(PRIO_PROCESS, thread), -4);
	CHECK_SETS(set_nice(P_LWPID, thread, 100), thread, "TS -57 -57");
	CHECK_SETS(set_nice(P_LWPID, thread, -100), thread, "TS 60 60");
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_DONICE, &(pcnice_t){ 0, 2 }), EINVAL);
}

TEST(one_cpu, manual_donice_maps_onto_fx_and_skips_rt)
{
	pid_t pid = start_sleeper(0);

	set_fx(pid, 5, 3);
	CHECK_SETS(set_nice(P_PID, pid, -10), pid, "FX 30 30 0 80000000");
	CHECK_EQUAL(get_nice(P_PID, pid), -10);
	CHECK_SETS(set_nice(P_PID, pid, 10), pid, "FX 0 0 0 200000000");
	set_rt(pid, 5, 3);
	CHECK_SETS(set_nice(P_PID, pid, 10), pid, "RT 5 0 3000000 0");
	CHECK_FAILS(priocntl(P_PID, pid, PC_DONICE, &(pcnice_t){ .pc_op = PC_GETNICE }), EINVAL);
}

static long set_priority(id_t pid, const char *class, int priority)
{
	return priocntl(P_PID, pid, PC_DOPRIO,
			&(pcprio_t){ PC_SETPRIO, class_id(class), priority });
}

TEST(one_cpu, manual_doprio_sets_class_and_priority_and_gets_the_highest)
{
	pid_t pid = start_sleeper(USER1), other = start_sleeper(USER1);
	pcprio_t highest = { .pc_op = PC_GETPRIO };

	set_fx(pid, 5, 3);
	CHECK_SETS(set_priority(pid, "FX", 20), pid, "FX 20 20 0 3000000");
	CHECK_SETS(set_priority(other, "RT", 10), other, "RT 10 0 800000000 0");
	CHECK_EQUAL(priocntl(P_UID, USER1, PC_DOPRIO, &highest), 0);
	CHECK(highest.pc_cid == class_id("FX") && highest.pc_val == 20);
	CHECK(!SET_KEYS(pid, "TS", TS_KY_UPRILIM, 30, TS_KY_UPRI, 9));
	CHECK_SETS(set_priority(pid, "TS", 9), pid, "TS 30 9");
	CHECK_FAILS(set_priority(pid, "RT", 60), EINVAL);
}

TEST(one_cpu, manual_default_class_is_set_by_name_and_moves_no_thread)
{
	char name[PC_CLNMSZ];

	CHECK_EQUAL(priocntl(P_ALL, 0, PC_SETDFLCL, "FSS"), 0);
	CHECK_EQUAL(priocntl(P_ALL, 0, PC_GETDFLCL, name), 0);
	CHECK_TEXT(class_of(P_PID, start_sleeper(0)), "TS");
	CHECK_EQUAL(priocntl(P_ALL, 0, PC_SETDFLCL, "TS"), 0);
	CHECK_TEXT(name, "FSS");
	CHECK_EQUAL(priocntl(P_ALL, 0, PC_GETDFLCL, NULL), 0);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_SETDFLCL, "SYS"), EINVAL);
	become_user(USER1);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_SETDFLCL, "FX"), EPERM);
}

static long administer(const char *class, void *admin)
{
	return priocntl(P_ALL, 0, PC_ADMIN, &(pcadmin_t){ class_id(class), admin });
}

TEST(one_cpu, manual_admin_reads_as_many_rows_as_fit)
{
	fxadmin_t size = { .fx_cmd = FX_GETDPSIZE };
	rtdpent_t rt_rows[3] = { 0 };
	iadpent_t ia_rows[70];
	iaadmin_t ia = { ia_rows, 70, IA_GETDPTBL };
	fssadmin_t fss = { .fss_cmd = FSS_GETADMIN };

	become_user(USER1);
	CHECK(!administer("FX", &size) && size.fx_ndpents == 61);
	CHECK(!administer("RT", &(rtadmin_t){ rt_rows, 2, RT_GETDPTBL }));
	CHECK(rt_rows[1].rt_globpri == 101 && rt_rows[1].rt_quantum == 10000 &&
	      !rt_rows[2].rt_quantum);
	CHECK(!administer("IA", &ia) && ia.ia_ndpents == 60);
	CHECK(ia_rows[59].ia_quantum == 20 && ia_rows[59].ia_tqexp == 49 &&
	      ia_rows[59].ia_maxwait == 32000);
	CHECK(!administer("FSS", &fss) && fss.fss_quantum == 110);
	CHECK_FAILS(administer("TS", &(tsadmin_t){ .ts_cmd = 9 }), EINVAL);
}

TEST(one_cpu, manual_admin_writes_a_whole_valid_table_or_nothing)
{
	tsdpent_t before[60], rows[60];
	tsadmin_t set = { rows, 60, TS_SETDPTBL }, get = { rows, 60, TS_GETDPTBL };

	CHECK(!administer("TS", &(tsadmin_t){ before, 60, TS_GETDPTBL }));
	memcpy(rows, before, sizeof(rows));
	rows[0].ts_quantum = 7;
	rows[59].ts_lwait = 60;
	CHECK_FAILS(administer("TS", &set), EINVAL);
	rows[59].ts_lwait = 59;
	CHECK_FAILS(administer("TS", &(tsadmin_t){ rows, 59, TS_SETDPTBL }), EINVAL);
	CHECK_FAILS(administer("FSS", &(fssadmin_t){ 10000, FSS_SETADMIN }), EINVAL);
	IN_CHILD {
		become_user(USER1);
		CHECK_FAILS(administer("TS", &set), EPERM);
		CHECK_FAILS(administer("FSS", &(fssadmin_t){ 50, FSS_SETADMIN }), EPERM);
		CHECK(!administer("TS", &get) && rows[0].ts_quantum == 200);
	}
	rows[0].ts_globpri = 33;
	CHECK(!administer("TS", &set) && !administer("IA", &get));
	CHECK(!administer("TS", &(tsadmin_t){ before, 60, TS_SETDPTBL }));
	CHECK(rows[0].ts_quantum == 7 && rows[0].ts_globpri == 0);
}
