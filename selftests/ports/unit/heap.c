// SPDX-License-Identifier: GPL-2.0
/*
 * What the unit tests ask of AddressSanitizer, which does not run under
 * qemu-user. Needs the linker's --wrap for malloc and calloc.
 */
#include <malloc.h>

#include "../../unit/support/heap.h"

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *wrap_malloc(size_t size) __asm__("__wrap_malloc");
void *wrap_calloc(size_t count, size_t size) __asm__("__wrap_calloc");

static void (*hook)(void *object, size_t size);

static void *report(void *object, size_t size)
{
	if (hook)
		hook(object, size);
	return object;
}

void *wrap_malloc(size_t size)
{
	return report(real_malloc(size), size);
}

void *wrap_calloc(size_t count, size_t size)
{
	return report(real_calloc(count, size), count * size);
}

size_t __sanitizer_get_current_allocated_bytes(void)
{
	struct mallinfo2 heap = mallinfo2();

	return heap.uordblks + heap.hblkhd;
}

int __sanitizer_install_malloc_and_free_hooks(void (*on_malloc)(void *object, size_t size),
					      void (*on_free)(void *object))
{
	hook = on_malloc;
	return 1;
}
