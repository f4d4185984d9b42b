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

TEST(each_header_stands_alone)
{
	install();
	assert_int_equal(
		shell("cd \"$T/usr/include/priocntl\" && for h in sys/*.h; do"
		      " echo \"#include <$h>\" | cc -I. -fsyntax-only -x c - || exit; done"),
		0);
}

TEST(the_shared_library_needs_only_libc_and_exports_only_its_interface)
{
	install();
	shell("cd \"$T/usr/lib\"; readelf -d libpriocntl.so | grep -o '\\[.*\\]';"
	      " nm -D --defined-only libpriocntl.so | sed -n 's/.* T //p' | LC_ALL=C sort | xargs");
	assert_string_equal(
		output,
		"[libc.so.6]\n[libpriocntl.so.1]\n_lwp_self@@PRIOCNTL_1 getprojid@@PRIOCNTL_1 "
		"gettaskid@@PRIOCNTL_1 getzoneid@@PRIOCNTL_1 priocntl@@PRIOCNTL_1 priocntlset@@PRIOCNTL_1\n");
}
