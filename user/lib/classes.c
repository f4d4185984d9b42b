// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "classes.h"

#include <errno.h>
#include <limits.h>
#include <stddef.h>
#include <string.h>
#include <sys/fsspriocntl.h>
#include <sys/fxpriocntl.h>
#include <sys/iapriocntl.h>
#include <sys/rtpriocntl.h>

#include "user_memory.h"

enum field { NO_FIELD, PRIORITY, LIMIT, SECONDS, NANOSECONDS, SIGNAL, MODE, FIELD_COUNT };

#define NOT_IN_PARMS (-1)

struct key {
	enum field field;
	int offset; /* in pc_clparms */
};

static const struct {
	const char *name;
	int no_change;
	struct key keys[PC_VAPARMCNT];
} classes[CLASS_COUNT] = {
	[CLASS_SYS] = { .name = "SYS" },
	[CLASS_TS] = { "TS",
		       TS_NOCHANGE,
		       {
			       [TS_KY_UPRILIM] = { LIMIT, offsetof(tsparms_t, ts_uprilim) },
			       [TS_KY_UPRI] = { PRIORITY, offsetof(tsparms_t, ts_upri) },
		       } },
	[CLASS_IA] = { "IA",
		       IA_NOCHANGE,
		       {
			       [IA_KY_UPRILIM] = { LIMIT, offsetof(iaparms_t, ia_uprilim) },
			       [IA_KY_UPRI] = { PRIORITY, offsetof(iaparms_t, ia_upri) },
			       [IA_KY_MODE] = { MODE, offsetof(iaparms_t, ia_mode) },
		       } },
	[CLASS_FSS] = { "FSS",
			FSS_NOCHANGE,
			{
				[FSS_KY_UPRILIM] = { LIMIT, offsetof(fssparms_t, fss_uprilim) },
				[FSS_KY_UPRI] = { PRIORITY, offsetof(fssparms_t, fss_upri) },
			} },
	[CLASS_FX] = { "FX",
		       FX_NOCHANGE,
		       {
			       [FX_KY_UPRILIM] = { LIMIT, offsetof(fxparms_t, fx_uprilim) },
			       [FX_KY_UPRI] = { PRIORITY, offsetof(fxparms_t, fx_upri) },
			       [FX_KY_TQSECS] = { SECONDS, offsetof(fxparms_t, fx_tqsecs) },
			       [FX_KY_TQNSECS] = { NANOSECONDS, offsetof(fxparms_t, fx_tqnsecs) },
		       } },
	[CLASS_RT] = { "RT",
		       RT_NOCHANGE,
		       {
			       [RT_KY_PRI] = { PRIORITY, offsetof(rtparms_t, rt_pri) },
			       [RT_KY_TQSECS] = { SECONDS, offsetof(rtparms_t, rt_tqsecs) },
			       [RT_KY_TQNSECS] = { NANOSECONDS, offsetof(rtparms_t, rt_tqnsecs) },
			       [RT_KY_TQSIG] = { SIGNAL, NOT_IN_PARMS },
		       } },
};

struct fields {
	int values[FIELD_COUNT];
	bool given[FIELD_COUNT];
};

const char *pc_class_name(__u32 class)
{
	return classes[class].name;
}

__u32 pc_class_by_name(const char *name)
{
	for (__u32 class = 0; class < CLASS_COUNT; class ++) {
		if (!strncmp(name, classes[class].name, PC_CLNMSZ))
			return class;
	}
	return CLASS_SYS;
}

static size_t size_of(enum field field)
{
	return field == PRIORITY || field == LIMIT ? sizeof(pri_t) : sizeof(int);
}

static int load(enum field field, const void *from)
{
	pri_t narrow;
	int wide;

	memcpy(size_of(field) == sizeof(narrow) ? (void *)&narrow : &wide, from, size_of(field));
	return size_of(field) == sizeof(narrow) ? narrow : wide;
}

static int value_in(const struct thread_report *thread, enum field field)
{
	bool is_infinite = thread->quantum_ticks == QUANTUM_INFINITE;

	switch (field) {
	case PRIORITY:
		return thread->priority;
	case LIMIT:
		return thread->limit;
	case SECONDS:
		return is_infinite ? 0 : thread->quantum_ticks / TICKS_PER_SECOND;
	case NANOSECONDS:
		return is_infinite ? QUANTUM_INFINITE :
				     thread->quantum_ticks % TICKS_PER_SECOND * (int)TICK_NS;
	case SIGNAL:
		return thread->signal;
	default:
		return thread->mode;
	}
}

static void store(const struct thread_report *thread, enum field field, void *to)
{
	int wide = value_in(thread, field);
	pri_t narrow = (pri_t)wide;

	memcpy(to, size_of(field) == sizeof(narrow) ? (void *)&narrow : &wide, size_of(field));
}

static bool is_special_quantum(int value)
{
	return value == QUANTUM_INFINITE || value == QUANTUM_DEFAULT;
}

int pc_quantum_ticks(unsigned int seconds, int nanoseconds, __s32 *ticks)
{
	__u64 total;

	if (is_special_quantum(nanoseconds) || is_special_quantum((int)seconds)) {
		*ticks = is_special_quantum(nanoseconds) ? nanoseconds : (int)seconds;
		return 0;
	}
	if (nanoseconds < 0 || nanoseconds >= NANOSECONDS_PER_SECOND || (!seconds && !nanoseconds))
		return EINVAL;
	total = (__u64)seconds * TICKS_PER_SECOND + ((__u64)nanoseconds + TICK_NS - 1) / TICK_NS;
	if (total > INT_MAX)
		return ERANGE;
	*ticks = (__s32)total;
	return 0;
}

/* The scheduler checks the ranges. */
static int change_from_fields(__u32 class, const struct fields *fields, struct change *change)
{
	const bool *given = fields->given;
	const int *values = fields->values;

	*change = (struct change){
		.class = class,
		.flags = (given[PRIORITY] ? GIVES_PRIORITY : 0) | (given[LIMIT] ? GIVES_LIMIT : 0) |
			 (given[SIGNAL] ? GIVES_SIGNAL : 0) | (given[MODE] ? GIVES_MODE : 0),
		.priority = values[PRIORITY],
		.limit = values[LIMIT],
		.signal = values[SIGNAL],
		.mode = values[MODE],
	};
	if (!given[SECONDS] && !given[NANOSECONDS])
		return 0;
	change->flags |= GIVES_QUANTUM;
	return pc_quantum_ticks((unsigned int)values[SECONDS], values[NANOSECONDS],
				&change->quantum_ticks);
}

static bool is_in_parms(const struct key *key)
{
	return key->field != NO_FIELD && key->offset != NOT_IN_PARMS;
}

int pc_change_from_parms(const pcparms_t *parms, struct change *change)
{
	struct fields fields = { 0 };
	__u32 class = parms->pc_cid;

	if (!is_user_class(class))
		return EINVAL;
	for (int i = 0; i < PC_VAPARMCNT; i++) {
		const struct key *key = &classes[class].keys[i];

		if (!is_in_parms(key))
			continue;
		fields.values[key->field] =
			load(key->field, (const char *)parms->pc_clparms + key->offset);
		fields.given[key->field] = fields.values[key->field] != classes[class].no_change;
	}
	/* In this form the nanoseconds speak for the whole quantum. */
	fields.given[SECONDS] = false;
	return change_from_fields(class, &fields, change);
}

void pc_parms_from_thread(const struct thread_report *thread, pcparms_t *parms)
{
	*parms = (pcparms_t){ .pc_cid = thread->class };
	for (int i = 0; i < PC_VAPARMCNT; i++) {
		const struct key *key = &classes[thread->class].keys[i];

		if (is_in_parms(key))
			store(thread, key->field, (char *)parms->pc_clparms + key->offset);
	}
}

static enum field field_of_key(__u32 class, int key)
{
	return key > 0 && key < PC_VAPARMCNT ? classes[class].keys[key].field : NO_FIELD;
}

int pc_change_from_keys(__u32 class, const pc_vaparms_t *pairs, struct change *change)
{
	struct fields fields = { 0 };
	int error;

	for (uint_t i = 0; i < pairs->pc_vaparmscnt; i++) {
		enum field field = field_of_key(class, pairs->pc_parms[i].pc_key);

		if (field == NO_FIELD || fields.given[field])
			return EINVAL;
		fields.given[field] = true;
		fields.values[field] = (int)pairs->pc_parms[i].pc_parm;
	}
	error = change_from_fields(class, &fields, change);
	if (!change->flags)
		change->flags = RESETS_TO_DEFAULTS;
	return error;
}

static size_t size_for_key(__u32 class, int key)
{
	if (class == PC_CLNULL)
		return key == PC_KY_CLNAME ? PC_CLNMSZ : 0;
	return field_of_key(class, key) == NO_FIELD ? 0 : size_of(field_of_key(class, key));
}

int pc_destinations_from_keys(__u32 class, const pc_vaparms_t *pairs,
			      struct destinations *destinations)
{
	*destinations = (struct destinations){ 0 };
	for (uint_t i = 0; i < pairs->pc_vaparmscnt; i++) {
		int key = pairs->pc_parms[i].pc_key;
		size_t size = size_for_key(class, key);

		if (!size || destinations->by_key[key])
			return EINVAL;
		destinations->by_key[key] = (void *)(uintptr_t)pairs->pc_parms[i].pc_parm;
		if (!pc_can_write(destinations->by_key[key], size))
			return EFAULT;
	}
	return 0;
}

void pc_store_keys(__u32 class, const struct thread_report *thread,
		   const struct destinations *destinations)
{
	const char *name = pc_class_name(thread->class);

	for (int key = 0; key < PC_VAPARMCNT; key++) {
		void *to = destinations->by_key[key];

		if (to && class == PC_CLNULL)
			memcpy(to, name, strlen(name) + 1);
		else if (to)
			store(thread, field_of_key(class, key), to);
	}
}
