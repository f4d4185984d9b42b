// SPDX-License-Identifier: GPL-2.0-only
#include "config/zones_file.h"
#include "fuzz.h"

FUZZ(bytes, size)
{
	struct zones_file file = { 0 };

	text_file_parse(&file.text, "zones", bytes, size);
	zones_file_parse(&file);
	for (const struct zone_rule *rule = file.rules; rule < file.rules + file.count; rule++) {
		assert(rule->controls.weight <= MAX_SHARES * SHARE_WEIGHT);
		assert(rule->controls.cap_percent <= MAX_CAP_PERCENT &&
		       rule->default_class < CLASS_COUNT);
		assert(zone_rule_for(&file, rule->path) == rule);
	}
	zone_rule_for(&file, "/system.slice/ci-7.scope");
	zones_file_free(&file);
}
