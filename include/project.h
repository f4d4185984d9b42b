/* SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause */
/* The projects of /etc/project. See getprojent(3) and setproject(3). */
#ifndef PRIOCNTL_PROJECT_H
#define PRIOCNTL_PROJECT_H

#include <stdio.h>
#include <sys/task.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PROJF_PATH "/etc/project"
#define PROJNAME_MAX 64
#define PROJECT_BUFSZ 4096

#define SETPROJ_ERR_TASK (-1)
#define SETPROJ_ERR_POOL (-2)

struct project {
	char *pj_name;
	projid_t pj_projid;
	char *pj_comment;
	char **pj_users; /* these two end with a null pointer */
	char **pj_groups;
	char *pj_attr;
};

void setprojent(void);
void endprojent(void);
struct project *getprojent(struct project *project, void *buffer, size_t size);
struct project *fgetprojent(FILE *stream, struct project *project, void *buffer, size_t size);
struct project *getprojbyname(const char *name, struct project *project, void *buffer, size_t size);
struct project *getprojbyid(projid_t id, struct project *project, void *buffer, size_t size);
struct project *getdefaultproj(const char *user, struct project *project, void *buffer,
			       size_t size);
projid_t getprojidbyname(const char *name);
int inproj(const char *user, const char *name, void *buffer, size_t size);
int setproject(const char *name, const char *user, uint_t flags);

#ifdef __cplusplus
}
#endif

#endif
