// SPDX-License-Identifier: GPL-2.0-only
#include "lists.h"

#include <string.h>

#include "config/text_file.h"

struct list {
	char **items;
	size_t count;
};

static void append(struct list *list, const char *item, size_t length)
{
	char *copy = checked(strndup(item, length)), *trimmed = trim(copy);

	list->items = (char **)with_room_for_one_more((void *)list->items, list->count,
						      sizeof(*list->items));
	list->items[list->count++] = memmove(copy, trimmed, strlen(trimmed) + 1);
}

/* Not inside parentheses. An empty item stands for one that is not there. */
static struct list split(const char *text, char separator)
{
	struct list list = { 0 };
	const char *start = text;
	int depth = 0;

	for (; *text; text++) {
		depth += (*text == '(') - (*text == ')');
		if (*text != separator || depth)
			continue;
		append(&list, start, (size_t)(text - start));
		start = text + 1;
	}
	append(&list, start, (size_t)(text - start));
	return list;
}

static void free_list(struct list *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->items[i]);
	free((void *)list->items);
}

static char *join(const struct list *list, char separator)
{
	char *text = NULL;
	size_t size = 0;
	FILE *stream = checked(open_memstream(&text, &size));

	for (size_t i = 0; i < list->count; i++) {
		if (*list->items[i] && ftell(stream))
			fputc(separator, stream);
		fputs(list->items[i], stream);
	}
	fclose(stream);
	return checked(text);
}

/* Compares up to the first of the given characters. */
static char **find(const struct list *list, const char *item, const char *ends)
{
	size_t length = strcspn(item, ends);

	for (size_t i = 0; i < list->count; i++) {
		if (strcspn(list->items[i], ends) == length &&
		    !strncmp(list->items[i], item, length))
			return &list->items[i];
	}
	return NULL;
}

/* Edits an item that is there already. */
typedef void item_editor(char **old, enum list_edit edit, const char *given, char **missing);

static char *edit_list(const char *old, enum list_edit edit, const char *given, char **missing,
		       item_editor *edit_item)
{
	char separator = edit_item ? ';' : ',', *result;
	bool keeps_old = edit != LIST_REPLACE && (edit != LIST_SUBSTITUTE || edit_item);
	struct list list = split(keeps_old ? old : "", separator),
		    changes = split(given, separator);

	*missing = NULL;
	for (size_t i = 0; i < changes.count && !*missing; i++) {
		const char *item = changes.items[i];
		char **found = find(&list, item, edit_item ? "= \t" : "");

		if (!*item)
			continue;
		if (!found && edit == LIST_REMOVE)
			*missing = checked(strdup(item));
		else if (!found)
			append(&list, item, strlen(item));
		else if (edit == LIST_REMOVE && !(edit_item && strchr(item, '=')))
			**found = '\0';
		else if (edit_item)
			edit_item(found, edit, item, missing);
	}
	result = *missing ? NULL : join(&list, separator);
	free_list(&list);
	free_list(&changes);
	return result;
}

char *edit_names(const char *old, enum list_edit edit, const char *given, char **missing)
{
	return edit_list(old, edit, given, missing, NULL);
}

static const char *values_of(const char *attribute)
{
	return strchr(attribute, '=') ? strchr(attribute, '=') + 1 : "";
}

/* An attribute's values are themselves a list by commas. */
static void edit_attribute(char **old, enum list_edit edit, const char *given, char **missing)
{
	char *values = edit_names(values_of(*old), edit == LIST_REPLACE ? LIST_ADD : edit,
				  values_of(given), missing);

	if (!values)
		return;
	free(*old);
	if (asprintf(old, "%.*s%s%s", (int)strcspn(given, "= \t"), given, *values ? "=" : "",
		     values) < 0)
		checked(NULL);
	free(values);
}

char *edit_attributes(const char *old, enum list_edit edit, const char *given, char **missing)
{
	return edit_list(old, edit, given, missing, edit_attribute);
}
