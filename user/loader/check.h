/* SPDX-License-Identifier: GPL-2.0-only */
/* scx_priocntl --check. */
#pragma once

/* Attaches nothing and changes nothing. Returns the exit status. */
int check_machine(void);
