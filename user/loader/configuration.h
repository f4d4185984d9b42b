/* SPDX-License-Identifier: GPL-2.0-only */
/* All the files that the loader reads. */
#pragma once

#include "class_files.h"
#include "config/membership.h"
#include "config/rules_file.h"
#include "config/zones_file.h"

struct configuration {
	struct project_database projects;
	struct zones_file zones;
	struct class_files classes;
	struct rule_book rules;
};

/* Returns the number of problems, each of which it has reported. */
static inline unsigned int configuration_read(struct configuration *files)
{
	unsigned int problems = project_database_read(&files->projects);

	return problems + zones_file_read(&files->zones) + class_files_read(&files->classes) +
	       rules_read(RULES_FOLDER, &files->projects.projects, &files->rules);
}

static inline void configuration_free(struct configuration *files)
{
	project_database_free(&files->projects);
	zones_file_free(&files->zones);
}

/* All or nothing. Returns whether the files have replaced the configuration. */
static inline bool configuration_reread(struct configuration *configuration)
{
	struct configuration files;

	if (configuration_read(&files)) {
		configuration_free(&files);
		return false;
	}
	configuration_free(configuration);
	*configuration = files;
	return true;
}
