/* SPDX-License-Identifier: GPL-2.0-only */
/* Builds JSON with json-c. Each adds a member to an object, or with a null key to an array. */
#pragma once

#include <json-c/json.h>
#include <stdio.h>

struct json_object *json_new_object(void);

/* These two return the new member. */
struct json_object *json_add_object(struct json_object *parent, const char *key);
struct json_object *json_add_array(struct json_object *parent, const char *key);

/* As put_text() writes it, so that any name is valid JSON and harmless on a terminal. */
void json_add_text(struct json_object *parent, const char *key, const char *text);

void json_add_integer(struct json_object *parent, const char *key, long long number);

/* With so many digits after the point, or with SHORTEST as printf's %g has it. */
#define SHORTEST (-1)
void json_add_number(struct json_object *parent, const char *key, double number, int digits);

/* Without blanks or a newline. It frees the value. */
void json_print(struct json_object *value, FILE *stream);

/* Null unless the member exists and is of that type. */
struct json_object *json_member(const struct json_object *parent, const char *key,
				enum json_type type);
const char *json_member_text(const struct json_object *parent, const char *key);
