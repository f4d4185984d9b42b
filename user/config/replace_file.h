/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/*
 * Writes a file whole or not at all, with the owner and mode that it had, or 0644. A symbolic
 * link stays one. Says what went wrong.
 */
bool replace_file(const char *path, const char *bytes, size_t size);

/* Likewise, but it takes nothing from the old file, which anyone may plant in /tmp. */
bool write_new_file(const char *path, const char *bytes, size_t size);
