/* SPDX-License-Identifier: GPL-2.0-only */
/* One load of the scheduler, and the loader's work while it lasts. */
#pragma once

#include "configuration.h"
#include "scheduler.h"

enum ending { NOT_LOADED, STOPPED_BY_SIGNAL, DETACHED_BY_KERNEL };

/*
 * The configuration starts out empty, and carries over from one load to the next. The descriptor is
 * a signalfd. The caller frees the kernel's report, if there is one.
 */
enum ending serve(struct scheduler_options options, struct configuration *files, int signals,
		  struct exit_report **end);
