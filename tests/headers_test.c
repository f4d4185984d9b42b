// SPDX-License-Identifier: GPL-2.0-only
/* The public headers beside every header of the C library: before them all, and after. */
#include "host.h"

/* The list is musl's, with glibc's extras. A few clash with others, warn, or need the kernel's. */
#define GLIBC_EXTRAS \
	"{argp,argz,envz,error,execinfo,fstab,fts,gshadow,mcheck,obstack,printf,proc_service,thread_db,sys/gmon,sys/pidfd,sys/profil,sys/rseq}.h"
#define MUSL_FOLDER \
	"$(ls -d /usr/include/*-linux-musl /usr/lib/musl/include /usr/*-linux-musl/include 2>/dev/null | head -n 1)"
#define NOT_TOGETHER \
	"bits/|sys/(errno|fcntl|poll|signal|termios|cachectl|io|reg|stropts|kd|vt|soundcard)\\.h|^(wait|stropts|tgmath|complex|stdnoreturn|stdc-predef)\\.h"

static void check_both_orders(const char *compiler)
{
	static const char *const modes[] = { "", "-D_GNU_SOURCE", "-D_XOPEN_SOURCE=700" };

	if (shell("test -s \"$T/libc.h\" || { (cd " MUSL_FOLDER
		  " && find . -name '*.h'; printf './%%s\\n' " GLIBC_EXTRAS
		  ") | cut -c 3- | grep -vE '" NOT_TOGETHER "' | sort |"
		  " sed 's/.*/#if __has_include(<&>)\\n#include <&>\\n#endif/' >\"$T/libc.h\" &&"
		  " grep -q sys/procfs.h \"$T/libc.h\" && (cd include && ls {project,rctl,zone}.h sys/*.h) | sed 's/.*/#include <&>/' >\"$T/ours.h\"; }"))
		fail_msg("musl's headers are not installed: %s", output);
	for (size_t i = 0; i < COUNT_OF(modes); i++) {
		shell("for order in 'libc.h ours.h' 'ours.h libc.h'; do"
		      " { printf '#include \"%%s\"\\n' $order; echo 'lwpid_t self(caddr_t a) { return a ? _lwp_self() : 0; }'; } |"
		      " %s %s -Iinclude -I\"$T\" -Wall -Werror -fsyntax-only - 2>&1 | head -n 20; done",
		      compiler, modes[i]);
		assert_string_equal(output, "");
	}
}

TEST(headers_compile_beside_all_of_glibcs)
{
	check_both_orders("cc -x c");
	check_both_orders("c++ -x c++");
	/* make test-arm64 installs it, and then runs this. */
	if (!shell("command -v aarch64-linux-gnu-g++")) {
		check_both_orders("aarch64-linux-gnu-gcc -x c");
		check_both_orders("aarch64-linux-gnu-g++ -x c++");
	}
}

TEST(headers_compile_beside_all_of_musls)
{
	check_both_orders("musl-gcc -x c");
	check_both_orders("c++ -x c++ -nostdinc -isystem " MUSL_FOLDER);
}

/* Programs written for the first release may depend on it. */
TEST(lwpid_t_is_unsigned_unless_the_c_library_defines_it)
{
	assert_int_equal(
		shell("printf '#include <sys/priocntl.h>\\ntypedef unsigned int lwpid_t;\\n' | cc -Iinclude -fsyntax-only -x c -"),
		0);
}
