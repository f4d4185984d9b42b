// SPDX-License-Identifier: GPL-2.0-only
/* priocntl(2), RETURN VALUES and ERRORS. EPERM is in permissions.c, ERANGE with the classes. */
#include <sys/mman.h>

#include "harness/parameters.h"

/* The end of a usable page, with an unmapped one after it. */
static char *edge_of_memory(void)
{
	char *pages = shared_memory(2 * getpagesize());

	CHECK(!munmap(pages + getpagesize(), getpagesize()));
	return pages + getpagesize();
}

TEST(one_cpu, manual_efault_for_null_unmapped_and_partly_mapped_arguments)
{
	static const int commands[] = { PC_SETPARMS,	PC_GETPARMS, PC_ADMIN,
					PC_GETPRIRANGE, PC_DONICE,   PC_DOPRIO };
	char *edge = edge_of_memory();
	void *bad[] = { NULL, edge, edge - 4 };

	for (size_t b = 0; b < COUNT_OF(bad); b++) {
		for (size_t c = 0; c < COUNT_OF(commands); c++)
			CHECK_FAILS(priocntl(P_PID, P_MYID, commands[c], bad[b]), EFAULT);
		CHECK_FAILS(priocntlset(bad[b], PC_GETXPARMS, "TS", 0), EFAULT);
		CHECK_FAILS(priocntl(P_PID, P_MYID, PC_GETXPARMS, NULL, PC_KY_CLNAME, bad[b], 0),
			    EFAULT);
		CHECK_FAILS(priocntl(P_ALL, 0, PC_ADMIN, &(pcadmin_t){ class_id("TS"), bad[b] }),
			    EFAULT);
		for (short command = RT_GETDPTBL; command <= RT_SETDPTBL; command++)
			CHECK_FAILS(priocntl(P_ALL, 0, PC_ADMIN,
					     &(pcadmin_t){
						     class_id("RT"),
						     (char *)&(rtadmin_t){ bad[b], 60, command } }),
				    EFAULT);
	}
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETCID, edge), EFAULT);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_GETDFLCL, edge), EFAULT);
	CHECK_FAILS(priocntl(P_ALL, 0, PC_SETDFLCL, NULL), EFAULT);
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_GETXPARMS, "TS", TS_KY_UPRI, NULL, 0), EFAULT);
}

TEST(one_cpu, manual_efault_for_a_read_only_result_and_an_unterminated_name)
{
	static const pcparms_t read_only = { .pc_cid = PC_CLNULL };
	char *edge = edge_of_memory();

	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_GETPARMS, &read_only), EFAULT);
	edge[-2] = 'T';
	edge[-1] = 'S';
	CHECK_FAILS(SET_KEYS(P_MYID, edge - 2), EFAULT);
	memcpy(edge - 3, "IA", 3);
	CHECK_SETS(SET_KEYS(P_MYID, edge - 3), P_MYID, "IA 0 0 1");
}

TEST(one_cpu, manual_einval_for_a_bad_command_class_id_type_or_operator)
{
	CHECK_FAILS(priocntl(P_PID, P_MYID, 12, NULL), EINVAL);
	CHECK_FAILS(priocntl(P_PID, P_MYID, -1, NULL), EINVAL);
	CHECK_FAILS(SET_KEYS(P_MYID, "a name that is far too long"), EINVAL);
	CHECK_FAILS(SET_KEYS(P_MYID, NULL), EINVAL);
	CHECK_FAILS(priocntl(P_PID, P_MYID, PC_GETPARMS, &(pcparms_t){ .pc_cid = 6 }), EINVAL);
	CHECK_FAILS(priocntl(P_CPUID, 0, PC_SETXPARMS, "TS", 0), EINVAL);
	CHECK_FAILS(priocntl(P_PSETID, 0, PC_GETXPARMS, "TS", 0), EINVAL);
	CHECK_FAILS(priocntl((idtype_t)3, 0, PC_GETXPARMS, "TS", 0), EINVAL);
	CHECK_FAILS(priocntlset(&(procset_t){ .p_op = (idop_t)4 }, PC_GETXPARMS, "TS", 0), EINVAL);
}

TEST(one_cpu, manual_esrch_for_an_empty_set_and_errno_is_kept_on_success)
{
	CHECK_FAILS(SET_KEYS(30000, "TS"), ESRCH);
	CHECK_FAILS(SET_KEYS(0, "TS"), ESRCH);
	CHECK_FAILS(priocntl(P_UID, 4242, PC_DONICE, &(pcnice_t){ .pc_op = PC_GETNICE }), ESRCH);
	errno = EDOM;
	CHECK(!SET_KEYS(P_MYID, "RT") && errno == EDOM);
}
