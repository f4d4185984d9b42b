// SPDX-License-Identifier: GPL-2.0-only
/* The reasons for which a runnable thread waits, each with the command that would change it. */
#include <limits.h>
#include <string.h>

#include "config/zones_file.h"
#include "lib/classes.h"
#include "why.h"

#define NOTABLE_PART 0.1
#define SHOWN_RIVALS 3
#define MAX_CPU_WEIGHT 10000.0

#define FOR_EACH_HOLDING(name, inquiry)                                 \
	for (const struct holding *(name) = (inquiry)->shares.holdings; \
	     (name) < (inquiry)->shares.holdings + (inquiry)->shares.count; (name)++)

/* As a word for the shell. */
static void put_word(const char *text)
{
	char part[PATH_MAX], *rest = part;

	snprintf(part, sizeof(part), "%s", text);
	for (putchar('\''); rest; fputs(rest ? "'\\''" : "'", stdout))
		put_text(strsep(&rest, "'"), stdout);
}

struct cap_found {
	double percent;
	__u32 type, id; /* ID_CGROUP for cpu.max */
	char path[PATH_MAX];
};

static void consider_cap(struct cap_found *tightest, double percent, __u32 type, __u32 id,
			 const char *path)
{
	if (!percent || (tightest->percent && tightest->percent <= percent))
		return;
	*tightest = (struct cap_found){ .percent = percent, .type = type, .id = id };
	snprintf(tightest->path, sizeof(tightest->path), "%s", path);
}

static void find_cgroup_caps(const struct inquiry *inquiry, struct cap_found *tightest)
{
	const struct zone_list *zones = &inquiry->names.zones;
	char path[PATH_MAX], *slash;

	snprintf(path, sizeof(path), "%s", cgroup_of(&inquiry->subject->thread));
	for (; (slash = strrchr(path, '/')); *slash = '\0') {
		char *period = read_start_of(CGROUP_ROOT "%s/cpu.max", path);
		double quota = strtod(period, &period);

		consider_cap(tightest, quota ? 100 * quota / strtod(period, NULL) : 0, ID_CGROUP, 0,
			     path);
		for (const struct zone *zone = zones->zones; zone < zones->zones + zones->count;
		     zone++) {
			if (zone->id && !strcmp(zone->path, path))
				consider_cap(tightest, controls_of(ID_ZONE, zone->id).cap_percent,
					     ID_ZONE, zone->id, "");
		}
	}
}

bool explain_cap(const struct inquiry *inquiry)
{
	const struct thread_report *thread = &inquiry->subject->thread;
	struct cap_found cap = { 0 };
	double throttled_ns = 0, cappable_ns = 0;

	FOR_EACH_HOLDING(holding, inquiry) {
		if (holding->zone == thread->zone && holding->project == thread->project)
			throttled_ns += (double)holding->gained.throttled_ns;
		if (holding->class != CLASS_RT && holding->class != CLASS_SYS)
			cappable_ns += (double)holding->gained.cpu_ns;
	}
	consider_cap(&cap, controls_of(ID_PROJECT, thread->project).cap_percent, ID_PROJECT,
		     thread->project, "");
	consider_cap(&cap, thread->zone ? 0 : controls_of(ID_ZONE, 0).cap_percent, ID_ZONE, 0, "");
	find_cgroup_caps(inquiry, &cap);
	/* Others in its zone and project may be held by another cap, while its own is far off. */
	if (!cap.percent || 100 * cappable_ns / inquiry->sample.span_ns < cap.percent / 2 ||
	    throttled_ns < NOTABLE_PART * inquiry->sample.span_ns || thread->class == CLASS_RT ||
	    thread->class == CLASS_SYS)
		return false;
	printf("\nA cap holds it back: ");
	if (cap.type != ID_CGROUP) {
		const char *kind = cap.type == ID_ZONE ? "zone" : "project";

		printf("%s %s may use %g%% of a CPU in all. To double that:\n    prctl -n %s.cpu-cap -r -v %g -i %s %u\n",
		       kind,
		       (cap.type == ID_ZONE ? zone_label : project_label)(&inquiry->names, cap.id),
		       cap.percent, kind, 2 * cap.percent, kind, cap.id);
		return true;
	}
	printf("cpu.max lets the cgroup ");
	put_text(cap.path, stdout);
	printf(" use %g%% of a CPU in all.\nTo double that (for a systemd unit, set CPUQuota= instead):\n    echo %.0f 100000 >" CGROUP_ROOT,
	       cap.percent, 2000 * cap.percent);
	put_word(cap.path);
	puts("/cpu.max\nTo see how often it is throttled:\n    prstat --cpu-stat");
	return true;
}

bool explain_affinity(const struct inquiry *inquiry)
{
	int allowed = CPU_COUNT(&inquiry->allowed);

	if (inquiry->idle_elsewhere < 3 * NOTABLE_PART)
		return false;
	printf("\nIts affinity or its cpuset confines it to %d of %g CPUs, while %.1f of the others stood idle. To free it:\n"
	       "    taskset -a -p -c %s %u\n",
	       allowed, inquiry->sample.cpus, inquiry->idle_elsewhere,
	       read_start_of("/sys/devices/system/cpu/online"), inquiry->subject->thread.pid);
	return true;
}

static bool is_leftover(const struct subject *subject)
{
	return subject->thread.flags & THREAD_IS_LEFTOVER;
}

static bool is_kernel_rt(const struct subject *subject)
{
	int policy = subject->thread.class == CLASS_RT ?
			     sched_getscheduler((pid_t)subject->thread.tid) & ~SCHED_RESET_ON_FORK :
			     0;

	return policy == SCHED_FIFO || policy == SCHED_RR;
}

static const struct branch *group_of(const struct inquiry *inquiry, const struct subject *subject)
{
	return inquiry->shares.groups[subject - inquiry->sample.subjects];
}

static bool is_sched_idle(const struct subject *subject)
{
	return subject->thread.flags & THREAD_IS_SCHED_IDLE;
}

static bool outranks(const struct inquiry *inquiry, const struct subject *other,
		     const struct subject *subject)
{
	if (is_leftover(other) || is_leftover(subject))
		return !is_leftover(other);
	if (is_kernel_rt(other) != is_kernel_rt(subject))
		return is_kernel_rt(other);
	if (class_follows_nice(other->thread.class) && class_follows_nice(subject->thread.class))
		return is_sched_idle(subject) && !is_sched_idle(other) &&
		       group_of(inquiry, other) == group_of(inquiry, subject);
	if (is_sched_idle(other) || is_sched_idle(subject))
		return is_sched_idle(subject);
	return other->thread.global_priority > subject->thread.global_priority;
}

static bool is_peer(const struct inquiry *inquiry, const struct subject *other,
		    const struct subject *subject)
{
	const struct thread_report *a = &other->thread, *b = &subject->thread;

	if (outranks(inquiry, other, subject) || outranks(inquiry, subject, other) ||
	    group_of(inquiry, other) != group_of(inquiry, subject))
		return false;
	return !class_follows_nice(b->class) ||
	       (a->zone == b->zone && (a->class == CLASS_FSS) == (b->class == CLASS_FSS) &&
		(b->class != CLASS_FSS || a->project == b->project));
}

struct rivals {
	const struct subject *top[SHOWN_RIVALS];
	size_t count;
	double part; /* of the CPUs that the subject may use */
};

static struct rivals find_rivals(const struct inquiry *inquiry,
				 bool (*is_rival)(const struct inquiry *, const struct subject *,
						  const struct subject *))
{
	const struct sample *sample = &inquiry->sample;
	struct rivals rivals = { 0 };

	for (const struct subject *next = sample->subjects; next < sample->subjects + sample->count;
	     next++) {
		const struct subject *rival = next;

		if (rival == inquiry->subject ||
		    rival->gained.cpu_ns + rival->gained.wait_ns < NOTABLE_PART * sample->span_ns ||
		    !CPU_ISSET(rival->thread.cpu, &inquiry->allowed) ||
		    !is_rival(inquiry, rival, inquiry->subject))
			continue;
		rivals.count++;
		rivals.part +=
			rival->gained.cpu_ns / sample->span_ns / CPU_COUNT(&inquiry->allowed);
		for (size_t place = 0; place < SHOWN_RIVALS && rival; place++) {
			const struct subject *holder = rivals.top[place];

			if (holder && holder->gained.cpu_ns >= rival->gained.cpu_ns)
				continue;
			rivals.top[place] = rival;
			rival = holder;
		}
	}
	return rivals;
}

static void list_rivals(const struct inquiry *inquiry, const struct rivals *rivals)
{
	for (size_t place = 0; place < SHOWN_RIVALS && rivals->top[place]; place++) {
		const struct subject *rival = rivals->top[place];

		printf("  %3.0f%% of a CPU: ",
		       100 * rival->gained.cpu_ns / inquiry->sample.span_ns);
		put_text(rival->name, stdout);
		printf(" (pid %u), %s %d%s\n", rival->thread.pid,
		       pc_class_name(rival->thread.class), rival->thread.priority,
		       is_kernel_rt(rival) ? ", by SCHED_FIFO or SCHED_RR" : "");
	}
}

static void explain_leftover(const struct inquiry *inquiry)
{
	const struct thread_report *thread = &inquiry->subject->thread;

	printf("It runs only when nothing else wants the CPU, because ");
	if ((sched_getscheduler((pid_t)thread->tid) & ~SCHED_RESET_ON_FORK) == SCHED_IDLE)
		printf("its policy is SCHED_IDLE. To end that:\n    chrt -a -o -p 0 %u\n",
		       thread->pid);
	else if (thread->class == CLASS_FX)
		printf("it is FX 0. To end that:\n    priocntl -s -c TS %u\n", thread->pid);
	else if (thread->class == CLASS_FSS && !controls_of(ID_PROJECT, thread->project).weight)
		printf("its project has no shares. To give it one:\n    prctl -n project.cpu-shares -r -v 1 -i project %u\n",
		       thread->project);
	else if (!controls_of(ID_ZONE, thread->zone).weight)
		printf("its zone has no shares. To give it one:\n    prctl -n zone.cpu-shares -r -v 1 -i zone %u\n",
		       thread->zone);
	else
		printf("its cgroup or one above has cpu.idle set, or no shares. To find it:\n    cat /proc/%u/cgroup\n",
		       thread->pid);
}

/* Returns whether that leaves nothing else to say. */
bool explain_rank(const struct inquiry *inquiry)
{
	struct rivals rivals = find_rivals(inquiry, outranks);
	const struct thread_report *top;

	if (rivals.part < NOTABLE_PART || !rivals.top[0])
		return false;
	top = &rivals.top[0]->thread;
	printf("\nWork that outranks it took %.0f%% of the CPUs that it may use:\n",
	       100 * rivals.part);
	list_rivals(inquiry, &rivals);
	if (is_leftover(inquiry->subject) ||
	    (is_sched_idle(inquiry->subject) && class_follows_nice(top->class)))
		explain_leftover(inquiry);
	else if (class_follows_nice(top->class))
		printf("To put it above all time-sharing work:\n    priocntl -s -c FX -m 60 -p 60 %u\n",
		       inquiry->subject->thread.pid);
	else if (top->class == CLASS_SYS)
		printf("To put it above the kernel's threads:\n    priocntl -s -c RT %u\n",
		       inquiry->subject->thread.pid);
	else
		printf("To make the first of them share:\n    priocntl -s -c TS %u\n", top->pid);
	return is_leftover(inquiry->subject) || rivals.part > 1 - NOTABLE_PART;
}

static void explain_share_of(const struct inquiry *inquiry, __u32 type, __u32 id, double part,
			     const char *beside)
{
	const char *kind = type == ID_ZONE ? "zone" : "project";
	double shares = (double)controls_of(type, id).weight / SHARE_WEIGHT;
	int doubled = 2 * shares < MAX_SHARES ? (int)(2 * shares + 0.99) : MAX_SHARES;

	printf("\nIts %s %s has %g share%s. Beside %s, that entitles it to %.0f%% of the machine.\n"
	       "To raise the shares:\n    prctl -n %s.cpu-shares -r -v %d -i %s %u\n",
	       kind, (type == ID_ZONE ? zone_label : project_label)(&inquiry->names, id), shares,
	       shares == 1 ? "" : "s", beside, 100 * part, kind, doubled, kind, id);
}

bool explain_shares(const struct inquiry *inquiry)
{
	const struct thread_report *thread = &inquiry->subject->thread;
	const struct zone *zone = zone_by_id(&inquiry->names.zones, thread->zone);
	bool is_fss = thread->class == CLASS_FSS, other_zones = false, other_projects = false,
	     other_half = false;
	double entitled = 0;

	if (!zone || !class_follows_nice(thread->class))
		return false;
	FOR_EACH_HOLDING(holding, inquiry) {
		bool is_here = holding->is_busy && holding->zone == thread->zone;

		other_zones |= holding->is_busy && !is_here;
		other_half |= is_here && (holding->class == CLASS_FSS) != is_fss;
		other_projects |= is_here && is_fss && holding->class == CLASS_FSS &&
				  holding->project != thread->project;
		entitled += is_here && holding->project == thread->project ?
				    entitlement_of(holding) :
				    0;
	}
	if (other_zones)
		explain_share_of(inquiry, ID_ZONE, thread->zone,
				 inquiry->shares.zone_parts[zone - inquiry->names.zones.zones],
				 "the other busy zones");
	if (other_projects)
		explain_share_of(inquiry, ID_PROJECT, thread->project, entitled,
				 "the other busy projects");
	if (other_half)
		printf("\nIts zone has busy threads both in FSS and in TS or IA, so each side gets half. To divide it all by shares:\n"
		       "    priocntl -s -c FSS -i zoneid %u\n",
		       thread->zone);
	return other_zones || other_projects || other_half;
}

/* Of the cgroups and autogroups that it is in, the one that leaves most to its siblings. */
bool explain_cgroup(const struct inquiry *inquiry)
{
	const struct branch *narrowest = NULL;

	for (const struct branch *branch = group_of(inquiry, inquiry->subject); branch;
	     branch = branch->parent) {
		if ((branch->kind == BRANCH_CGROUP || branch->kind == BRANCH_AUTOGROUP) &&
		    branch->fraction < (narrowest ? narrowest->fraction : 1 - NOTABLE_PART))
			narrowest = branch;
	}
	if (!narrowest)
		return false;
	if (narrowest->kind == BRANCH_AUTOGROUP) {
		printf("\nIts session is an autogroup. Beside the other busy sessions and cgroups, that is entitled to %.0f%% of the machine.\n"
		       "To give it more weight:\n    echo -10 >/proc/%u/autogroup\n",
		       100 * narrowest->part, inquiry->subject->thread.pid);
		return true;
	}
	printf("\nThe cgroup ");
	put_text(narrowest->path, stdout);
	if (narrowest->weight < 1) {
		printf(" has cpu.idle set. To end that:\n    echo 0 >" CGROUP_ROOT);
		put_word(narrowest->path);
		puts("/cpu.idle");
		return true;
	}
	printf(" has a weight of %.4g. Beside its busy siblings, that entitles it to %.0f%% of the machine.\n"
	       "To double the weight (for a systemd unit, set CPUWeight= instead):\n    echo %.0f >" CGROUP_ROOT,
	       narrowest->weight, 100 * narrowest->part,
	       narrowest->weight < MAX_CPU_WEIGHT / 2 ? 2 * narrowest->weight : MAX_CPU_WEIGHT);
	put_word(narrowest->path);
	puts("/cpu.weight");
	return true;
}

bool explain_peers(const struct inquiry *inquiry)
{
	const struct thread_report *thread = &inquiry->subject->thread;
	struct rivals peers = find_rivals(inquiry, is_peer);
	int step = class_follows_nice(thread->class) ? 15 : 1,
	    highest = class_max_priority(thread->class);
	int raised = thread->priority + step < highest ? thread->priority + step : highest;

	if (peers.part < NOTABLE_PART / 2)
		return false;
	printf("\nIt takes turns with %zu other busy thread%s:\n", peers.count,
	       peers.count == 1 ? "" : "s");
	list_rivals(inquiry, &peers);
	if (raised > thread->priority && thread->class == CLASS_RT)
		printf("To put it first:\n    priocntl -s -c RT -p %d %u\n", raised, thread->pid);
	else if (raised > thread->priority && thread->class != CLASS_SYS)
		printf("To %s:\n    priocntl -s -c %s -m %d -p %d %u\n",
		       step > 1 ? "give it more weight" : "put it first",
		       pc_class_name(thread->class), raised, raised, thread->pid);
	return true;
}
