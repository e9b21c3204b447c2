// SPDX-License-Identifier: GPL-2.0
/* Computing-Aware Traffic Steering: draft-liu-cats-dns-service-discovery-00. */
#include "profile/profile.h"

/* 4.3. The app.* keys of 5.3 are text, like every key that is not listed. */
static const struct profile_key keys[] = {
	{ .name = "cpu", .type = PROFILE_INTEGER },
	{ .name = "mem", .type = PROFILE_INTEGER },
	{ .name = "lat", .type = PROFILE_NUMBER },
	{ .name = "load", .type = PROFILE_INTEGER, .max = 100 },
	{ .name = "gpu", .type = PROFILE_TEXT },
	{ .name = "accel", .type = PROFILE_TEXT },
	{ .name = "vers", .type = PROFILE_TEXT },
	{ .name = "caps", .type = PROFILE_LIST },
	{ .name = "prio", .type = PROFILE_INTEGER },
	{ .name = "cost", .type = PROFILE_INTEGER },
	{ .name = "avail", .type = PROFILE_INTEGER, .max = 2 },
	{}
};

const struct profile profile_cats = {
	/* The draft defines the first three in 4.1, and uses the last in 4.4. */
	.services = (const char *const[]) {
		"_cats-inference._tcp", "_cats-storage._tcp", "_cats-computing._tcp",
		"_cats._tcp", NULL
	},
	.keys = keys,
	.read = profile_read_rank,
};
