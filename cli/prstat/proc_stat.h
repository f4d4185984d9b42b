/* SPDX-License-Identifier: GPL-2.0-only */
/* The text of /proc/PID/stat. */
#pragma once

#include "sample.h"

/* Fills in what the text tells, and cuts it up. False if it is not such a text. */
bool parse_proc_stat(char *text, struct subject *subject);
