// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
/* getprojent() and its family. They need no scheduler. */
#include "project_db.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "priocntl_abi.h"
#include "project_lines.h"

static pthread_mutex_t enumeration_lock = PTHREAD_MUTEX_INITIALIZER;
static FILE *enumeration;

static FILE *open_projects(void)
{
	FILE *stream = fopen(PROJECT_PATH, "re");

	return stream || errno != ENOENT ?
		       stream :
		       fmemopen((char *)STOCK_PROJECTS, strlen(STOCK_PROJECTS), "r");
}

static bool parse_project(char *line, struct found_project *project)
{
	char *fields[PROJECT_FIELDS], *end;
	long long id;

	if (pc_split_project_line(line, fields) != PROJECT_FIELDS || !is_valid_name(fields[0]))
		return false;
	id = strtoll(fields[1], &end, 10);
	*project = (struct found_project){
		line, { fields[0], fields[3], fields[4] }, fields[2], fields[5], (projid_t)id
	};
	return end > fields[1] && !*end && id >= 0 && id <= MAX_PROJECT_ID;
}

static int read_project(FILE *stream, struct found_project *project)
{
	struct line_reader reader = { .stream = stream };

	while (pc_next_line(&reader, false)) {
		if (parse_project(reader.text, project))
			return 0;
	}
	free(reader.text);
	project->line = NULL;
	return reader.error ?: ESRCH;
}

int pc_find_project(const char *name, projid_t id, struct found_project *project)
{
	FILE *stream = open_projects();
	int error;

	project->line = NULL;
	if (!stream)
		return errno ?: EIO;
	while (!(error = read_project(stream, project)) &&
	       (name ? strcmp(project->lists.name, name) != 0 : project->id != id))
		free(project->line);
	fclose(stream);
	return error;
}

/* The name is empty if the file gives the user no project. */
static int read_assigned(const struct user *user, char name[MAX_NAME + 1])
{
	struct line_reader reader = { .stream = fopen(USER_ATTR_PATH, "re") };
	struct user_attr_entry entry;
	bool is_found = false;

	*name = '\0';
	if (!reader.stream)
		return errno == ENOENT ? 0 : errno;
	for (char *line; !is_found && (line = pc_next_line(&reader, true));)
		is_found = pc_parse_user_attr(next_field(&line, "#"), &entry) && entry.project &&
			   (!*entry.project || is_valid_name(entry.project)) &&
			   !strcmp(entry.user, user->name);
	if (is_found)
		(void)snprintf(name, MAX_NAME + 1, "%s", entry.project);
	free(reader.text);
	fclose(reader.stream);
	return reader.error;
}

int pc_find_default_project(const struct user *user, struct found_project *project)
{
	enum default_claim best = NO_CLAIM;
	char assigned[MAX_NAME + 1];
	struct found_project next;
	int error = read_assigned(user, assigned);
	FILE *stream = error ? NULL : open_projects();

	project->line = NULL;
	if (!stream)
		return error ?: errno ?: EIO;
	while (!(error = read_project(stream, &next))) {
		enum default_claim claim = pc_default_claim(next.lists, user, assigned);

		free(claim > best ? project->line : next.line);
		if (claim > best) {
			*project = next;
			best = claim;
		}
	}
	fclose(stream);
	return error == ESRCH && best ? 0 : error;
}

int pc_check_membership(const struct found_project *project, const struct user *user)
{
	char assigned[MAX_NAME + 1];
	int error = read_assigned(user, assigned);

	if (error || pc_is_member(project->lists, user, assigned))
		return error;
	return user->lacks_groups ? EAGAIN : ESRCH;
}

/* The caller's buffer. Once something has not fitted, nothing more does. */
struct space {
	char *next;
	size_t left;
};

static void *take(struct space *space, size_t size, size_t alignment)
{
	size_t padding = -(uintptr_t)space->next % alignment;
	char *start;

	if (!space->next || size + padding > space->left) {
		space->next = NULL;
		return NULL;
	}
	start = space->next + padding;
	*space = (struct space){ start + size, space->left - size - padding };
	return start;
}

static char *store_text(struct space *space, const char *text)
{
	char *copy = take(space, strlen(text) + 1, 1);

	return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

static char **store_list(struct space *space, const char *list)
{
	char *rest = store_text(space, list), **names;
	size_t count = 2;

	for (; *list; list++)
		count += *list == ',';
	names = (char **)take(space, count * sizeof(*names), _Alignof(char *));
	if (!names)
		return NULL;
	for (count = 0; rest; count += *names[count] != '\0')
		names[count] = next_field(&rest, ",");
	names[count] = NULL;
	return names;
}

/* Frees what was found. As in getpwnam_r(), to find nothing sets errno to 0 rather than ESRCH. */
static struct project *hand_over(int error, struct found_project *found, struct project *project,
				 struct space space)
{
	if (!error) {
		*project = (struct project){ .pj_projid = found->id,
					     .pj_name = store_text(&space, found->lists.name) };
		project->pj_comment = store_text(&space, found->comment);
		project->pj_users = store_list(&space, found->lists.users);
		project->pj_groups = store_list(&space, found->lists.groups);
		project->pj_attr = store_text(&space, found->attributes);
		error = space.next ? 0 : ERANGE;
	}
	free(found->line);
	if (error)
		errno = error == ESRCH ? 0 : error;
	return error ? NULL : project;
}

struct project *getprojbyname(const char *name, struct project *project, void *buffer, size_t size)
{
	struct found_project found;

	return hand_over(pc_find_project(name ?: "", 0, &found), &found, project,
			 (struct space){ buffer, size });
}

struct project *getprojbyid(projid_t id, struct project *project, void *buffer, size_t size)
{
	struct found_project found;

	return hand_over(pc_find_project(NULL, id, &found), &found, project,
			 (struct space){ buffer, size });
}

struct project *getdefaultproj(const char *user, struct project *project, void *buffer, size_t size)
{
	struct found_project found = { 0 };
	struct user member;
	int error =
		pc_read_login(user ?: "", 0, &member) ?: pc_find_default_project(&member, &found);

	pc_free_user(&member);
	return hand_over(error, &found, project, (struct space){ buffer, size });
}

projid_t getprojidbyname(const char *name)
{
	struct found_project found;
	int error = pc_find_project(name ?: "", 0, &found);

	free(found.line);
	if (error)
		errno = error;
	return error ? -1 : found.id;
}

int inproj(const char *user, const char *name, void *buffer, size_t size)
{
	struct found_project found = { 0 };
	struct user member;
	int error = pc_read_user(user ?: "", 0, &member)	   ?:
			    pc_find_project(name ?: "", 0, &found) ?:
			    pc_check_membership(&found, &member);

	(void)buffer;
	(void)size;
	pc_free_user(&member);
	free(found.line);
	if (error)
		errno = error == ESRCH ? 0 : error;
	return !error;
}

/* An entry that does not fit can be asked for again, if the stream can go back. */
struct project *fgetprojent(FILE *stream, struct project *project, void *buffer, size_t size)
{
	off_t start = ftello(stream);
	struct found_project found;

	project = hand_over(read_project(stream, &found), &found, project,
			    (struct space){ buffer, size });
	if (!project && errno == ERANGE) {
		fseeko(stream, start, SEEK_SET);
		errno = ERANGE;
	}
	return project;
}

struct project *getprojent(struct project *project, void *buffer, size_t size)
{
	pthread_mutex_lock(&enumeration_lock);
	enumeration = enumeration ?: open_projects();
	project = enumeration ? fgetprojent(enumeration, project, buffer, size) : NULL;
	pthread_mutex_unlock(&enumeration_lock);
	return project;
}

void endprojent(void)
{
	pthread_mutex_lock(&enumeration_lock);
	if (enumeration)
		fclose(enumeration);
	enumeration = NULL;
	pthread_mutex_unlock(&enumeration_lock);
}

void setprojent(void)
{
	endprojent();
}
