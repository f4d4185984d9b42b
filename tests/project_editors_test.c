// SPDX-License-Identifier: GPL-2.0-only
/* projadd, projmod and projdel, on a file of their own. */
#include "host.h"

#define SHARES(count) "project.cpu-shares=(privileged," #count ",none)"

/* Runs the commands on a file with those contents, and prints it afterwards. */
static int edit(const char *contents, const char *commands)
{
	return shell(
		"cd \"$T\"; printf '%s' >p; for c in projadd projmod projdel; do"
		" eval \"$c() { command $c -f p \\\"\\$@\\\"; }\"; done; (%s); s=$?; cat p; exit $s",
		contents, commands);
}

#define assert_edit(before, commands, after)         \
	do {                                         \
		int status = edit(before, commands); \
		assert_string_equal(output, after);  \
		assert_int_equal(status, 0);         \
	} while (0)

TEST(projadd_takes_the_next_id_and_stores_plain_numbers)
{
	assert_edit(
		"",
		"projadd a && projadd -p 500 b && projadd -c 'C c' -U root -G '*' -K 'project.cpu-shares=(priv,2k,none)' -K x=4k c",
		"a:100::::\nb:500::::\nc:501:C c:root:*:" SHARES(2000) ";x=4k\n");
	assert_edit("a:100::::", "projadd -p 100 -o -n -U nobody-here user.b",
		    "a:100::::\nuser.b:100::nobody-here::\n");
}

TEST(edits_keep_comments_line_endings_and_other_lines)
{
	assert_edit(
		"\\357\\273\\277a:100::::\\r\\n# why\\r\\n\\r\\n b : 101 ::::\\r\\nc:102::::\\r\\n",
		"projmod -c x a && projdel c && projadd d",
		"\357\273\277a:100:x:::\r\n# why\r\n\r\n b : 101 ::::\r\nd:102::::\r\n");
}

TEST(projmod_replaces_adds_removes_and_substitutes)
{
	const char *const before =
		"a:100::x,y::rcap.max-rss=4G;" SHARES(1) ";m=(basic,1,deny),(priv,2,deny)\\n";

	assert_edit(before, "projmod -U root -K '' -l b -p 200 a", "b:200::root::\n");
	assert_edit(before, "projmod -n -a -U x,z -K 'm=(priv,3,deny);flag' a",
		    "a:100::x,y,z::rcap.max-rss=4G;" SHARES(
			    1) ";m=(basic,1,deny),(priv,2,deny),(priv,3,deny);flag\n");
	assert_edit(before, "projmod -r -U x -K 'project.cpu-shares;m=(basic,1,deny)' a",
		    "a:100::y::rcap.max-rss=4G;m=(priv,2,deny)\n");
	assert_edit(before, "projmod -s -K 'project.cpu-shares=(priv,9,none);m=1;n=2' a",
		    "a:100::x,y::rcap.max-rss=4G;" SHARES(9) ";m=1;n=2\n");
}

TEST(every_control_is_stored_in_plain_form_and_other_attributes_as_typed)
{
	static const char *const samples[][2] = {
		{ "project.max-shm-memory=(priv,16G,deny)",
		  "project.max-shm-memory=(privileged,17179869184,deny)" },
		{ "zone.max-swap = ( PRIV , 1.5gb , Deny )",
		  "zone.max-swap=(privileged,1610612736,deny)" },
		{ "project.max-sem-ids=(priv,1.001k,deny)",
		  "project.max-sem-ids=(privileged,1001,deny)" },
		{ "process.max-msg-qbytes=(basic,64K,deny), (priv,15.5E,deny)",
		  "process.max-msg-qbytes=(basic,65536,deny),(privileged,17870283321406128128,deny)" },
		{ "process.max-cpu-time=(basic,1Ks,sig=SIGXCPU),(priv,2000s,signal=9)",
		  "process.max-cpu-time=(basic,1000,signal=XCPU),(privileged,2000,signal=KILL)" },
		{ "task.max-processes=(basic,5,signal=23,deny),(priv,9,none)",
		  "task.max-processes=(basic,5,deny,signal=STOP),(privileged,9,none)" },
		{ "project.cpu-shares=(priv,5,deny),(system,65535,none)",
		  SHARES(5) ",(system,65535,none)" },
		{ "rcap.max-rss=10GB", "rcap.max-rss=10737418240" },
		{ "project.max-tasks;task.final;project.pool=4G;acme.size=(priv,4G,x)",
		  "project.max-tasks;task.final;project.pool=4G;acme.size=(priv,4G,x)" },
	};
	char command[256], line[256];

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		snprintf(command, sizeof(command), "projadd -K '%s' a 2>/dev/null && projmod -n",
			 samples[i][0]);
		snprintf(line, sizeof(line), "a:100::::%s\n", samples[i][1]);
		assert_edit("", command, line);
	}
}

TEST(an_invalid_value_of_any_control_is_refused_by_name_and_changes_nothing)
{
	static const char *const samples[][2] = {
		{ "project.max-shm-memory=(privileed,1,deny)",
		  "the level of project.max-shm-memory is 'privileed'; it must be privileged" },
		{ "project.max-shm-memory=(basic,1,deny)", "is 'basic'; it must be privileged" },
		{ "project.max-shm-memory=(priv,16E,deny)", "is '16E'; it must be bytes" },
		{ "project.max-shm-memory=(priv,1.5,deny)", "is '1.5'; it must be bytes" },
		{ "project.max-shm-memory=(priv,1,none)", "is 'none'; it must be deny or signal" },
		{ "project.max-shm-memory=16G", "must look like (privileged,10,deny)" },
		{ "project.max-shm-memory=(priv,1)", "must look like" },
		{ "project.max-shm-memory=(priv,1,deny)(priv,2,deny)", "must look like" },
		{ "project.max-shm-ids=(priv,1KB,deny)", "is '1KB'; it must be a count" },
		{ "process.max-sem-nsems=(priv,32768,deny)", "of at most 32767" },
		{ "process.max-file-descriptor=(priv,-1,deny)", "is '-1'" },
		{ "process.max-stack-size=(priv,1M,signal=KILL)", "it must be deny\n" },
		{ "task.max-cpu-time=(priv,1,deny)", "it must be none or signal=NAME" },
		{ "task.max-lwps=(priv,1,signal=XCPU)", "the signal of task.max-lwps is 'XCPU'" },
		{ "task.max-lwps=(priv,1,none,deny)", "'deny' too many" },
		{ "task.max-lwps=(priv,1,sig=HUP,sig=TERM)", "'sig=TERM' too many" },
		{ "rcap.max-rss=lots", "rcap.max-rss is 'lots'" },
		{ "rcap.max-rss", "rcap.max-rss is ''" },
		{ "rcap.max-rss=1G;rcap.max-rss=2G;task.final=no", "task.final takes no value" },
	};
	char command[256];

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		snprintf(command, sizeof(command), "projmod -c new -sK '%s' a", samples[i][0]);
		assert_int_equal(edit("a:100::::\\n", command), 3);
		assert_contains(output, samples[i][1]);
		assert_string_equal(strstr(output, "a:100:"), "a:100::::\n");
	}
	assert_int_equal(edit("a:100::::rcap.max-rss=1G\\n", "projmod -aK rcap.max-rss=2G a"), 3);
	assert_contains(output, "-s replaces a value");
}

#define SHM "project.max-shm-memory="
#define AS_TYPED SHM "(priv,16G,deny),(privileed,1,deny);rcap.max-rss=4G"

TEST(values_that_were_stored_as_typed_can_be_kept_found_and_removed)
{
	const char *const before = "a:100::::" AS_TYPED "\\n";

	assert_edit(before, "projmod -sK x=1 a && projadd b",
		    "a:100::::" AS_TYPED ";x=1\nb:101::::\n");
	assert_edit(before, "projmod -rK '" SHM "(privileged,16384M,deny);rcap.max-rss' a",
		    "a:100::::" SHM "(privileed,1,deny)\n");
	assert_edit(before, "projmod -rK '" SHM "(privileed,1,deny)' a && projmod -n",
		    "a:100::::" SHM "(privileged,17179869184,deny);rcap.max-rss=4G\n");
	assert_int_equal(edit(before, "projmod -n"), 5);
	assert_contains(output, "p:1: the level of project.max-shm-memory is 'privileed'");
}

TEST(a_name_that_only_looks_like_a_control_is_kept_with_a_warning)
{
	assert_int_equal(edit("", "projadd -K 'project.max-shm-memroy=(priv,1G,deny)' a"), 0);
	assert_contains(output, "may be misspelt");
	assert_contains(output, "a:100::::project.max-shm-memroy=(priv,1G,deny)\n");
}

TEST(a_refused_edit_has_solariss_status_and_changes_nothing)
{
	static const struct {
		const char *command;
		int status;
		const char *message;
	} samples[] = {
		{ "projadd", 2, "name the project" },
		{ "projadd -o c", 2, "-o goes with -p" },
		{ "projmod -a -r -U root a", 2, "exclude each other" },
		{ "projadd 9lives", 3, "begin with a letter" },
		{ "projadd c.d", 3, "a dot only after" },
		{ "projadd -p 99 c", 3, "from 100 to" },
		{ "projadd -c 'x:y' c", 3, "cannot hold a colon" },
		{ "projmod -c $'x\\nevil:0::::' a", 3, "'x\\x0aevil:0::::'" },
		{ "projmod -n -U $'x\\ry' a", 3, "control character" },
		{ "projadd -K 'project.cpu-cap=(priv,0,deny)' c", 3, "from 1 to" },
		{ "projmod -a -K '" SHARES(2) "' a", 3, "-s replaces a value" },
		{ "projadd -p 100 c", 4, "project a has id 100" },
		{ "projdel c", 6, "there is no project c" },
		{ "projadd -U nobody-here c", 6, "there is no user nobody-here" },
		{ "projadd -G '!nobody-here' c", 6, "there is no group nobody-here" },
		{ "projadd -K 'project.cpu-share=(priv,1,none)' c", 6, "there is no control" },
		{ "projmod -r -U root a", 6, "has no root to remove" },
		{ "projadd a", 9, "already in p" },
		{ "projmod -l b a", 9, "already in p" },
		{ "ulimit -f 0; projadd c 2>&1 | (ulimit -f 0; grep -q 'cannot write p'); exit $((PIPESTATUS[0]))",
		  10, "" },
	};

	for (size_t i = 0; i < COUNT_OF(samples); i++) {
		int status = edit("a:100::::" SHARES(1) "\\nb:101::::\\n", samples[i].command);

		assert_contains(output, samples[i].message);
		assert_string_equal(strstr(output, "a:100:") ?: "",
				    "a:100::::" SHARES(1) "\nb:101::::\n");
		assert_int_equal(status, samples[i].status);
	}
}

TEST(a_damaged_file_is_named_and_left_alone)
{
	assert_int_equal(edit("a:100::::\\nbroken\\n", "projadd c"), 5);
	assert_contains(output, "p:2: the line has 1 fields");
	assert_int_equal(shell("echo 'a:x::::' | projmod -f -"), 5);
	assert_int_equal(shell("echo 'a:1::::' | projmod -f -"), 0);
}

TEST(editors_that_run_at_once_lose_nothing)
{
	assert_int_equal(
		edit("",
		     "chmod 640 p; for i in $(seq 30); do projadd p$i & done; wait; projmod; cut -d: -f2 p | sort -u | wc -l; stat -c %a p"),
		0);
	assert_contains(output, "30\n640\n");
}

TEST(the_limit_on_projects_is_named)
{
	assert_int_equal(
		shell("cd \"$T\"; seq 16384 | sed 's/.*/p&:&::::/' >many; projadd -f many one-more"),
		10);
	assert_contains(output, "at most 16384 projects");
}
