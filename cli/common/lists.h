/* SPDX-License-Identifier: GPL-2.0-only */
/* Editing a project's lists: users and groups by commas, attributes by semicolons. */
#pragma once

enum list_edit { LIST_REPLACE, LIST_ADD = 'a', LIST_REMOVE = 'r', LIST_SUBSTITUTE = 's' };

/* Each returns new text, or null with *missing set to what could not be removed. */
char *edit_names(const char *old, enum list_edit edit, const char *given, char **missing);
char *edit_attributes(const char *old, enum list_edit edit, const char *given, char **missing);
