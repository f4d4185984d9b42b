/* SPDX-License-Identifier: GPL-2.0-only */
/* What the libFuzzer targets share. Each also asserts what must hold of a result. */
#pragma once

#include <assert.h>
#include <stdint.h>
#include <string.h>

#include "config/text_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length);

#define FUZZ(bytes, size)                                              \
	static void fuzz(const char *, size_t);                        \
	int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) \
	{                                                              \
		fuzz((const char *)data, length);                      \
		return 0;                                              \
	}                                                              \
	static void fuzz(const char *(bytes), size_t(size))
