// SPDX-License-Identifier: GPL-2.0-only
/* redis, nginx and PostgreSQL, each under its usual client, which shares the CPUs with it. */
#include "servers.h"

#include <arpa/inet.h>
#include <signal.h>

#define NGINX_PORT 8080
#define POSTGRES_PORT 5432
#define MAX_TRANSACTIONS 4000000

bool has_servers(void)
{
	must("[ -d /run/servers ] || { mkdir /run/servers && mount --bind %s/servers /run/servers; }",
	     bench_folder());
	return !access("/run/servers/bin", F_OK);
}

int connect_to(int port)
{
	struct sockaddr_in address = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };

	for (double deadline = now_ms() + 60000; now_ms() < deadline; sleep_ms(100)) {
		int link = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

		CHECK(link >= 0);
		if (!connect(link, (struct sockaddr *)&address, sizeof(address)))
			return link;
		close(link);
	}
	FAIL("no server on port %d: %s", port, read_file("/run/server.log"));
}

static void await_port(int port)
{
	close(connect_to(port));
	sleep_ms(500);
}

struct result run_redis_benchmark(const char *load, int requests)
{
	const char *report =
		must("/run/servers/bin/redis-benchmark -t get %s -n %d --csv", load, requests);
	double columns[6]; /* the rate; then in ms the mean, the least, p50, p95 and p99 */
	char *at = strstr(report, "\"GET\"");

	for (size_t i = 0; i < COUNT_OF(columns); i++) {
		CHECK(at && (at = strstr(at, ",\"")));
		columns[i] = strtod(at + 2, &at);
	}
	return (struct result){ requests, columns[0], 1000 * columns[5] };
}

pid_t start_redis(void)
{
	pid_t server = start(
		"exec /run/servers/bin/redis-server --bind 127.0.0.1 --save '' >/run/server.log 2>&1");

	await_port(REDIS_PORT);
	return server;
}

static struct result run_twenty_clients(bool has_hogs)
{
	return run_redis_benchmark("-c 20", has_hogs ? 10000 : 20000);
}

WORKLOAD(real_redis, BOTH, .cpus = ANY_CPUS)
{
	if (!has_servers())
		return;
	start_redis();
	measure_program("redis", run_twenty_clients);
}

struct result run_wrk(int connections, int seconds)
{
	const char *report =
		must("/run/servers/bin/wrk -t %d -c %d -d %d --latency http://127.0.0.1:%d/file",
		     connections > 1 ? 2 : 1, connections, seconds, NGINX_PORT);
	const char *line = strstr(report, " 99%");
	char *unit;
	double p99;

	CHECK(line && !strstr(report, "Non-2xx"));
	p99 = strtod(line + 4, &unit);
	return (struct result){ strtod(strchr(unit, '\n'), NULL),
				number_after(report, "Requests/sec:"),
				p99 * (*unit == 'u' ? 1 :
				       *unit == 'm' ? 1e3 :
						      1e6) };
}

void set_nginx_file(int bytes)
{
	must("mkdir -p /run/nginx && head -c %d /dev/urandom >/run/nginx/file", bytes);
}

pid_t start_nginx(void)
{
	pid_t server;

	set_nginx_file(4096);
	write_file("/run/nginx/nginx.conf",
		   text("daemon off; user root root; worker_processes 2; pid pid; events {}\n"
			"http { access_log off; client_body_temp_path t; proxy_temp_path t;\n"
			"fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;\n"
			"server { listen 127.0.0.1:%d; root /run/nginx; } }\n",
			NGINX_PORT));
	server = start(
		"exec /run/servers/bin/nginx -p /run/nginx -c nginx.conf -e stderr 2>/run/server.log");
	await_port(NGINX_PORT);
	return server;
}

static struct result run_sixteen_connections(bool has_hogs)
{
	return run_wrk(16, has_hogs ? 3 : 2);
}

WORKLOAD(real_nginx, BOTH, .cpus = ANY_CPUS)
{
	if (!has_servers())
		return;
	start_nginx();
	measure_program("nginx", run_sixteen_connections);
}

/* It gives percentiles only through its log, where the third field is a transaction's time. */
struct result run_pgbench(const char *load)
{
	static double times_us[MAX_TRANSACTIONS];
	const char *report = must(POSTGRES("pgbench -h /run/postgres -U bench -n -S %s -l "
					   "--log-prefix /run/postgres/times postgres"),
				  load);
	double per_s = number_after(report, "\ntps = ");
	size_t count = 0;
	char line[256];
	FILE *log;

	must("mv /run/postgres/times.* /run/postgres/log");
	CHECK((log = fopen("/run/postgres/log", "re")));
	while (count < MAX_TRANSACTIONS && fgets(line, sizeof(line), log)) {
		const char *second = strchr(line, ' ');

		CHECK(second);
		times_us[count++] = number_after(second + 1, " ");
	}
	fclose(log);
	return (struct result){ (double)count, per_s, percentile(times_us, count, 99) };
}

pid_t start_postgres(void)
{
	bool is_new = access("/run/postgres", F_OK);
	pid_t server;

	if (is_new)
		must("mkdir /run/postgres && chown nobody /run/postgres && " POSTGRES(
			"initdb -U bench -A trust --no-locale -N /run/postgres/data"));
	server = start("exec " POSTGRES(
		"postgres -D /run/postgres/data -k /run/postgres -h 127.0.0.1 -F -c jit=off "
		"-c autovacuum=off -c max_connections=300 2>/run/server.log"));
	await_port(POSTGRES_PORT);
	if (is_new)
		must(POSTGRES("pgbench -h /run/postgres -U bench -i postgres"));
	return server;
}

static struct result run_six_clients(bool has_hogs)
{
	return run_pgbench(has_hogs ? "-c 6 -T 3" : "-c 6 -T 2");
}

WORKLOAD(real_postgres, BOTH, .cpus = ANY_CPUS)
{
	pid_t server;

	if (!has_servers())
		return;
	server = start_postgres();
	measure_program("postgres", run_six_clients);
	CHECK(!kill(server, SIGINT) && !wait_for(server));
}
