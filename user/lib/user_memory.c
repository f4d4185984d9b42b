// SPDX-License-Identifier: LGPL-2.1-only OR BSD-2-Clause
#include "user_memory.h"

#include <errno.h>
#include <link.h>
#include <stdint.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

static size_t offset_in_page(const void *address)
{
	return (uintptr_t)address % (size_t)getpagesize();
}

/* The kernel faults the pages in as an access would, but fails where that would be a signal. */
static bool can_populate(const void *address, size_t size, int advice)
{
	size_t offset = offset_in_page(address);

	return address && !madvise((char *)address - offset, offset + size, advice);
}

/* Class names are mostly literals, and the program's constants are never unmapped. */
static bool is_constant(uintptr_t address, size_t size)
{
	const ElfW(Phdr) *segments = (const void *)getauxval(AT_PHDR);
	size_t count = segments && segments->p_type == PT_PHDR ? getauxval(AT_PHNUM) : 0;

	for (size_t i = 0; i < count; i++) {
		uintptr_t offset =
			address - ((uintptr_t)segments - segments->p_vaddr + segments[i].p_vaddr);

		if (segments[i].p_type == PT_LOAD && segments[i].p_flags == PF_R &&
		    offset < segments[i].p_filesz && size <= segments[i].p_filesz - offset)
			return true;
	}
	return false;
}

bool pc_can_read(const void *address, size_t size)
{
	return is_constant((uintptr_t)address, size) ||
	       can_populate(address, size, MADV_POPULATE_READ);
}

bool pc_can_write(void *address, size_t size)
{
	return can_populate(address, size, MADV_POPULATE_WRITE);
}

int pc_copy_string(char *to, const char *from, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		if ((i == 0 || offset_in_page(from + i) == 0) && !pc_can_read(from + i, 1))
			return EFAULT;
		to[i] = from[i];
		if (!to[i])
			return 0;
	}
	return EINVAL;
}
