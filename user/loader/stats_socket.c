// SPDX-License-Identifier: GPL-2.0-only
#include "stats_socket.h"

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "stats/scx_stats.h"

#define SCX_FOLDER "/run/scx"
#define SOCKET_PATH SCX_FOLDER "/root/stats"

static int watch(const struct stats_socket *server, int action, int socket, __u32 events,
		 struct stats_client *client)
{
	return epoll_ctl(server->events, action, socket,
			 &(struct epoll_event){ events, { client } });
}

/* Only one scheduler can be loaded, so a socket that is there already is a dead one's. */
static bool begin_listening(struct stats_socket *server)
{
	const struct sockaddr_un address = { AF_UNIX, SOCKET_PATH };

	mkdir(SCX_FOLDER, 0755);
	mkdir(SCX_FOLDER "/root", 0755);
	unlink(SOCKET_PATH);
	server->events = epoll_create1(EPOLL_CLOEXEC);
	server->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	return server->events >= 0 && server->listener >= 0 &&
	       !bind(server->listener, (const struct sockaddr *)&address, sizeof(address)) &&
	       !chmod(SOCKET_PATH, 0600) && !listen(server->listener, MAX_STATS_CLIENTS) &&
	       !watch(server, EPOLL_CTL_ADD, server->listener, EPOLLIN, NULL);
}

void stats_socket_open(struct stats_socket *server)
{
	for (size_t i = 0; i < MAX_STATS_CLIENTS; i++)
		server->clients[i] = (struct stats_client){ .socket = -1 };
	if (begin_listening(server))
		return;
	complain("the sched_ext tools cannot read our figures: cannot create " SOCKET_PATH ": %s",
		 strerror(errno));
	stats_socket_close(server);
}

static void dismiss(struct stats_client *client)
{
	if (client->socket >= 0)
		close(client->socket);
	free(client->answer);
	*client = (struct stats_client){ .socket = -1 };
}

static void admit(struct stats_socket *server)
{
	int socket = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct stats_client *client = server->clients;

	if (socket < 0)
		return;
	while (client < server->clients + MAX_STATS_CLIENTS && client->socket >= 0)
		client++;
	if (client < server->clients + MAX_STATS_CLIENTS &&
	    !watch(server, EPOLL_CTL_ADD, socket, EPOLLIN, client))
		client->socket = socket;
	else
		close(socket);
}

/* Returns whether it had a whole line to answer. */
static bool prepare_answer(struct stats_client *client)
{
	char *end = memchr(client->request, '\n', client->received);
	struct usage_table usage;
	struct names names;
	FILE *stream;

	if (!end)
		return false;
	*end++ = '\0';
	usage_read(&usage);
	names_read(&names);
	stream = checked(open_memstream(&client->answer, &client->size));
	print_scx_answer(stream, client->request, &usage, &names);
	fclose(stream);
	names_free(&names);
	free(usage.entries);
	client->sent = 0;
	client->received -= (size_t)(end - client->request);
	memmove(client->request, end, client->received);
	return true;
}

/* Moves some bytes. False if the client has gone, or its line is too long. */
static bool converse(struct stats_client *client)
{
	ssize_t length = client->answer ? send(client->socket, client->answer + client->sent,
					       client->size - client->sent, MSG_NOSIGNAL) :
					  read(client->socket, client->request + client->received,
					       sizeof(client->request) - client->received);

	if (length <= 0)
		return length && errno == EAGAIN;
	*(client->answer ? &client->sent : &client->received) += (size_t)length;
	if (client->answer && client->sent < client->size)
		return true;
	free(client->answer);
	client->answer = NULL;
	return prepare_answer(client) || client->received < sizeof(client->request);
}

void stats_socket_serve(struct stats_socket *server)
{
	struct epoll_event event;
	struct stats_client *client;

	if (epoll_wait(server->events, &event, 1, 0) != 1)
		return;
	client = event.data.ptr;
	if (!client)
		admit(server);
	else if (!converse(client) || watch(server, EPOLL_CTL_MOD, client->socket,
					    client->answer ? EPOLLOUT : EPOLLIN, client))
		dismiss(client);
}

/* Another scheduler may have been loaded since, so the name stays until one replaces it. */
void stats_socket_close(struct stats_socket *server)
{
	for (size_t i = 0; i < MAX_STATS_CLIENTS; i++)
		dismiss(&server->clients[i]);
	if (server->listener >= 0)
		close(server->listener);
	if (server->events >= 0)
		close(server->events);
	server->listener = server->events = -1;
}
