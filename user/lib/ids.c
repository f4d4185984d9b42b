// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* The caller's own ids, which ported programs pass to priocntl(). */
#include <errno.h>
#include <sys/priocntl.h>
#include <unistd.h>

#include "walk.h"

static int own_id(struct thread_report *self, const __u32 *id)
{
	int errno_before = errno;
	int error = pc_read_self(self);

	errno = error ?: errno_before;
	return error ? -1 : (int)*id;
}

unsigned int _lwp_self(void)
{
	return (unsigned int)gettid();
}

projid_t getprojid(void)
{
	struct thread_report self = { 0 };

	return own_id(&self, &self.project);
}

taskid_t gettaskid(void)
{
	struct thread_report self = { 0 };

	return own_id(&self, &self.task);
}

zoneid_t getzoneid(void)
{
	struct thread_report self = { 0 };

	return own_id(&self, &self.zone);
}
