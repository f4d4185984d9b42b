// SPDX-License-Identifier: GPL-2.0-only
/* A parallel build, and an OpenMP job whose threads meet at a barrier after each step. */
#include <glob.h>
#include <sys/stat.h>

#include "real_programs.h"

#define MAX_STEPS 100000
#define GRID 256

static double times_us[MAX_STEPS];

static double written_at_us(const char *path)
{
	struct stat file;

	CHECK(!stat(path, &file));
	return 1e6 * (double)file.st_mtim.tv_sec + (double)file.st_mtim.tv_nsec / 1e3;
}

/* The sources are those of our own library. An operation is the making of one object file. */
static struct result run_make(bool has_hogs)
{
	double started = now_ms(), took_s;
	glob_t objects;
	size_t count;

	(void)has_hogs;
	must("cd /run/build && rm -f *.o && make -s -j %zu", 2 * cpu_count() + 1);
	took_s = (now_ms() - started) / 1000;
	CHECK(!glob("/run/build/*.o", 0, NULL, &objects));
	for (count = 0; count < objects.gl_pathc; count++)
		times_us[count] = written_at_us(objects.gl_pathv[count]) -
				  written_at_us(text("%s.began", objects.gl_pathv[count]));
	globfree(&objects);
	return (struct result){ (double)count, (double)count / took_s,
				percentile(times_us, count, 99) };
}

WORKLOAD(real_build, BOTH, .cpus = ANY_CPUS)
{
	must("mkdir -p /run/build && cp %s/sources/*.i /run/build", bench_folder());
	write_file("/run/build/Makefile", "all: $(patsubst %.i,%.o,$(wildcard *.i))\n"
					  "%.o: %.i\n"
					  "\t$(file >$@.began,now)\n"
					  "\tcc1 -quiet -fpreprocessed $< -o $*.s\n"
					  "\tas $*.s -o $@\n");
	measure_program("build", run_make);
}

static void relax_row(const int from[GRID][GRID], int to[GRID][GRID], int row)
{
	for (int column = 1; column < GRID - 1; column++)
		to[row][column] = (from[row - 1][column] + from[row + 1][column] +
				   from[row][column - 1] + from[row][column + 1]) /
				  4;
}

/* Heat spreads over a plate. There is a thread for each CPU, as is usual, but four on one CPU. */
static struct result run_stencil(bool has_hogs)
{
	static int plates[2][GRID][GRID];
	double started = now_ms(), last = started;
	size_t steps;

	(void)has_hogs;
	for (steps = 0; steps < MAX_STEPS && last < started + 1500; steps++) {
		plates[steps % 2][GRID / 2][GRID / 2] = 1 << 28;
#pragma omp parallel for num_threads(cpu_count() > 1 ? cpu_count() : 4)
		for (int row = 1; row < GRID - 1; row++)
			relax_row(plates[steps % 2], plates[!(steps % 2)], row);
		times_us[steps] = 1000 * (now_ms() - last);
		last += times_us[steps] / 1000;
	}
	return (struct result){ (double)steps, 1000 * (double)steps / (last - started),
				percentile(times_us, steps, 99) };
}

WORKLOAD(real_openmp, BOTH, .cpus = ANY_CPUS)
{
	measure_program("openmp", run_stencil);
}
