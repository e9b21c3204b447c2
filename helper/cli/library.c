// SPDX-License-Identifier: GPL-2.0
#include <dlfcn.h>

#include "base/log.h"
#include "cli/library.h"

void *library_open(const char *const *files)
{
	void *library = NULL;

	for (; *files && !library; files++)
		library = dlopen(*files, RTLD_LAZY | RTLD_LOCAL);
	return library;
}

void *library_symbol(void *library, const char *name)
{
	void *symbol = dlsym(library, name);

	if (!symbol)
		log_die(EXIT_FAILURE, "%s", dlerror());
	return symbol;
}
