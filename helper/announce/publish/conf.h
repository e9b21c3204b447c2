/* SPDX-License-Identifier: GPL-2.0 */
/* The settings: announce.conf(5). */
#ifndef ANNOUNCE_CONF_H
#define ANNOUNCE_CONF_H

#include "announce/publish/plan.h"
#include "base/ini.h"
#include "client/module.h"

#define CONF_PATH	"/etc/nvme/announce.conf"

enum conf_kind {
	CONF_ANNOUNCE,
	CONF_NVMET,
	CONF_PORT,
	CONF_CONTROLLER,
	CONF_PROXY,
	CONF_SERVICE,
	CONF_UPDATE,
	CONF_REGISTRATION,
	CONF_KINDS,
};

enum conf_key {
	CONF_ADDRESS,
	CONF_ADVERTISE,
	CONF_ALWAYS_ANSWER,
	CONF_CDC_REGISTRATION,
	CONF_CHECK_LISTENING,
	CONF_DAMPING,
	CONF_DHCHAP_CTRL_SECRET,
	CONF_DHCHAP_SECRET,
	CONF_DOMAIN,
	CONF_HOOK,
	CONF_HOSTNQN,
	CONF_INTERFACE,
	CONF_KEY_FILE,
	CONF_LEASE,
	CONF_MDNS,
	CONF_NAME,
	CONF_NQN,
	CONF_PORT_NUMBER,
	CONF_PRIORITY,
	CONF_ROLE,
	CONF_SERVER,
	CONF_SUBTYPE,
	CONF_THRESHOLD,
	CONF_TLS_KEYS,
	CONF_TRANSPORT,
	CONF_TTL,
	CONF_TXT,
	CONF_TYPE,
	CONF_WEIGHT,
	CONF_ZONE,
	CONF_KEYS,
};

enum conf_cdc_registration {
	CONF_BY_SELF,
	CONF_BY_HOOK,
};

/* All that was said under one header, in any file. */
struct conf_section {
	enum conf_kind kind;
	char argument[SERVICE_LABEL_SIZE];
	char *path;			/* where it first appears */
	unsigned int line;

	bool set[CONF_KEYS];
	long numbers[CONF_KEYS];	/* also yes or no, and choices */
	char *texts[CONF_KEYS];
	struct service service;		/* type, subtypes, addresses, TXT, thresholds */
	bool closed;			/* its port was, at the last look */
};

struct conf {
	struct plan_options options;
	const char *hook;
	struct conf_section *sections;
	size_t n_sections;
};

/* Reads PATH and PATH.d. Logs each fault and returns NULL if there is any. */
struct conf *conf_load(const char *path);
void conf_free(struct conf *conf);

/* Whether a [controller], [proxy] or [service] is to be advertised, and how. */
bool conf_service(const struct conf_section *section, struct service *service);
/* The same for an nvmet port. The caller adds addresses, port, type and NQN. */
bool conf_port(const struct conf *conf, unsigned int id, bool wildcard,
	       struct service *service);

/* Whether any nvmet port could be advertised. */
bool conf_uses_nvmet(const struct conf *conf);
long conf_number(const struct conf_section *section, enum conf_key key);

/* key.c: takes one "key = value" into a section, or logs why not. */
int key_parse(struct conf_section *section, const struct ini_entry *entry);
const char *key_name(enum conf_key key);
long key_default(enum conf_key key);
/* What is wrong with an instance name, as words that follow "it", or NULL. */
const char *key_check_name(const char *text);

#endif
