/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_BROWSE_H
#define CLI_BROWSE_H

#include "cli/json.h"
#include "profile/profile.h"

/* What has been found, at one moment. */
struct browse_list {
	const struct profile *profile;
	const struct dnssd_browser *browser;
	struct offer **usable, **rejected;
	size_t n_usable, n_rejected;
	const char *answer;		/* of the first, if it was probed */
};

json_object *browse_list_json(const struct browse_list *list);
void browse_list_print(const struct browse_list *list);

/* That of a usable NMOS API, which the caller frees. Otherwise NULL. */
char *browse_url(const struct browse_list *list, const struct offer *offer);

/* Ends the program if such services cannot be probed. */
void browse_probe_prepare(const struct profile *profile);
/*
 * Rejects usable offers until one works, and returns its answer in words, which
 * the caller frees. NULL if none works. @timeout_ms is for each address.
 */
char *browse_probe(const struct browse_list *list, uint64_t timeout_ms);

#endif
