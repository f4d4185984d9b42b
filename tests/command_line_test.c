// SPDX-License-Identifier: GPL-2.0-only
/* Usage errors. Each is found before the scheduler is asked, so none can touch this machine. */
#include "host.h"

static void check_refusals(const char *const samples[][2], size_t count, int status)
{
	for (size_t i = 0; i < count; i++) {
		int result = shell("%s", samples[i][0]);

		assert_contains(output, samples[i][1]);
		assert_int_equal(result, status);
	}
}

TEST(these_mistakes_are_named_and_exit_1)
{
	static const char *const samples[][2] = {
		{ "priocntl", "give one of -l, -d, -s and -e" },
		{ "priocntl -l -d", "-l and -d exclude each other" },
		{ "priocntl -l 1", "-l takes no ids" },
		{ "priocntl -d -c TS", "-d takes no class" },
		{ "priocntl -e -i pid true", "-e takes no -i" },
		{ "priocntl -e -c TS", "-e needs a command" },
		{ "priocntl -s -c", "-c needs a value" },
		{ "priocntl --jason", "--jason is not an option" },
		{ "priocntl -s -c SYS", "the class is 'SYS'" },
		{ "priocntl -s -c rt", "the class is 'rt'" },
		{ "priocntl -d -i thread", "the id type is 'thread'" },
		{ "priocntl -d 12x", "the pid is '12x'" },
		{ "priocntl -d $'\\e[2J'", "the pid is '\\x1b[2J'" },
		{ "priocntl -s -c RT -p 60",
		  "the priority is '60'; it must be a number from 0 to 59" },
		{ "priocntl -s -c FX -m -1", "the limit is '-1'" },
		{ "priocntl -s -c RT -m 1", "class RT has no option -m" },
		{ "priocntl -s -c TS -t 1", "class TS has no option -t" },
		{ "priocntl -s -c FX -q 1", "class FX has no option -q" },
		{ "priocntl -s -c IA -t 2", "the mode is '2'" },
		{ "priocntl -s -c RT -t 0", "the quantum is '0'" },
		{ "priocntl -s -c RT -t 300000 -r 1", "the quantum is too long" },
		{ "priocntl -s -c RT -t 1 -r 1000000001", "the resolution is" },
		{ "priocntl -s -c RT -q NOPE", "the signal is 'NOPE'" },
		{ "dispadmin", "give one of -l, -g, -s, -d and -u" },
		{ "dispadmin -g", "-g needs -c class" },
		{ "dispadmin -c TS -g -s f", "-g and -s exclude each other" },
		{ "dispadmin -c TS -s f -r 10", "-r goes only with -g" },
		{ "dispadmin -c TS -g -r 0", "the resolution is" },
		{ "dispadmin -c TS -s /nowhere", "/nowhere: No such file" },
		{ "dispadmin -d SYS", "the class is" },
		{ "prctl -n process.max-sem-ops 1", "there is no control" },
		{ "prctl -n project.cpu-cap -v 0 1", "from 1 to" },
		{ "prctl -n project.cpu-shares -t basic -v 1 1", "only the privileged value" },
		{ "prctl -n project.cpu-shares -e deny 1", "is always none" },
		{ "prstat --ps -o pid,colour", "there is no field 'colour'" },
		{ "prstat --record run -J", "--record takes a name for its files" },
		{ "prstat --record run 61", "at most 60 seconds" },
		{ "priocntl-containers --hook </dev/null", "the input is empty" },
		{ "prstat --ps -o ,", "-o needs a field" },
		{ "prstat -u nobody-has-this-name", "nobody-has-this-name" },
		{ "pbind -b x 1", "the processor is 'x'" },
		{ "psradm -i 0", "Linux has no state no-intr" },
	};

	check_refusals(samples, COUNT_OF(samples), 1);
}

TEST(these_mistakes_are_named_and_exit_2)
{
	static const char *const samples[][2] = {
		{ "newtask -c 1 true", "-c takes no command" },
		{ "newtask -c one", "the pid is 'one'" },
		{ "prctl", "give the id of a process" },
		{ "prctl -v 1 1", "a change needs -n" },
		{ "prctl -n zone.cpu-cap -r 1", "-r needs -v" },
		{ "psrinfo -s", "-s takes one processor" },
		{ "psradm 0", "give -f or -n" },
		{ "psrset -F -q", "-F goes with -c, -a or -r" },
		{ "pbind -u", "-u needs a pid" },
		{ "pbind -u 1/3-2", "the last lwp id is '2'" },
		{ "projects -l -d", "-l takes no" },
		{ "scx_priocntl --help=x", "is not an option" },
		{ "scx_priocntl --reserve 51 --help", "the reserve is '51'" },
		{ "scx_priocntl --reserve nan --help", "the reserve is 'nan'" },
	};

	check_refusals(samples, COUNT_OF(samples), 2);
}

TEST(every_program_has_help_and_a_version)
{
	assert_int_equal(
		shell("set -eo pipefail; for p in \"$BUILD\"/{bin,sbin}/*; do"
		      " \"$p\" --help | grep \"^Usage: ${p##*/}\"; \"$p\" --version | grep -F " VERSION
		      "; done"),
		0);
}
