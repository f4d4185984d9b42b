// SPDX-License-Identifier: GPL-2.0-only
#include "config/rules_file.h"
#include "fuzz.h"

FUZZ(bytes, size)
{
	static struct project_entry web = { .name = "web", .id = 100 };
	static struct rule_book book;
	struct text_file file;

	book.count = 0;
	text_file_parse(&file, "rules", bytes, size);
	rules_parse(&file, &(struct project_file){ .entries = &web, .count = 1 }, &book);
	for (const struct rule *rule = book.rules; rule < book.rules + book.count; rule++) {
		__u32 class = rule->class ?: CLASS_TS;
		bool raises = rule->limit > 0 || rule->effects & SETS_PROJECT ||
			      (class != CLASS_TS && class != CLASS_FX);

		assert(rule->tag && rule->conditions && rule->effects && is_user_class(class));
		assert(rule->priority >= class_min_priority(class) &&
		       rule->priority <= rule->limit && rule->limit <= class_max_priority(class));
		assert(!raises || (rule->is_anchored &&
				   rule->conditions & ~(MATCHES_EXECUTABLE | MATCHES_NAME)));
	}
	text_file_free(&file);
}
