/* SPDX-License-Identifier: GPL-2.0-only */
/* Strict number parsing: the whole text, in decimal, within a range. */
#pragma once

#include <stdbool.h>

bool parse_number(const char *text, long long low, long long high, long long *number);

/* Also takes k, m and g, in either case, for powers of 1000. */
bool parse_count(const char *text, long long low, long long high, long long *number);

/* Digits with a fraction if need be: no sign, exponent or nan. */
bool parse_decimal(const char *text, double low, double high, double *number);

/* From 0.01 s to a day, with a fraction if need be. Returns ms, or ends the program. */
long long interval_or_die(int status, const char *text);

/* Ends the program with a message that names the value and its range. */
long long number_or_die(int status, const char *what, const char *text, long long low,
			long long high);
