/* SPDX-License-Identifier: GPL-2.0-only */
#pragma once

/* The one line of a verifier's log that says why it refused, or "". Cuts the log into lines. */
const char *verifier_reason(char *log);
