/* SPDX-License-Identifier: GPL-2.0-only */
/* The servers, for the workloads that need one. */
#pragma once

#include "real_programs.h"

/* It refuses to run as root, and a user may be unable to reach the checkout. */
#define POSTGRES(command)                                                      \
	"env TZ=UTC0 /usr/bin/setpriv --reuid $(id -u nobody) --clear-groups " \
	"/run/servers/usr/lib/postgresql/*/bin/" command

/* Call this first. They are optional. */
bool has_servers(void);

/* With pgbench's tables in it. SIGINT stops it. */
pid_t start_postgres(void);

/* Short queries. The load is pgbench's options for the clients, the rate and the time. */
struct result run_pgbench(const char *load);
