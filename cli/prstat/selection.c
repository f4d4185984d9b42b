// SPDX-License-Identifier: GPL-2.0-only
#include "selection.h"

#include <limits.h>
#include <string.h>

#include "common/ids.h"
#include "text/memory.h"
#include "text/numbers.h"

static __u32 parse_id(enum criterion criterion, const char *text)
{
	static const __u32 types[CRITERIA] = { [OF_EUID] = ID_UID,
					       [OF_UID] = ID_UID,
					       [OF_PROJECT] = ID_PROJECT,
					       [OF_TASK] = ID_TASK,
					       [OF_ZONE] = ID_ZONE };

	if (criterion == OF_PID || criterion == OF_PSET)
		return (__u32)number_or_die(
			1, criterion == OF_PID ? "the pid" : "the processor set", text, 1, INT_MAX);
	return id_or_die(types[criterion], text);
}

bool selection_add(struct selection *selection, int option, char *list)
{
	static const char letters[] = SELECTION_LETTERS;
	const char *letter = option < CHAR_MAX ? strchr(letters, option) : NULL;
	enum criterion criterion = letter ? (enum criterion)((letter - letters) / 2) : CRITERIA;

	if (!letter)
		return false;
	for (struct id_list *ids = &selection->lists[criterion]; list;
	     list = list ? list + strspn(list, " ") : NULL) {
		ids->ids = with_room_for_one_more(ids->ids, ids->count, sizeof(*ids->ids));
		ids->ids[ids->count++] = parse_id(criterion, strsep(&list, ", "));
	}
	return true;
}

void selection_free(struct selection *selection)
{
	for (int criterion = 0; criterion < CRITERIA; criterion++)
		free(selection->lists[criterion].ids);
}

bool selection_is_empty(const struct selection *selection)
{
	for (int criterion = 0; criterion < CRITERIA; criterion++) {
		if (selection->lists[criterion].count)
			return false;
	}
	return true;
}

bool selection_lists(const struct selection *selection, enum criterion criterion, __u32 id)
{
	const struct id_list *list = &selection->lists[criterion];

	for (size_t i = 0; i < list->count; i++) {
		if (list->ids[i] == id)
			return true;
	}
	return false;
}
