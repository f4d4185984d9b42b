// SPDX-License-Identifier: GPL-2.0-only
/* priocntl-containers: turns the annotations of containers and pods into rules. */
#include <unistd.h>

#include "hook.h"
#include "pods.h"
#include "text/options.h"

#define USAGE_ERROR 2
#define MAX_DEPTH 100 /* a pod's managedFields nest deeply */

static const char help[] =
	"Usage: priocntl-containers --hook <state.json\n"
	"       priocntl-containers --pods <pods.json\n"
	"Gives containers and pods what their annotations priocntl.class, priocntl.priority and\n"
	"priocntl.project ask for, as far as " CONTAINERS_PATH " allows.\n"
	"\n"
	"  --hook  as an OCI hook, for the stages createRuntime and poststop\n"
	"  --pods  for all pods of this node, as the kubelet lists them at /pods\n";

enum { HOOK = FIRST_LONG_OPTION, PODS };

static int parse_action(int argc, char *argv[])
{
	static const struct option words[] = { { "hook", no_argument, NULL, HOOK },
					       { "pods", no_argument, NULL, PODS },
					       USUAL_OPTIONS };
	static const struct usage usage = { ":", words, help, USAGE_ERROR };
	int action = next_option(argc, argv, &usage);

	if (action == -1 || next_option(argc, argv, &usage) != -1)
		die(USAGE_ERROR, "give one of --hook and --pods");
	refuse_operands(argc, argv, &usage);
	return action;
}

int main(int argc, char *argv[])
{
	int action = parse_action(argc, argv), status;
	struct json_object *input = json_object_from_fd_ex(STDIN_FILENO, MAX_DEPTH);
	struct policy policy;

	if (!json_object_is_type(input, json_type_object))
		die(1, "the input is empty, cut off, or no JSON object; nothing was changed");
	/* A slip in the file must not take their classes from pods that run. */
	if (containers_file_read(&policy.grants, CONTAINERS_PATH) && action == PODS)
		die(1, "the pods keep their classes until that is mended");
	project_file_read(&policy.projects, PROJECT_PATH);
	status = (action == HOOK ? follow_container : follow_pods)(&policy, input);
	project_file_free(&policy.projects);
	containers_file_free(&policy.grants);
	json_object_put(input);
	return status;
}
