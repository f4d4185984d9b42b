/* SPDX-License-Identifier: GPL-2.0-only */
/* For targets whose input is a command's arguments, one to a line. */
#pragma once

#include "fuzz.h"

/* A refusal, which would end the program, returns here. */
void fuzz_command_line(const char *bytes, size_t size, void (*parse)(int argc, char *argv[]));
