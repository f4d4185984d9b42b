/* SPDX-License-Identifier: GPL-2.0-only */
/* Short forms of the calls that conformance tests make again and again. */
#pragma once

#include "processes.h"

#define SET_KEYS(pid, class, ...) priocntl(P_PID, pid, PC_SETXPARMS, class, ##__VA_ARGS__, 0)

/* Evaluates to the result of PC_SETPARMS with a class's own structure. */
#define SET_PARMS(pid, class, type, ...) set_parms(pid, class, &(type){ __VA_ARGS__ }, sizeof(type))
long set_parms(id_t pid, const char *class, const void *values, size_t size);

id_t class_id(const char *class);

/*
 * A thread's parameters as text, read with PC_GETXPARMS and checked against PC_GETPARMS:
 * "TS limit priority", "IA limit priority mode", "FX limit priority seconds nanoseconds",
 * "RT priority seconds nanoseconds signal".
 */
const char *parameters_of(id_t tid);

#define CHECK_PARAMETERS(tid, expected) CHECK_TEXT(parameters_of(tid), expected)

/* Checks that the call succeeds and leaves those parameters. */
#define CHECK_SETS(call, tid, expected) (CHECK_EQUAL(call, 0), CHECK_PARAMETERS(tid, expected))

/* A thread of this process that only sleeps. Returns its id. */
pid_t start_thread(void);
