/* SPDX-License-Identifier: GPL-2.0-only */
/* scx_priocntl --check. */
#pragma once

/* These attach nothing and change nothing. They return the exit status. */
int check_machine(void);
int check_files(void);
