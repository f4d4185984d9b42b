/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * On PREEMPT_RT, an allocation under a run queue's lock can hang the CPU, but seldom does. So the
 * kernel's tracer shows us each one that is made with interrupts off.
 */
#pragma once

/* Does nothing on other kernels. */
void watch_allocations(void);

/* The tracer's first line since the last call, or null. */
const char *unsafe_allocation(void);
