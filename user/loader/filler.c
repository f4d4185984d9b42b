// SPDX-License-Identifier: GPL-2.0-only
#include "filler.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "lib/walk.h"
#include "run_program.h"
#include "text/memory.h"
#include "text/messages.h"

/* It may outlive the scheduler, so it has descriptors of its own. */
struct filler {
	__u32 cpu;
	int control, upkeep;
};

static void move_to(__u32 cpu)
{
	static atomic_flag has_warned = ATOMIC_FLAG_INIT;
	cpu_set_t *set = checked(CPU_ALLOC(MAX_CPUS));

	CPU_ZERO_S(CPU_ALLOC_SIZE(MAX_CPUS), set);
	CPU_SET_S(cpu, CPU_ALLOC_SIZE(MAX_CPUS), set);
	if (sched_setaffinity(0, CPU_ALLOC_SIZE(MAX_CPUS), set) &&
	    !atomic_flag_test_and_set(&has_warned))
		complain(
			"threads behind SCHED_FIFO on CPU %u can exceed their caps, since the loader may not run there: %s",
			cpu, strerror(errno));
	CPU_FREE(set);
}

static void become_leftover(int control)
{
	struct control_request request = {
		.version = CONTROL_VERSION,
		.op = CONTROL_CHANGE,
		.walk = { .set = pc_set_of(ID_THREAD, (__u32)gettid()),
			  .flags = WALK_INCLUDES_INIT,
			  .change = { .class = CLASS_FX, .flags = GIVES_PRIORITY | GIVES_LIMIT } },
	};

	run_program(control, &request, sizeof(request));
}

static void free_filler(struct filler *filler)
{
	close(filler->control);
	close(filler->upkeep);
	free(filler);
}

static void *fill(void *context)
{
	struct filler *filler = context;
	struct upkeep_request request = { .op = UPKEEP_FILL, .value = filler->cpu };

	pthread_setname_np(pthread_self(), "filler");
	move_to(filler->cpu);
	become_leftover(filler->control);
	while (run_program(filler->upkeep, &request, sizeof(request)) == EAGAIN)
		continue;
	free_filler(filler);
	return NULL;
}

void filler_start(const struct scheduler *scheduler, __u32 cpu)
{
	struct filler *filler = checked(malloc(sizeof(*filler)));
	pthread_t thread;

	*filler = (struct filler){
		cpu, fcntl(scheduler_program(scheduler, "control"), F_DUPFD_CLOEXEC, 0),
		fcntl(scheduler_program(scheduler, "upkeep"), F_DUPFD_CLOEXEC, 0)
	};
	if (pthread_create(&thread, NULL, fill, filler))
		free_filler(filler);
	else
		pthread_detach(thread);
}
