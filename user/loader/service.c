// SPDX-License-Identifier: GPL-2.0-only
#include "service.h"

#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "budget.h"
#include "filler.h"
#include "notify.h"
#include "project_limits.h"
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
#define ASK_AGAIN_PAUSE_MS 100
#define FIRST_RETRY_MS 500 /* after a failed write. It doubles, since each failure is logged */
#define LAST_RETRY_MS 16000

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
	struct budget for_cgroups, for_questions;
	long long charged_cpu_ns;
	long long next_look_ms, next_collection_ms, next_asking_ms, next_retry_ms;
	int retry_ms;
};

static void answer(const struct question *question, void *context)
{
	struct service *service = context;

	switch (question->kind) {
	case ASK_FOR_UPKEEP:
		service->needs_upkeep = service->needs_announcing = true;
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

/* Which cgroups exist decides what becomes of the values from prctl. */
static void publish_zones(struct service *service)
{
	zones_publish(&service->zones);
	zones_read_overrides(&service->zones);
	zones_publish(&service->zones);
}

static void reload(struct service *service)
{
	if (!configuration_reread(service->files)) {
		complain("nothing was reloaded");
		return;
	}
	hand_out_files(service);
	projects_publish(&service->projects, 0);
	class_files_publish(&service->files->classes, &service->scheduler, false);
	publish_zones(service);
	publish_rules(service);
	complain("the configuration is reloaded");
}

/* Charges the work since the last call, the wake-up's included; to nothing if that is null. */
static void charge(struct service *service, struct budget *budget)
{
	long long cpu_ns = own_cpu_ns();

	if (budget)
		budget_charge(budget, cpu_ns - service->charged_cpu_ns);
	service->charged_cpu_ns = cpu_ns;
}

static void look_at_cgroups(struct service *service)
{
	long long started = now_ms();
	bool is_users = cgroups_listen(&service->zones.tree);

	zones_publish(&service->zones);
	charge(service, is_users ? &service->for_cgroups : NULL);
	service->next_look_ms = now_ms() + CGROUP_PAUSE_MS + (now_ms() - started);
	if (service->next_look_ms < budget_opens_ms(&service->for_cgroups))
		service->next_look_ms = budget_opens_ms(&service->for_cgroups);
}

static bool may_ask_again(const struct service *service)
{
	return scheduler_put_off_kinds(&service->scheduler) &&
	       now_ms() >= service->next_asking_ms && !scheduler_has_questions(&service->scheduler);
}

/* Those that name no thread are made up for here. */
static void ask_again(struct service *service)
{
	__u32 kinds = scheduler_ask_again(&service->scheduler);

	service->needs_upkeep |= kinds >> ASK_FOR_UPKEEP & 1;
	service->needs_announcing |= kinds >> ASK_FOR_UPKEEP & 1;
	service->next_asking_ms = now_ms() + ASK_AGAIN_PAUSE_MS;
}

static void answer_questions(struct service *service)
{
	bool is_users = scheduler_listen(&service->scheduler, answer, service);

	if (may_ask_again(service)) {
		ask_again(service);
		is_users = true;
	}
	if (service->needs_announcing)
		scheduler_announce(&service->scheduler);
	service->needs_announcing = false;
	charge(service, is_users ? &service->for_questions : NULL);
	if (service->needs_upkeep)
		publish_zones(service);
	service->needs_upkeep = false;
}

/* For poll(), where -1 is never. */
static int sooner(int wait_ms, int other_ms)
{
	return wait_ms < 0 || (other_ms >= 0 && other_ms < wait_ms) ? other_ms : wait_ms;
}

static int ms_until(long long at_ms)
{
	long long left_ms = at_ms - now_ms();

	return left_ms > 0 ? (int)left_ms : 0;
}

/* These return the time until they are next due, or -1 for never. */
static int collect_if_due(struct service *service)
{
	if (service->zones.has_lost_zones && !ms_until(service->next_collection_ms)) {
		zones_collect(&service->zones);
		service->next_collection_ms = now_ms() + COLLECTION_PAUSE_MS;
	}
	return service->zones.has_lost_zones ? ms_until(service->next_collection_ms) : -1;
}

static int retry_if_due(struct service *service)
{
	if (!service->zones.has_failed && service->stats.events >= 0) {
		service->retry_ms = 0;
		return -1;
	}
	if (service->retry_ms && ms_until(service->next_retry_ms))
		return ms_until(service->next_retry_ms);
	if (service->retry_ms && service->stats.events < 0)
		stats_socket_open(&service->stats);
	if (service->retry_ms)
		zones_publish(&service->zones);
	service->retry_ms = sooner(2 * service->retry_ms ?: FIRST_RETRY_MS, LAST_RETRY_MS);
	service->next_retry_ms = now_ms() + service->retry_ms;
	return service->retry_ms;
}

static int do_timed_work(struct service *service)
{
	int wait_ms = sooner(report_if_due(service->reporting), collect_if_due(service));

	wait_ms = sooner(wait_ms, retry_if_due(service));
	wait_ms = sooner(wait_ms, recorder_follow(&service->recorder, &service->scheduler));
	charge(service, NULL);
	return wait_ms;
}

/* Returns the signal, or 0 when the kernel has detached the scheduler. */
static int serve_until_signal(struct service *service, int signals)
{
	enum { SIGNALS, SCHEDULER, EDITS, RULE_EDITS, CGROUPS, STATS, SOURCES };

	while (!service->scheduler.exit) {
		int wait_ms = do_timed_work(service), cgroups_ms = ms_until(service->next_look_ms);
		int questions_ms = ms_until(budget_opens_ms(&service->for_questions));
		struct signalfd_siginfo caught;
		struct pollfd sources[SOURCES] = {
			[SIGNALS] = { signals, POLLIN, 0 },
			[SCHEDULER] = { questions_ms ? -1 :
						       scheduler_descriptor(&service->scheduler),
					POLLIN, 0 },
			[EDITS] = { service->projects.edits, POLLIN, 0 },
			[RULE_EDITS] = { service->rule_edits, POLLIN, 0 },
			[CGROUPS] = { cgroups_ms ? -1 : service->zones.tree.events, POLLIN, 0 },
			[STATS] = { service->stats.events, POLLIN, 0 },
		};

		wait_ms = sooner(sooner(wait_ms, cgroups_ms ?: -1), questions_ms ?: -1);
		if (!questions_ms && scheduler_put_off_kinds(&service->scheduler))
			wait_ms = sooner(wait_ms, ms_until(service->next_asking_ms));
		poll(sources, SOURCES, wait_ms);
		if (!questions_ms)
			answer_questions(service);
		if (sources[CGROUPS].revents)
			look_at_cgroups(service);
		if (sources[EDITS].revents || projects_have_errands(&service->projects))
			projects_follow_edits(&service->projects);
		if (sources[RULE_EDITS].revents)
			publish_rules(service);
		if (sources[STATS].revents)
			stats_socket_serve(&service->stats);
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

/* All that is configured is in force before the first thread is ours. */
static bool configure(struct service *service, bool is_recovery)
{
	if (!scheduler_prepare(&service->scheduler))
		return false;
	class_files_publish(&service->files->classes, &service->scheduler, is_recovery);
	projects_publish(&service->projects, PROJECT_KEEPS_OVERRIDES);
	publish_zones(service);
	scheduler_upkeep(&service->scheduler, &(struct upkeep_request){ .op = UPKEEP_ADOPT });
	publish_rules(service);
	/* Attaching makes threads forget what has been put off. */
	while (scheduler_put_off_kinds(&service->scheduler)) {
		while (scheduler_has_questions(&service->scheduler))
			scheduler_listen(&service->scheduler, answer, service);
		ask_again(service);
	}
	return true;
}

static bool start(struct service *service, const struct scheduler_options *options)
{
	projects_open(&service->projects, &service->scheduler);
	zones_open(&service->zones, &service->scheduler);
	service->rule_edits = rules_watch();
	read_files(service->files, options->is_recovery);
	hand_out_files(service);
	recorder_keep_detached(&service->scheduler);
	if (!configure(service, options->is_recovery) || !scheduler_attach(&service->scheduler))
		return false;
	limits_drop_ended_times(&service->scheduler);
	/* No tracepoint has seen the execs and moves of the last moments. */
	scheduler_upkeep(&service->scheduler, &(struct upkeep_request){ .op = UPKEEP_APPLY_RULES });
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
