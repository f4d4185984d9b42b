// SPDX-License-Identifier: GPL-2.0-only
/* The script with which the RPM edits /etc/pam.d, on a tree of its own. */
#include "host.h"

#define OURS "-session optional @PAMDIR@/pam_project.so rlimits # by priocntl/pam-setup\n"

/* Runs the commands in a new etc/pam.d. */
static void in_tree(const char *commands)
{
	assert_int_equal(
		shell("set -e; script=$PWD/packaging/pam-setup.in; setup() { sh \"$script\" $1 \"$T/root\"; };"
		      "rm -rf \"$T/root\"; mkdir -p \"$T\"/root/{etc,usr/lib}/pam.d; cd \"$T/root/etc/pam.d\"; %s",
		      commands),
		0);
}

TEST(pam_setup_adds_one_last_line_and_takes_only_that_away)
{
	in_tree("printf 'session include system-auth' >sshd; chmod 640 sshd; setup add; setup add;"
		"cat sshd; echo '# mine' >>sshd; setup remove; cat sshd; stat -c %a sshd; ls -A");
	assert_string_equal(output, "session include system-auth\n" OURS
				    "session include system-auth\n# mine\n640\nsshd\n");
}

TEST(pam_setup_leaves_alone_a_file_whose_meaning_a_line_would_change)
{
	in_tree("echo 'auth required pam_unix.so' >su; echo 'session required pam_unix.so \\' >login;"
		"echo 'session required pam_project.so' >sshd; echo 'session required pam_unix.so' >system-auth;"
		"ln -s system-auth crond; cp system-auth ../../usr/lib/pam.d/sudo; cp -a . ../before;"
		"setup add; diff -r --no-dereference . ../before; setup remove; diff -r --no-dereference . ../before");
}

TEST(pam_setup_wraps_the_vendors_file_for_systemds_user_manager)
{
	in_tree("echo 'session required pam_unix.so' >../../usr/lib/pam.d/systemd-user; setup add;"
		"tail -n 2 systemd-user; setup remove; ls -A");
	assert_string_equal(
		output,
		"session include /usr/lib/pam.d/systemd-user # by priocntl/pam-setup\n" OURS);
}
