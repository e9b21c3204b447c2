/* SPDX-License-Identifier: GPL-2.0 */
/* AddressSanitizer's view of the heap. GCC ships no header for it. */
#ifndef SUPPORT_HEAP_H
#define SUPPORT_HEAP_H

#include <stddef.h>

size_t __sanitizer_get_current_allocated_bytes(void);
int __sanitizer_install_malloc_and_free_hooks(void (*on_malloc)(void *object, size_t size),
					      void (*on_free)(void *object));

#endif
