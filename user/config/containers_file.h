/* SPDX-License-Identifier: GPL-2.0-only */
/* /etc/priocntl/containers: what the annotations of containers and pods may ask for. */
#pragma once

#include "priocntl_abi.h"
#include "text_file.h"

#define CONTAINERS_PATH "/etc/priocntl/containers"

struct grant {
	const char *namespace; /* a pattern; null for containers that are in no pod */
	const char *project; /* or null */
	__u32 class; /* or CLASS_SYS for none */
	int limit;
};

struct containers_file {
	struct text_file text;
	struct grant *grants;
	size_t count;
};

/* Of its text. A bad line is reported and left out. */
void containers_file_parse(struct containers_file *file);

/* Returns the number of problems. */
unsigned int containers_file_read(struct containers_file *file, const char *path);
void containers_file_free(struct containers_file *file);

/* The namespace is null for a container that is in no pod. */
bool grants_class(const struct containers_file *file, const char *namespace, __u32 class,
		  int priority);
bool grants_project(const struct containers_file *file, const char *namespace, const char *project);
