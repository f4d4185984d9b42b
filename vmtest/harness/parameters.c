// SPDX-License-Identifier: GPL-2.0-only
#include "parameters.h"

#include <pthread.h>

#include "shell.h"

id_t class_id(const char *class)
{
	pcinfo_t info = { 0 };

	snprintf(info.pc_clname, sizeof(info.pc_clname), "%s", class);
	CHECK(priocntl(P_ALL, 0, PC_GETCID, &info) > 0);
	return info.pc_cid;
}

long set_parms(id_t pid, const char *class, const void *values, size_t size)
{
	pcparms_t parms = { .pc_cid = class_id(class) };

	memcpy(parms.pc_clparms, values, size);
	return priocntl(P_PID, pid, PC_SETPARMS, &parms);
}

union class_parms {
	rtparms_t rt;
	tsparms_t ts;
	iaparms_t ia;
	fxparms_t fx;
};

#define GET_KEYS(...) CHECK(priocntl(P_TID, tid, PC_GETXPARMS, class, __VA_ARGS__, NULL) > 0)

static const char *by_keys(id_t tid, const char *class, union class_parms *p)
{
	int signal;

	if (!strcmp(class, "RT")) {
		GET_KEYS(RT_KY_PRI, &p->rt.rt_pri, RT_KY_TQSECS, &p->rt.rt_tqsecs, RT_KY_TQNSECS,
			 &p->rt.rt_tqnsecs, RT_KY_TQSIG, &signal);
		return text("RT %d %u %d %d", p->rt.rt_pri, p->rt.rt_tqsecs, p->rt.rt_tqnsecs,
			    signal);
	}
	if (!strcmp(class, "FX")) {
		GET_KEYS(FX_KY_UPRILIM, &p->fx.fx_uprilim, FX_KY_UPRI, &p->fx.fx_upri, FX_KY_TQSECS,
			 &p->fx.fx_tqsecs, FX_KY_TQNSECS, &p->fx.fx_tqnsecs);
		return text("FX %d %d %u %d", p->fx.fx_uprilim, p->fx.fx_upri, p->fx.fx_tqsecs,
			    p->fx.fx_tqnsecs);
	}
	if (!strcmp(class, "IA")) {
		GET_KEYS(IA_KY_UPRILIM, &p->ia.ia_uprilim, IA_KY_UPRI, &p->ia.ia_upri, IA_KY_MODE,
			 &p->ia.ia_mode);
		return text("IA %d %d %d", p->ia.ia_uprilim, p->ia.ia_upri, p->ia.ia_mode);
	}
	GET_KEYS(TS_KY_UPRILIM, &p->ts.ts_uprilim, TS_KY_UPRI, &p->ts.ts_upri);
	return text("%s %d %d", class, p->ts.ts_uprilim, p->ts.ts_upri);
}

const char *parameters_of(id_t tid)
{
	pcparms_t parms = { .pc_cid = PC_CLNULL };
	const char *class = class_of(P_TID, tid), *shown;
	union class_parms keyed;

	memset(&keyed, 0, sizeof(keyed));
	shown = by_keys(tid, class, &keyed);
	CHECK(priocntl(P_TID, tid, PC_GETPARMS, &parms) > 0);
	CHECK_EQUAL(parms.pc_cid, class_id(class));
	CHECK(!memcmp(parms.pc_clparms, (const char *)&keyed, sizeof(keyed)));
	return shown;
}

static void *sleep_for_ever(void *tid)
{
	*(volatile pid_t *)tid = gettid();
	for (;;)
		pause();
	return NULL;
}

pid_t start_thread(void)
{
	volatile pid_t tid = 0;
	pthread_t thread;

	CHECK(!pthread_create(&thread, NULL, sleep_for_ever, (void *)&tid));
	while (!tid)
		sleep_ms(1);
	return tid;
}
