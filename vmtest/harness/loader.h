/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader, as tests start and stop it. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#define LOADER_LOG "/run/loader.log"

bool scheduler_is_enabled(void);

/* How many times any scheduler has been loaded since boot. */
long scheduler_loads(void);

/* Returns once the scheduler answers, or -1 if the loader exits first. */
pid_t start_loader(const char *arguments);

/* For a test that measures: kernel workers go on freeing the last scheduler for a while. */
pid_t load_and_settle(const char *arguments);

/* False if the loader exits first. */
bool await_scheduler(pid_t loader);

#define BAD_CPU 99999
void eject_scheduler(void);

/* A line of its status file, such as "VmRSS:". */
double loader_kb(pid_t loader, const char *label);

/* What the kernel counts for all the maps that it holds. */
double maps_kb(pid_t loader);

/* In the newest map of that name. */
size_t map_entries(const char *name);

bool kernel_is_before(int major, int minor);
bool kernel_is_preempt_rt(void);
bool kernel_has_autogroups(void);

/* Sends SIGHUP, and returns what the loader says to it. */
const char *reload_loader(pid_t loader);

/* The one that tests without a loader of their own share. */
pid_t shared_loader(void);

/* Returns its exit status, once the kernel's own scheduler is back. */
int stop_loader(pid_t loader, int signal);
