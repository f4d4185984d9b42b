// SPDX-License-Identifier: GPL-2.0-only
/* The installed library, as a program's build meets it. */
#include "host.h"

#define LAYOUT "52 36 20 8 2 4 8 16\n"

static void install(void)
{
	if (shell("test -d \"$T/usr\" || env -u MAKEFLAGS make -s install BUILD=\"$(realpath --relative-to=. \"$BUILD\")\" DESTDIR=\"$T\" PREFIX=/usr"))
		fail_msg("%s", output);
}

static void check_sample(const char *compiler, const char *linking)
{
	install();
	shell("export PKG_CONFIG_SYSROOT_DIR=\"$T\" PKG_CONFIG_PATH=\"$T/usr/lib/pkgconfig\";"
	      " %s -Wall -Wextra -Werror -pedantic tests/samples/ported.c %s $(pkg-config --cflags --libs priocntl) -o \"$T/ported\" &&"
	      " LD_LIBRARY_PATH=\"$T/usr/lib\" \"$T/ported\"",
	      compiler, linking);
	assert_string_equal(output, LAYOUT);
}

TEST(a_ported_program_builds_as_c_before_or_after_sys_wait_h)
{
	check_sample("cc", "");
	check_sample("cc -include sys/wait.h -D_GNU_SOURCE", "");
	check_sample("cc -std=c89", "");
	check_sample("cc -std=c11 -D_POSIX_C_SOURCE=200809L", "");
	check_sample("cc -std=c99 -D_XOPEN_SOURCE=500", "");
}

TEST(a_ported_program_builds_as_cxx_before_or_after_sys_wait_h)
{
	check_sample("c++ -x c++", "");
	check_sample("c++ -x c++ -std=c++98 -include sys/wait.h", "");
}

TEST(a_ported_program_links_statically)
{
	check_sample("cc", "-static");
}

TEST(programs_build_with_every_spelling_of_solariss_headers)
{
	static const char *const compilers[] = { "cc", "c++ -x c++", "c++ -x c++ -include stdlib.h",
						 "c++ -x c++ -include sys/wait.h" };

	install();
	for (size_t i = 0; i < COUNT_OF(compilers); i++) {
		shell("%s -Wall -Wextra -Werror -I\"$T/usr/include/priocntl\" tests/samples/spellings.c"
		      " -L\"$T/usr/lib\" -lproject -o \"$T/spellings\" && LD_LIBRARY_PATH=\"$T/usr/lib\" \"$T/spellings\"",
		      compilers[i]);
		assert_string_equal(output, "on-line 0\n");
	}
}

TEST(each_header_stands_alone)
{
	install();
	assert_int_equal(
		shell("cd \"$T/usr/include/priocntl\" && for h in *.h sys/*.h; do"
		      " echo \"#include <$h>\" | cc -I. -fsyntax-only -x c - || exit; done"),
		0);
}

TEST(the_shared_library_needs_only_libc_and_exports_only_its_interface)
{
	install();
	shell("cd \"$T/usr/lib\"; readelf -d libpriocntl.so | grep -o '\\[.*\\]'; for version in 1 2; do"
	      " nm -D --defined-only libpriocntl.so | sed -n \"s/.* T \\(.*\\)@@PRIOCNTL_$version$/\\1/p\" | LC_ALL=C sort | xargs; done;"
	      " nm -D --defined-only libpriocntl.so | grep -v ' T .*@@PRIOCNTL_[12]$\\| A '");
	assert_string_equal(
		output,
		"[libc.so.6]\n[libpriocntl.so.1]\n_lwp_self getprojid gettaskid getzoneid priocntl priocntlset\n"
		"__priocntl __priocntlset endprojent fgetprojent getcpuid getdefaultproj getprojbyid getprojbyname "
		"getprojent getprojidbyname getrctl ia_set_focus inproj p_online processor_bind processor_info "
		"pset_assign pset_bind pset_create pset_destroy pset_info pset_list rctl_walk "
		"rctlblk_get_enforced_value rctlblk_get_firing_time rctlblk_get_global_action rctlblk_get_global_flags "
		"rctlblk_get_local_action rctlblk_get_local_flags rctlblk_get_privilege rctlblk_get_recipient_pid "
		"rctlblk_get_value rctlblk_set_local_action rctlblk_set_local_flags rctlblk_set_privilege "
		"rctlblk_set_recipient_pid rctlblk_set_value rctlblk_size setproject setprojent setrctl settaskid\n");
}

TEST(every_program_and_function_has_a_man_page_that_formats_cleanly)
{
	install();
	shell("cd \"$T/usr\"; for name in $(ls bin sbin | grep -v :) $(nm -D --defined-only lib/libpriocntl.so | sed -n 's/.* T \\(.*\\)@@.*/\\1/p');"
	      " do ls share/man/man[138] | grep -q \"^$name\\.\" || echo no $name; done;"
	      " cd share/man; for page in */*; do groff -s -man -ww -z -Tutf8 $page; done");
	assert_string_equal(output, "");
}

static void check_completion(const char *words, const char *expected)
{
	shell(". packaging/completion.bash; COMP_WORDS=(%s); _priocntl_complete \"${COMP_WORDS[0]}\" \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\";"
	      " echo -n \"${COMPREPLY[*]}\"",
	      words);
	assert_string_equal(output, expected);
}

TEST(bash_completes_options_values_and_ids)
{
	check_completion("priocntl -s -c F", "FSS FX");
	check_completion("priocntl -d -i uid roo", "root");
	check_completion("prctl -n zone.cpu-c", "zone.cpu-cap");
	check_completion("prctl -n process.max-file-d", "process.max-file-descriptor");
	check_completion("psrinfo -t -S on", "on-line");
	check_completion("psrset -F", "-F");
	check_completion("prstat -U roo", "root");
	check_completion("prstat --w", "--why");
	check_completion("prstat -L", "-L");
	check_completion("scx_priocntl --res", "--reserve --reset");
}

TEST(install_and_uninstall_leave_a_users_configuration_alone)
{
	shell("run() { env -u MAKEFLAGS make -s $1 BUILD=\"$(realpath --relative-to=. \"$BUILD\")\" DESTDIR=\"$T/own\"; };"
	      " run install; run uninstall; find \"$T/own\" ! -type d; run install; rules=\"$T/own/etc/priocntl/rules.d/examples.conf\";"
	      " echo mine >\"$rules\"; run install; run uninstall; find \"$T/own\" ! -type d -exec cat {} +");
	assert_string_equal(output, "mine\n");
}

TEST(a_fresh_copy_builds_a_product_that_runs_without_it)
{
	shell("mkdir \"$T/copy\" && tar -c --exclude=./build --exclude=./.git . | tar -x -C \"$T/copy\" &&"
	      " (cd \"$T/copy\" && unset MAKEFLAGS BUILD && make -s -j$(nproc) >/dev/null && make -s install DESTDIR=\"$T/fresh\") && rm -r \"$T/copy\" &&"
	      " cd \"$T/fresh/usr/local\" && for program in bin/* sbin/*; do $program --version >/dev/null || exit; done &&"
	      " export PKG_CONFIG_SYSROOT_DIR=\"$T/fresh\" PKG_CONFIG_PATH=$PWD/lib/pkgconfig &&"
	      " cc \"$OLDPWD/tests/samples/ported.c\" $(pkg-config --cflags --libs priocntl) -o ported && LD_LIBRARY_PATH=lib ./ported");
	assert_string_equal(output, LAYOUT);
}
