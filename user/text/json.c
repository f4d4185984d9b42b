// SPDX-License-Identifier: GPL-2.0-only
#include "json.h"

#include <string.h>

#include "memory.h"

struct json_object *json_new_object(void)
{
	return checked(json_object_new_object());
}

static struct json_object *add(struct json_object *parent, const char *key,
			       struct json_object *member)
{
	if (key ? json_object_object_add(parent, key, checked(member)) :
		  json_object_array_add(parent, checked(member)))
		checked(NULL);
	return member;
}

struct json_object *json_add_object(struct json_object *parent, const char *key)
{
	return add(parent, key, json_object_new_object());
}

struct json_object *json_add_array(struct json_object *parent, const char *key)
{
	return add(parent, key, json_object_new_array());
}

void json_add_text(struct json_object *parent, const char *key, const char *text)
{
	char *safe = printable_copy(text);

	add(parent, key, json_object_new_string(safe));
	free(safe);
}

void json_add_integer(struct json_object *parent, const char *key, long long number)
{
	add(parent, key, json_object_new_int64(number));
}

void json_add_number(struct json_object *parent, const char *key, double number, int digits)
{
	char text[64];

	snprintf(text, sizeof(text), digits == SHORTEST ? "%.*g" : "%.*f", digits, number);
	add(parent, key, json_object_new_double_s(number, text));
}

void json_print(struct json_object *value, FILE *stream)
{
	fputs(checked((char *)json_object_to_json_string_ext(
		      value, JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE)),
	      stream);
	json_object_put(value);
}

struct json_object *json_member(const struct json_object *parent, const char *key,
				enum json_type type)
{
	struct json_object *member = json_object_object_get(parent, key);

	return json_object_is_type(member, type) ? member : NULL;
}

/* A text with a null byte in it would pass for a shorter one. */
const char *json_member_text(const struct json_object *parent, const char *key)
{
	struct json_object *member = json_member(parent, key, json_type_string);
	const char *text = json_object_get_string(member);

	return text && strlen(text) == (size_t)json_object_get_string_len(member) ? text : NULL;
}
