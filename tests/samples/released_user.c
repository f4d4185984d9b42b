/* SPDX-License-Identifier: GPL-2.0-only */
/* Built against the first release. It sets a process's FX priority, and prints what then holds. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/fxpriocntl.h>

int main(int argc, char *argv[])
{
	pcparms_t parms = { .pc_cid = PC_CLNULL };
	const fxparms_t *fx = (const fxparms_t *)parms.pc_clparms;
	id_t pid = argc == 3 ? (id_t)strtol(argv[1], NULL, 10) : 0;
	int priority = argc == 3 ? (int)strtol(argv[2], NULL, 10) : 0;

	if (priocntl(P_PID, pid, PC_SETXPARMS, "FX", FX_KY_UPRILIM, priority, FX_KY_UPRI, priority,
		     0) < 0 ||
	    priocntl(P_PID, pid, PC_GETPARMS, &parms) < 0) {
		perror("priocntl");
		return 1;
	}
	printf("FX %d, asked from project %d\n", fx->fx_upri, getprojid());
	return 0;
}
