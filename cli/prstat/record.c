// SPDX-License-Identifier: GPL-2.0-only
#include "record.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <unistd.h>

#include "cgroup_paths.h"
#include "config/replace_file.h"
#include "trace.h"

struct output {
	char *path, *text;
	size_t size;
};

/* A moment that was worth recording may not come again, so the place is tried first. */
static struct output plan_output(const char *name, const char *suffix)
{
	char *folder = checked(strdup(name));
	struct output output = { 0 };

	if (asprintf(&output.path, "%s%s", name, suffix) < 0)
		checked(NULL);
	if (access(dirname(folder), W_OK))
		die(1, "cannot write %s: %s", output.path, strerror(errno));
	free(folder);
	return output;
}

static void free_output(struct output *output)
{
	free(output->path);
	free(output->text);
}

static FILE *stream_of(struct output *output)
{
	return checked(open_memstream(&output->text, &output->size));
}

static void end_stream(FILE *stream)
{
	if (ferror(stream) || fclose(stream))
		checked(NULL);
}

static void make_trace(struct output *trace, const struct events *events)
{
	struct zone_list cgroups = read_cgroup_paths();
	FILE *stream = stream_of(trace);
	struct names names;

	names_read(&names);
	print_trace(stream, events, &names, &cgroups);
	end_stream(stream);
	names_free(&names);
	free_cgroup_paths(&cgroups);
}

static void announce(const struct output *output, const char *use)
{
	put_text(output->path, stdout);
	printf(": %s\n", use);
}

int record_to_files(const struct options *options)
{
	struct output trace = plan_output(options->record, ".json"),
		      page = plan_output(options->record, ".html");
	struct events events = take_recording(options->interval_ms, (__u32)options->count);
	FILE *stream = stream_of(&page);
	bool is_written;

	make_trace(&trace, &events);
	print_page(stream, trace.text);
	end_stream(stream);
	is_written = write_new_file(trace.path, trace.text, trace.size) &&
		     write_new_file(page.path, page.text, page.size);
	if (is_written) {
		printf("Recorded %zu events of %s in %.2f s; %llu dropped.\n", events.count,
		       events.has_all_users ? "all threads" : "your own threads",
		       (double)events.end_ns / 1e9, events.dropped);
		announce(&page, "open it in a browser");
		announce(&trace, "open it in Perfetto");
	}
	if (is_written && events.dropped)
		complain(
			"there was room for only the first %.2f s; the whole needs: prstat --record NAME SECONDS %llu",
			(double)events.end_ns / 1e9, events.count + events.dropped);
	free(events.each);
	free_output(&trace);
	free_output(&page);
	return !is_written;
}
