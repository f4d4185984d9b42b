// SPDX-License-Identifier: GPL-2.0-only
#include "measure.h"

#include <sys/resource.h>

#include "loader.h"
#include "shell.h"

double tick_slack_ms(void)
{
	return kernel_is_preempt_rt() ? 4 : 0;
}

double timekeeper_ms(void)
{
	return kernel_is_preempt_rt() ? 0.5 : 0;
}

double clock_ms(clockid_t clock)
{
	struct timespec now;

	CHECK(!clock_gettime(clock, &now));
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

double cpu_ms(pid_t pid)
{
	clockid_t clock;

	CHECK(!clock_getcpuclockid(pid, &clock));
	return clock_ms(clock);
}

double switches_of(pid_t pid, const char *kind)
{
	return number_after(read_file(text("/proc/%d/status", pid)),
			    text("\n%s_ctxt_switches:", kind));
}

long own_preemptions(void)
{
	struct rusage usage;

	CHECK(!getrusage(RUSAGE_THREAD, &usage));
	return usage.ru_nivcsw;
}

void measure(const pid_t pids[], size_t count, double ms, double percent[])
{
	double *started = calloc(count, sizeof(*started));

	/* Each has its own window, since reading many clocks takes time. */
	CHECK(started);
	for (size_t i = 0; i < count; i++) {
		percent[i] = cpu_ms(pids[i]);
		started[i] = now_ms();
	}
	sleep_ms(ms);
	for (size_t i = 0; i < count; i++)
		percent[i] = 100 * (cpu_ms(pids[i]) - percent[i]) / (now_ms() - started[i]);
	free(started);
}

double percent_of(pid_t pid, double ms)
{
	double percent;

	measure(&pid, 1, ms, &percent);
	return percent;
}

double sum(const double values[], size_t count)
{
	double total = 0;

	for (size_t i = 0; i < count; i++)
		total += values[i];
	return total;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

double percentile(double values[], size_t count, double percent)
{
	CHECK(count > 0);
	qsort(values, count, sizeof(*values), compare);
	return values[(size_t)((double)(count - 1) * percent / 100 + 0.5)];
}

double ticked_ms(int cpu)
{
	char *field = strstr(read_file("/proc/stat"), text("\ncpu%d ", cpu));
	double ticks = 0;

	CHECK(field && (field = strchr(field, ' ')));
	while (*field != '\n')
		ticks += strtod(field, &field);
	return ticks * 1000 / (double)sysconf(_SC_CLK_TCK);
}

void check_progress(const pid_t pids[], size_t count, double ms)
{
	double *percent = calloc(count, sizeof(*percent));
	size_t stuck = 0;

	CHECK(percent);
	measure(pids, count, ms, percent);
	for (size_t i = 0; i < count; i++)
		stuck += percent[i] <= 0;
	free(percent);
	CHECK_RANGE("processes that never ran", (double)stuck, 0, 0);
}

struct trace *new_trace(void)
{
	return shared_memory(sizeof(struct trace));
}

void note_turn(struct trace *trace, char name)
{
	size_t turn;

	if (trace->runner == name || trace->count >= MAX_TURNS - 8)
		return;
	trace->runner = name;
	turn = __atomic_fetch_add(&trace->count, 1, __ATOMIC_RELAXED);
	trace->turns[turn] = (struct turn){ name, now_ms(), clock_ms(CLOCK_THREAD_CPUTIME_ID) };
}

pid_t prepare_tracer(struct trace *trace, char name)
{
	pid_t child = fork_stopped();

	if (child)
		return child;
	for (;;) {
		note_turn(trace, name);
		asm volatile(".rept 200; nop; .endr");
	}
}

double turn_ms(const struct trace *trace, size_t turn)
{
	if (turn + 1 >= trace->count)
		FAIL("turn %zu never ended; the order was %s", turn,
		     turn_order(trace, trace->count));
	return trace->turns[turn + 1].at_ms - trace->turns[turn].at_ms;
}

const char *turn_order(const struct trace *trace, size_t count)
{
	static char order[MAX_TURNS + 1];
	size_t turn;

	for (turn = 0; turn < count && turn < trace->count; turn++)
		order[turn] = trace->turns[turn].runner;
	order[turn] = '\0';
	return order;
}
