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

#define REDIS_PORT 6379

/* On the loopback, once a server answers there. */
int connect_to(int port);

/* The load is redis-benchmark's options for the clients. */
pid_t start_redis(void);
struct result run_redis_benchmark(const char *load, int requests);

/* It serves one file. */
pid_t start_nginx(void);
void set_nginx_file(int bytes);
struct result run_wrk(int connections, int seconds);

/* With pgbench's tables in it. SIGINT stops it. */
pid_t start_postgres(void);

/* Short queries. The load is pgbench's options for the clients, the rate and the time. */
struct result run_pgbench(const char *load);
