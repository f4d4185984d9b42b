/* SPDX-License-Identifier: GPL-2.0-only */
/* A program in Solaris's style, valid as C and as C++. It changes nothing. */
#include <stddef.h>
#include <stdio.h>
#include <sys/fsspriocntl.h>
#include <sys/fxpriocntl.h>
#include <sys/iapriocntl.h>
#include <sys/priocntl.h>
#include <sys/procset.h>
#include <sys/rtpriocntl.h>
#include <sys/tspriocntl.h>
#include <sys/wait.h>

static long query(idtype_t type, id_t id)
{
	pcparms_t parms;
	procset_t set;
	pri_t priority;
	uint_t seconds;

	parms.pc_cid = PC_CLNULL;
	setprocset(&set, POP_AND, type, id, P_ALL, 0);
	if (priocntlset(&set, PC_GETPARMS, (caddr_t)&parms) == -1)
		return getprojid() + gettaskid() + getzoneid();
	return priocntl(type, id, PC_GETXPARMS, "RT", RT_KY_PRI, &priority, RT_KY_TQSECS, &seconds,
			NULL);
}

int main(void)
{
	query(P_LWPID, _lwp_self());
	query(P_PID, P_MYID);
	printf("%d %d %d %d %d %d %d %d\n", (int)sizeof(pcinfo_t), (int)sizeof(pcparms_t),
	       (int)sizeof(procset_t), (int)offsetof(rtparms_t, rt_tqnsecs),
	       (int)offsetof(fxparms_t, fx_uprilim), (int)offsetof(iaparms_t, ia_mode),
	       (int)offsetof(pcprio_t, pc_val), (int)sizeof(tsdpent_t));
	return 0;
}
