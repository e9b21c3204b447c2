/* SPDX-License-Identifier: GPL-2.0 */
/* What the TXT records of a family of services mean. */
#ifndef PROFILE_PROFILE_H
#define PROFILE_PROFILE_H

#include "dnssd/instance.h"
#include "profile/discovery.h"

enum profile_type {
	PROFILE_TEXT,
	PROFILE_LIST,		/* of text, with commas */
	PROFILE_INTEGER,	/* from 0 */
	PROFILE_NUMBER,		/* from 0, with a fraction */
	PROFILE_WORD,		/* one of two */
	PROFILE_BOOL,		/* "true" or "false" */
	PROFILE_VERSIONS,	/* like "v1.0,v1.1" */
};

/* An instance is rejected if the value is not of its type. */
struct profile_key {
	const char *name;
	enum profile_type type;
	bool required;
	int64_t max;		/* of an integer, unless 0 */
	const char *words[2];
};

/* An instance that has all its records, and what is made of it. */
struct profile_reading {
	const struct discovery_config *config;
	const struct dnssd_view *view;
	struct dns_cursor txt;
	struct offer *offer;
};

struct profile {
	const char *const *services;
	/* For each service, what being listed there says of an instance. */
	const char *const *roles;
	const struct profile_key *keys;		/* ends with one that has no name */
	enum dnssd_mode mode;			/* where the user names none */
	bool needs_txt;
	/* A string may hold several pairs, with commas between them. */
	bool comma_form;
	/* For filters: a pair that goes without saying. */
	const char *implied;
	/* NMOS: the name of the API in its URL. */
	const char *api;
	/* Checks what the keys cannot say. Returns a reason on the heap, or NULL. */
	char *(*read)(struct profile_reading *reading);
};

extern const struct profile profile_nvme, profile_nvme_cdc, profile_nvme_ddcpull;
extern const struct profile profile_nmos_node, profile_nmos_register,
			    profile_nmos_query, profile_nmos_netctrl;
extern const struct profile profile_cats;

/* The profile that lists this type, and where it does. NULL if none knows it. */
const struct profile *profile_of_type(const char *type, size_t *index);

/* Holds any TXT record, and one more string. */
#define PROFILE_TXT_SIZE	(UINT16_MAX + 1 + DNS_TXT_STRING_MAX)

/* The record with one pair to a string. It may or may not be in @buffer. */
struct dns_cursor profile_txt(const struct profile *profile, struct dns_cursor txt,
			      uint8_t buffer[PROFILE_TXT_SIZE]);

/* NULL unless the profile defines it. */
const struct profile_key *profile_key(const struct profile *profile,
				      struct dns_text name);
bool profile_key_accepts(const struct profile_key *key, struct dns_text value);

/* Fills a zeroed offer, all but its name and what belongs to profile/. */
void profile_read(const struct discovery_config *config,
		  const struct dnssd_view *view, struct offer *offer);
/* Frees what that allocated. */
void profile_release(struct offer *offer);

/* For read(): ranks by pri, prio, load, cost, lat and avail, and the SRV record. */
char *profile_read_rank(struct profile_reading *reading);
/* For read(): the reason 'KEY=VALUE @what'. */
char *profile_complain(const char *key, struct dns_text value, const char *what);

#endif
