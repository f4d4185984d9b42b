// SPDX-License-Identifier: GPL-2.0-only
#include "default_class_file.h"

#include <string.h>

#include "lib/classes.h"
#include "replace_file.h"

#define KEY "DEFAULT_SCHEDULER"

__u32 default_class_parse(struct text_file *file)
{
	__u32 found = CLASS_SYS;

	for (size_t i = 0; i < file->line_count; i++) {
		const struct text_line *line = &file->lines[i];
		const char *name = value_of_key(line, KEY);

		if (!name)
			text_file_problem(file, line, "the line must look like " KEY "=FSS");
		else if (!is_user_class(pc_class_by_name(name)))
			text_file_problem(file, line,
					  "the class is '%s'; it must be RT, TS, IA, FSS or FX",
					  name);
		else if (found)
			text_file_problem(file, line, KEY " is given twice; keep one");
		else
			found = pc_class_by_name(name);
	}
	return found;
}

bool default_class_write(const char *path, __u32 class)
{
	struct text_file old;
	size_t size = 0, copied = 0;
	char *bytes = NULL;
	bool is_written;
	FILE *text;

	if (!text_file_read(&old, path, FILE_OPTIONAL))
		return false;
	text = checked(open_memstream(&bytes, &size));
	for (size_t i = 0; i < old.line_count; i++) {
		if (!value_of_key(&old.lines[i], KEY))
			continue;
		fwrite(old.bytes + copied, 1, old.lines[i].start - copied, text);
		copied = old.lines[i].end;
	}
	fwrite(old.bytes + copied, 1, old.size - copied, text);
	if (copied < old.size && old.bytes[old.size - 1] != '\n')
		fputc('\n', text);
	fprintf(text, KEY "=%s\n", pc_class_name(class));
	is_written = !fclose(text) && replace_file(path, bytes, size);
	free(bytes);
	text_file_free(&old);
	return is_written;
}
