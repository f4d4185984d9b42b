// SPDX-License-Identifier: GPL-2.0-only
#include "numbers.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "messages.h"

static bool parse_scaled(const char *text, const char *suffixes, long long low, long long high,
			 long long *number)
{
	const char *suffix;
	long long value;
	char *end;

	if (!isdigit((unsigned char)text[*text == '-' || *text == '+']))
		return false;
	errno = 0;
	value = strtoll(text, &end, 10);
	suffix = *end ? strchr(suffixes, tolower((unsigned char)*end)) : NULL;
	if (errno || end[suffix != NULL])
		return false;
	for (long power = suffix ? suffix - suffixes + 1 : 0; power > 0; power--) {
		if (__builtin_mul_overflow(value, 1000, &value))
			return false;
	}
	if (value < low || value > high)
		return false;
	*number = value;
	return true;
}

bool parse_number(const char *text, long long low, long long high, long long *number)
{
	return parse_scaled(text, "", low, high, number);
}

bool parse_count(const char *text, long long low, long long high, long long *number)
{
	return parse_scaled(text, "kmg", low, high, number);
}

bool parse_decimal(const char *text, double low, double high, double *number)
{
	char *end;
	double value = strtod(text, &end);

	if (end == text || text[strspn(text, "0123456789.")] || *end || value < low || value > high)
		return false;
	*number = value;
	return true;
}

long long interval_or_die(int status, const char *text)
{
	double seconds;

	if (!parse_decimal(text, 0.01, 86400, &seconds))
		die(status, "the interval is '%s'; it must be from 0.01 to 86400 seconds", text);
	return (long long)(seconds * 1000 + 0.5);
}

long long number_or_die(int status, const char *what, const char *text, long long low,
			long long high)
{
	long long number;

	if (!parse_number(text, low, high, &number))
		die(status, "%s is '%s'; it must be a number from %lld to %lld", what, text, low,
		    high);
	return number;
}
