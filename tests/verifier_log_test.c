// SPDX-License-Identifier: GPL-2.0-only
#include "loader/verifier_log.h"

#include "host.h"

#define LISTING "0: R1=ctx() R10=fp0\n; return *p; @ pick.h:12\n7: (61) r0 = *(u32 *)(r1 +0)\n"
#define REASON "R1 invalid mem access 'scalar'"
#define REPORT                                                                       \
	"\nVerification failed: Memory Safety: Bad read\n\nReason:\n  Some words.\n" \
	"\nSuggestion:\n  Advice that runs on\n  to a second line.\n\n"
#define STATISTICS "processed 8 insns (limit 1000000)\n-- END PROG LOAD LOG --\n"

TEST(verifiers_reason_is_the_last_line_before_its_statistics)
{
	assert_string_equal(verifier_reason((char[]){ LISTING REASON "\n" STATISTICS }), REASON);
	assert_string_equal(verifier_reason((char[]){ "" }), "");
}

TEST(verifiers_reason_is_not_the_end_of_the_report_that_follows_it)
{
	assert_string_equal(verifier_reason((char[]){ LISTING REASON "\n" REPORT STATISTICS }),
			    REASON);
}

TEST(verifiers_report_gives_its_headline_if_no_reason_comes_before_it)
{
	assert_string_equal(verifier_reason((char[]){ LISTING REPORT STATISTICS }),
			    "Memory Safety: Bad read");
}
