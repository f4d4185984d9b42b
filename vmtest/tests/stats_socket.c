// SPDX-License-Identifier: GPL-2.0-only
/* The socket of scx_stats. tests/scx_stats_test.c has the form of its answers. */
#include <signal.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "harness/teams.h"

#define STATS "{\"req\":\"stats\",\"args\":{\"target\":\"top\"}}\n"

static int connect_to_stats(void)
{
	const struct sockaddr_un address = { AF_UNIX, "/run/scx/root/stats" };
	int client = socket(AF_UNIX, SOCK_STREAM, 0);

	CHECK(client >= 0);
	return connect(client, (const struct sockaddr *)&address, sizeof(address)) ? -1 : client;
}

/* Empty if the loader hangs up. */
static const char *ask(int client, const char *request)
{
	static char line[1 << 22];
	size_t length = 0;
	ssize_t seen;

	CHECK(send(client, request, strlen(request), MSG_NOSIGNAL) >= 0);
	while ((!length || line[length - 1] != '\n') &&
	       (seen = recv(client, line + length, sizeof(line) - 1 - length, MSG_PEEK)) > 0) {
		const char *end = memchr(line + length, '\n', (size_t)seen);
		size_t wanted = end ? (size_t)(end + 1 - line) - length : (size_t)seen;

		CHECK_EQUAL(read(client, line + length, wanted), wanted);
		length += wanted;
	}
	line[length] = '\0';
	return line;
}

/* How far the project's time is ahead of its one process's, from earlier projects of that id. */
static double surplus_ms(int client, pid_t pid)
{
	double counted_ms;

	CHECK(!kill(pid, SIGSTOP));
	sleep_ms(10);
	counted_ms = number_after(ask(client, STATS), "\"stats\":{\"cpu_ns\":") / 1e6;
	CHECK(counted_ms > 0);
	return counted_ms - cpu_ms(pid);
}

TEST(one_cpu, stats_socket_gives_root_the_cpu_time_of_a_project)
{
	struct team team = { 1, "stats", "FSS" };
	int client = connect_to_stats();
	double before_ms;

	add_shares("stats", 1);
	start_teams(&team, 1);
	sleep_ms(200);
	CHECK_CONTAINS(ask(client, "{\"req\":\"stats_meta\"}\n"), "\"top\":\"true\"");
	before_ms = surplus_ms(client, team.pids[0]);
	CHECK(!kill(team.pids[0], SIGCONT));
	sleep_ms(1000);
	CHECK_NEAR("its error in a second, ms", surplus_ms(client, team.pids[0]) - before_ms, 0,
		   10);
	IN_CHILD {
		become_user(USER1);
		CHECK_FAILS(connect_to_stats(), EACCES);
	}
}

TEST(one_cpu, stats_socket_outlasts_clients_that_stall_or_babble)
{
	int deaf = connect_to_stats(), slow = connect_to_stats(), client = connect_to_stats();

	CHECK(deaf >= 0 && slow >= 0 && client >= 0);
	while (send(deaf, STATS, strlen(STATS), MSG_DONTWAIT) > 0)
		sleep_ms(5);
	CHECK(write(slow, "{\"req\":", 7) == 7);
	CHECK_CONTAINS(ask(client, "hello\n" STATS), "\"errno\":22");
	CHECK_CONTAINS(ask(client, ""), "\"errno\":0");
	CHECK_CONTAINS(ask(slow, "\"stats\"}\n"), "\"errno\":0");
	CHECK_TEXT(ask(client, text("%1100s", "")), "");
}
