/* SPDX-License-Identifier: GPL-2.0-only */
/* The socket at which the sched_ext project's tools ask for a scheduler's figures. */
#pragma once

#include <stddef.h>

#define MAX_STATS_CLIENTS 16
#define MAX_STATS_REQUEST 1024

struct stats_socket {
	int events; /* readable when there is work; -1 without a socket */
	int listener;
	struct stats_client {
		int socket; /* or -1 */
		char request[MAX_STATS_REQUEST];
		size_t received;
		char *answer; /* null unless some of it has yet to be sent */
		size_t size, sent;
	} clients[MAX_STATS_CLIENTS];
};

/* If it cannot, it says so and the loader does without. */
void stats_socket_open(struct stats_socket *server);

/* Never waits for a client. */
void stats_socket_serve(struct stats_socket *server);

void stats_socket_close(struct stats_socket *server);
