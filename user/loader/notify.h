/* SPDX-License-Identifier: GPL-2.0-only */
/* Tells systemd, or any manager that sets NOTIFY_SOCKET, how the service is doing. */
#pragma once

void notify_manager(const char *state);
