// SPDX-License-Identifier: GPL-2.0-only
#include "service.h"

#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "filler.h"
#include "notify.h"
#include "projects.h"
#include "psets.h"
#include "recorder.h"
#include "reporting.h"
#include "rules.h"
#include "run_folder.h"
#include "stats_socket.h"
#include "text/clock.h"
#include "zones.h"

#define CGROUP_PAUSE_MS 10 /* between two looks, so that a storm of changes costs little */
#define COLLECTION_PAUSE_MS 1000

struct service {
	struct configuration *files; /* in force, less what the projects and the zones hold */
	struct scheduler scheduler;
	struct projects projects;
	struct zones zones;
	bool needs_upkeep, needs_announcing;
	struct reporting *reporting;
	struct recorder recorder;
	struct stats_socket stats;
	int rule_edits;
	long long next_look_ms, next_collection_ms;
};

static void answer(const struct question *question, void *context)
{
	struct service *service = context;

	switch (question->kind) {
	case ASK_FOR_UPKEEP:
		service->needs_upkeep = service->needs_announcing = true;
		break;
	case ASK_FOR_HALVES:
		service->needs_upkeep |= zones_note_fss(&service->zones, question->zone);
		break;
	case ASK_TO_COLLECT:
		service->zones.policies.has_retired_groups = true;
		break;
	case ASK_FOR_FILLER:
		filler_start(&service->scheduler, question->cpu);
		break;
	case ASK_FOLLOW_UP:
		rules_follow_up(&service->scheduler, question);
		break;
	case ASK_TO_FIT:
		psets_fit(&service->scheduler, question->tid);
		break;
	case ASK_TO_RECORD: /* each round follows that */
		break;
	default:
		service->needs_announcing |= projects_answer(&service->projects, question);
	}
}

static void hand_out_files(struct service *service)
{
	projects_use_database(&service->projects, &service->files->projects);
	zones_use_file(&service->zones, &service->files->zones);
	service->files->projects = (struct project_database){ 0 };
	service->files->zones = (struct zones_file){ 0 };
}

/* For the next load, should the files have an error by then. */
static void take_back_files(struct service *service)
{
	service->files->projects = service->projects.database;
	service->files->zones = service->zones.file;
	service->projects.database = (struct project_database){ 0 };
	service->zones.file = (struct zones_file){ 0 };
}

static void publish_rules(struct service *service)
{
	rules_publish(&service->scheduler, &service->files->rules,
		      &service->projects.database.projects, service->rule_edits);
}

static void reload(struct service *service)
{
	if (!configuration_reread(service->files)) {
		complain("nothing was reloaded");
		return;
	}
	hand_out_files(service);
	projects_publish(&service->projects, 0);
	class_files_publish(&service->files->classes, &service->scheduler);
	zones_publish(&service->zones);
	publish_rules(service);
	complain("the configuration is reloaded");
}

static void look_at_cgroups(struct service *service)
{
	long long started = now_ms();

	if (cgroups_refresh(&service->zones.tree) || service->needs_upkeep)
		zones_publish(&service->zones);
	service->needs_upkeep = false;
	service->next_look_ms = now_ms() + CGROUP_PAUSE_MS + (now_ms() - started);
}

static void collect_if_due(struct service *service)
{
	if (service->zones.policies.has_retired_groups && now_ms() < service->next_collection_ms)
		return;
	if (service->zones.policies.has_retired_groups)
		zones_collect(&service->zones);
	service->next_collection_ms = now_ms() + COLLECTION_PAUSE_MS;
}

/* For poll(), where -1 is never. */
static int sooner(int wait_ms, int other_ms)
{
	return wait_ms < 0 || (other_ms >= 0 && other_ms < wait_ms) ? other_ms : wait_ms;
}

/* Returns the signal, or 0 when the kernel has detached the scheduler. */
static int serve_until_signal(struct service *service, int signals)
{
	enum { SIGNALS, SCHEDULER, EDITS, RULE_EDITS, CGROUPS, STATS, SOURCES };

	while (!service->scheduler.exit) {
		int wait_ms = sooner(report_if_due(service->reporting),
				     recorder_follow(&service->recorder, &service->scheduler));
		long long pause_ms = service->next_look_ms - now_ms();
		struct signalfd_siginfo caught;
		struct pollfd sources[SOURCES] = {
			[SIGNALS] = { signals, POLLIN, 0 },
			[SCHEDULER] = { scheduler_descriptor(&service->scheduler), POLLIN, 0 },
			[EDITS] = { service->projects.edits, POLLIN, 0 },
			[RULE_EDITS] = { service->rule_edits, POLLIN, 0 },
			[CGROUPS] = { pause_ms > 0 ? -1 : service->zones.tree.events, POLLIN, 0 },
			[STATS] = { service->stats.events, POLLIN, 0 },
		};

		if (pause_ms > 0)
			wait_ms = sooner(wait_ms, (int)pause_ms);
		if (service->zones.policies.has_retired_groups)
			wait_ms = sooner(wait_ms, COLLECTION_PAUSE_MS);
		poll(sources, SOURCES, wait_ms);
		if (sources[EDITS].revents)
			projects_follow_edits(&service->projects);
		if (sources[RULE_EDITS].revents)
			publish_rules(service);
		if (sources[STATS].revents)
			stats_socket_serve(&service->stats);
		scheduler_listen(&service->scheduler, answer, service);
		if (sources[CGROUPS].revents || service->needs_upkeep)
			look_at_cgroups(service);
		if (service->needs_announcing)
			scheduler_announce(&service->scheduler);
		service->needs_announcing = false;
		collect_if_due(service);
		if (sources[SIGNALS].revents && read(signals, &caught, sizeof(caught)) > 0)
			return (int)caught.ssi_signo;
	}
	return 0;
}

/* At the first load a bad line is reported and left out. */
static void read_files(struct configuration *files, bool is_recovery)
{
	if (!is_recovery)
		configuration_read(files);
	else if (!configuration_reread(files))
		complain("the configuration stays as it was until that is mended");
}

static bool start(struct service *service, const struct scheduler_options *options)
{
	struct class_files classes;

	projects_open(&service->projects, &service->scheduler);
	zones_open(&service->zones, &service->scheduler);
	service->rule_edits = rules_watch();
	read_files(service->files, options->is_recovery);
	hand_out_files(service);
	classes = service->files->classes;
	class_files_prepare(&classes, &service->scheduler, options->is_recovery);
	recorder_keep_detached(&service->scheduler);
	if (!scheduler_attach(&service->scheduler))
		return false;
	class_files_publish(&classes, &service->scheduler);
	projects_publish(&service->projects, PROJECT_KEEPS_OVERRIDES);
	zones_publish(&service->zones);
	publish_rules(service);
	return scheduler_publish(&service->scheduler);
}

static enum ending run(struct service *service, int signals)
{
	int signal;

	psets_fit(&service->scheduler, 0);
	stats_socket_open(&service->stats);
	complain("the scheduler is loaded");
	notify_manager("READY=1\nSTATUS=The scheduler is loaded");
	while ((signal = serve_until_signal(service, signals)) == SIGHUP)
		reload(service);
	notify_manager(signal ? "STOPPING=1" : "STATUS=The kernel has detached the scheduler");
	recorder_close(&service->recorder);
	stats_socket_close(&service->stats);
	reporting_end(service->reporting);
	scheduler_print_counts(&service->scheduler);
	return signal ? STOPPED_BY_SIGNAL : DETACHED_BY_KERNEL;
}

enum ending serve(struct scheduler_options options, struct configuration *files, int signals,
		  struct exit_report **end)
{
	struct service service = { .files = files, .reporting = options.reporting };
	enum ending ending = NOT_LOADED;

	if (scheduler_load(&service.scheduler, &options)) {
		if (start(&service, &options))
			ending = run(&service, signals);
		else /* the kernel may have said why */
			scheduler_listen(&service.scheduler, answer, &service);
		take_back_files(&service);
		close(service.rule_edits);
		zones_close(&service.zones);
		projects_close(&service.projects);
	}
	*end = service.scheduler.exit;
	withdraw_entry();
	scheduler_close(&service.scheduler);
	return ending;
}
