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
};

json_object *browse_list_json(const struct browse_list *list);
void browse_list_print(const struct browse_list *list);

#endif
