/* SPDX-License-Identifier: GPL-2.0 */
/* From a service as people write it to its profile. */
#ifndef PROFILE_SERVICE_H
#define PROFILE_SERVICE_H

#include "profile/profile.h"

/* It points into itself, so it cannot be copied. */
struct service {
	struct profile profile;
	char type[DNS_NAME_TEXT_SIZE];
	const char *types[2];
};

/*
 * Takes a family such as "nvme" or "cats", or a type such as "_http._tcp" or
 * "http". A type that no profile knows is ranked by the common keys. False if
 * the text is neither.
 */
bool service_parse(struct service *service, const char *text);

#endif
