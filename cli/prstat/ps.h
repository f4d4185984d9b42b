/* SPDX-License-Identifier: GPL-2.0-only */
/* prstat --ps: Solaris's ps, for the columns that Linux's cannot show. */
#pragma once

/* Takes the words from --ps on. Returns the exit status, which is 1 if nothing was listed. */
int list_processes(int argc, char *argv[]);
