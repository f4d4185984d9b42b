// SPDX-License-Identifier: GPL-2.0-only
/* The shape of bpf/ that docs/architecture.md describes. */
#include "host.h"

TEST(each_folder_includes_only_those_below_it)
{
	static const char *const folders[] = { "kernel",  "classes", "stats", "shares",
					       "threads", "locks",   "cpu",   "control" };

	for (size_t low = 0; low < COUNT_OF(folders); low++) {
		assert_int_equal(
			shell("test -d bpf/%s && ! grep -r '#include \"\\.\\.' bpf", folders[low]),
			0);
		for (size_t high = low + 1; high < COUNT_OF(folders); high++) {
			/* The dispatcher calls the locks, whose bodies call it back. */
			shell("grep -rn '#include \"%s/' bpf/%s | grep -v '^bpf/locks/.*\\.c:.*cpu/cpu.h'",
			      folders[high], folders[low]);
			assert_string_equal(output, "");
		}
	}
}

TEST(no_files_of_the_library_or_the_loader_include_each_other_in_a_circle)
{
	assert_int_equal(
		shell("for folder in lib loader; do (cd user/$folder && grep -o '^#include \"[a-z_]*\\.h' *.[ch] | "
		      "sed 's/\\.[ch]:#include \"/ /; s/\\.h$//' | tsort >/dev/null) || exit; done"),
		0);
}

/* Prints the files that assign to such a field, or update it atomically. */
static const char *writers_of(const char *field)
{
	shell("cd bpf && grep -rlE '(%s)[][a-z_.]* ([-+|&]?=)[^=]|(atomic_[a-z]*|exchange)\\(&[^,]*(%s)' ."
	      " | sort | xargs",
	      field, field);
	return output;
}

TEST(one_file_writes_the_state_and_rank_of_a_cpu_and_preempts_it)
{
	assert_string_equal(writers_of("(cpu->status\\.|status->)"), "./cpu/state.c\n");
	assert_string_equal(writers_of("cpu->requests"), "./cpu/state.c\n");
	shell("cd bpf && grep -rlE 'SCX_(KICK|ENQ)_PREEMPT' . | sort | xargs");
	assert_string_equal(output, "./cpu/state.c ./kernel/constants.h\n");
}

TEST(each_part_of_a_thread_is_written_by_its_own_folder)
{
	static const char *const parts[][2] = { { "(t->|thread\\.)class\\.", "classes" },
						{ "(t->|thread\\.)entity\\.", "shares" },
						{ "(t->|thread\\.)member\\.", "threads" },
						{ "(t->|thread\\.)run\\.", "cpu locks" } };
	char folder[32];

	for (size_t i = 0; i < COUNT_OF(parts); i++) {
		for (const char *at = writers_of(parts[i][0]); (at = strstr(at, "./")); at += 2) {
			assert_int_equal(sscanf(at, "./%31[a-z]", folder), 1);
			assert_non_null(strstr(parts[i][1], folder));
		}
	}
}
