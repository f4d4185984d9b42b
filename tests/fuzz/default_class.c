// SPDX-License-Identifier: GPL-2.0-only
#include "config/default_class_file.h"
#include "fuzz.h"

FUZZ(bytes, size)
{
	struct text_file file;
	__u32 class;

	text_file_parse(&file, "dispadmin.conf", bytes, size);
	class = default_class_parse(&file);
	assert(class < CLASS_COUNT && (class || file.problems || !file.line_count));
	text_file_free(&file);
}
