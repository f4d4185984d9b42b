// SPDX-License-Identifier: GPL-2.0-only
/* Spellings that public programs use on Solaris. It must build as C and as C++. */
#include <project.h>
#include <rctl.h>
#include <sys/fx.h>
#include <sys/lwp.h>
#include <sys/priocntl.h>
#include <sys/pset.h>
#include <sys/rt.h>
#include <sys/rtpriocntl.h>
#include <sys/ts.h>
#include <sys/wait.h>
#include <zone.h>

#ifdef __cplusplus
#define NO_IDTYPE (idtype)0
#else
#define NO_IDTYPE (enum idtype)0
#endif

static long ask_the_scheduler(procset_t *set, pcparms_t *parms)
{
	enum idtype type = P_LWPID;
	enum idop operation = POP_AND;
	siginfo_t child;

	setprocset(set, operation, type, P_MYID, P_ALL, 0);
	return priocntl(NO_IDTYPE, 0, PC_GETCLINFO, 0) + waitid(P_ALL, 0, &child, WEXITED) +
	       __priocntl(PC_VERSION, type, P_MYID, PC_GETPARMS, (caddr_t)parms) +
	       __priocntlset(PC_VERSION, set, PC_GETPARMS, (caddr_t)parms, 0) +
	       pset_bind(PS_QUERY, type, P_MYID, NULL) + getzoneid();
}

/* It only links the calls above: the host's scheduler is none of our business. */
int main(int argc, char **argv)
{
	processor_info_t info;
	pcparms_t parms;
	procset_t set;

	if (argc > 1)
		return argv[1][0] + (int)ask_the_scheduler(&set, &parms);
	if (processor_info(getcpuid(), &info) || !rctlblk_size())
		return 1;
	printf("%s %d\n", info.pi_state == P_ONLINE ? PS_ONLINE : PS_OFFLINE,
	       (int)getprojidbyname("system"));
	return 0;
}
