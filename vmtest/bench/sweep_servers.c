// SPDX-License-Identifier: GPL-2.0-only
/*
 * Servers under parameters that SEED draws, so that nothing is tuned to one load. A case is named
 * for them: its clients, its bytes or rate, its hogs, and the levels of cgroups with the
 * controller.
 */
#include <math.h>
#include <signal.h>
#include <sys/stat.h>

#include "servers.h"

#define MOST_CLIENTS 256
#define MOST_BYTES 16384
#define ARRIVALS 1000
#define CLOSED_LOOP_REQUESTS 10000

struct load {
	int clients, bytes, per_s;
};

struct server {
	const char *name;
	pid_t (*start)(void);
	struct result (*run)(const struct load *load);
	int most_per_s; /* of an open loop; 0 for a closed one */
};

/* Each doubling is as likely. */
static int draw_between(int low, int high)
{
	return (int)lround(low * pow((double)high / low, random_below(1001) / 1000.0));
}

static void ask_redis(int link, const char *request, size_t reply_bytes)
{
	static char reply[MOST_BYTES + 32];

	CHECK(write(link, request, strlen(request)) > 0);
	for (size_t got = 0; got < reply_bytes;) {
		ssize_t length = read(link, reply, sizeof(reply));

		CHECK(length > 0);
		got += (size_t)length;
	}
}

/* The key is the one that redis-benchmark asks for. */
static int store_value(int bytes)
{
	int link = connect_to(REDIS_PORT);

	ask_redis(link, "DEL key:__rand_int__\r\n", 1);
	ask_redis(link, text("SETRANGE key:__rand_int__ %d x\r\n", bytes - 1), 1);
	return link;
}

static struct result load_redis(const struct load *load)
{
	close(store_value(load->bytes));
	return run_redis_benchmark(text("-c %d", load->clients), CLOSED_LOOP_REQUESTS);
}

/* A request's time runs from when it was due, so a stalled server cannot slow the load. */
static struct result send_at_random(const struct load *load)
{
	static double times_us[ARRIVALS];
	size_t reply_bytes = strlen(text("$%d\r\n\r\n", load->bytes)) + (size_t)load->bytes;
	int link = store_value(load->bytes);
	double due_ms = now_ms();

	for (size_t i = 0; i < ARRIVALS; i++) {
		due_ms -= 1000 * log((1 + random_below(1000)) / 1000.0) / load->per_s;
		sleep_until(due_ms);
		ask_redis(link, "GET key:__rand_int__\r\n", reply_bytes);
		times_us[i] = 1000 * (now_ms() - due_ms);
	}
	close(link);
	return (struct result){ ARRIVALS, load->per_s, percentile(times_us, ARRIVALS, 99) };
}

static struct result load_nginx(const struct load *load)
{
	set_nginx_file(load->bytes);
	return run_wrk(load->clients, 1);
}

/* Its time includes connecting, which takes seconds for many clients. */
static struct result load_postgres(const struct load *load)
{
	double started = now_ms();

	run_pgbench(text("-c %d -t 1", load->clients));
	return run_pgbench(text("-c %d -T %.0f", load->clients, 1 + (now_ms() - started) / 1000));
}

static struct result query_at_random(const struct load *load)
{
	return run_pgbench(text("-c 4 -t %d -R %d", ARRIVALS / 8, load->per_s));
}

static const struct server servers[] = {
	{ "redis", start_redis, load_redis },
	{ "nginx", start_nginx, load_nginx },
	{ "postgres", start_postgres, load_postgres },
	{ "redis_open", NULL, send_at_random, 4000 },
	{ "postgres_open", NULL, query_at_random, 800 },
};

/* With one level the hogs are apart from the service; with two, its server and client are too. */
static void set_levels(unsigned int levels)
{
	write_file(CGROUPS "/service/cgroup.subtree_control", "-cpu");
	write_file(CGROUPS "/cgroup.subtree_control", levels ? "+cpu" : "-cpu");
	if (levels > 1)
		write_file(CGROUPS "/service/cgroup.subtree_control", "+cpu");
}

static void run_case(size_t index, const struct server *server)
{
	struct load load = { .clients = draw_between(1, MOST_CLIENTS) };
	size_t hog_count = random_below(2) ? cpu_count() * (1 + random_below(4)) : 0;
	unsigned int levels = random_below(3);
	struct result result;
	char name[48];

	load.bytes = draw_between(1, MOST_BYTES);
	load.per_s =
		server->most_per_s ? draw_between(server->most_per_s / 8, server->most_per_s) : 0;
	snprintf(name, sizeof(name), "sweep_%zu_%s_%s_%zuh_%ul", index, server->name,
		 load.per_s ? text("%d", load.per_s) : text("%dc_%db", load.clients, load.bytes),
		 hog_count, levels);
	set_levels(levels);
	for (size_t i = 0; i < hog_count; i++)
		write_file(CGROUPS "/hogs/cgroup.procs", text("%d", start_spinner()));
	sleep_ms(100);
	result = server->run(&load);
	write_file(CGROUPS "/hogs/cgroup.kill", "1");
	for (size_t i = 0; i < hog_count; i++)
		wait(NULL);
	if (!load.per_s)
		record(text("%s_per_s", name), result.per_s);
	record(text("%s_p99_us", name), result.p99_us);
}

WORKLOAD(sweep_servers, BOTH, .cpus = ANY_CPUS, .only_by_name = true)
{
	size_t cases = strtoul(getenv("CASES") ?: "10", NULL, 10);
	pid_t postgres = 0;

	if (!has_servers())
		return;
	set_cgroup("hogs", "cpu.weight", "100");
	set_cgroup("service/client", "cpu.weight", "100");
	move_to_cgroup(getpid(), "service/server");
	for (const struct server *server = servers; server->start; server++)
		postgres = server->start();
	move_to_cgroup(getpid(), "service/client");
	for (size_t i = 0; i < cases; i++)
		run_case(i, &servers[i % COUNT_OF(servers)]);
	CHECK(!kill(postgres, SIGINT) && !wait_for(postgres));
}
