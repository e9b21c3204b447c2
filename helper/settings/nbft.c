// SPDX-License-Identifier: GPL-2.0
/*
 * Each connection is described just as "nvme connect-all --nbft" describes it, so
 * that the driver itself refuses a second one when dracut's nvmf module runs too.
 */
#include <glob.h>
#include <ifaddrs.h>
#include <stdio.h>
#include <string.h>

#include "settings/config.h"

#define TABLES		"/sys/firmware/acpi/tables"
#define URI_SCHEME	"nvme+tcp://"

struct connection {
	struct fixed_words words;
	struct options options;
	struct text origin;
	char host_address[ADDRESS_TEXT_SIZE], hostid[UUID_TEXT_SIZE];
};

void nbft_load(struct config *config)
{
	char *pattern = xasprintf("%s/NBFT*", getenv("NVME_AUTODISC_TABLES") ?: TABLES);
	struct nbft_table table;
	glob_t found = {};

	if (settings_get_number(&config->settings.global, SETTING_NBFT))
		glob(pattern, 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		const struct text origin = { .path = found.gl_pathv[i], .foreign = true };

		if (!nbft_table_read(&table, &origin))
			*array_append(config->tables, config->table_count) = table;
	}
	globfree(&found);
	free(pattern);
}

void nbft_free(struct config *config)
{
	while (config->table_count)
		nbft_table_free(&config->tables[--config->table_count]);
	free(config->tables);
	names_clear(&config->boot_subsystems);
}

static bool nbft_host_has(const struct address *address)
{
	struct ifaddrs *list = NULL;
	bool found = false;

	getifaddrs(&list);
	for (const struct ifaddrs *at = list; at && !found; at = at->ifa_next) {
		const struct sockaddr_in6 *in6 = (const void *)at->ifa_addr;
		const struct sockaddr_in *in = (const void *)at->ifa_addr;

		if (in && in->sin_family == (address->len == 4 ? AF_INET : AF_INET6))
			found = !memcmp(address->len == 4 ? (const void *)&in->sin_addr : &in6->sin6_addr,
					address->bytes, address->len);
	}
	if (list)
		freeifaddrs(list);
	return found;
}

static void nbft_begin(struct connection *connection, const struct config *config,
		       const struct nbft_table *table, uint8_t index)
{
	const struct nbft_adapter *adapter = nbft_table_adapter(table, index);
	struct fixed_words *words = &connection->words;

	*connection = (struct connection){
		.words = { .transport = "tcp", .hostnqn = table->hostnqn },
		.origin = { .path = table->path, .foreign = true },
	};
	if (table->has_hostid)
		words->hostid = uuid_format(table->hostid, connection->hostid);
	/* An initramfs takes over the firmware's lease. A DHCP client may get another. */
	if (!adapter->dhcp || config->initramfs || nbft_host_has(&adapter->address))
		words->host_address = address_format(&adapter->address, 0, connection->host_address);
}

static const struct settings_scope *nbft_scope(const struct settings *settings, const char *nqn,
					       enum setting key)
{
	for (size_t i = 0; i < settings->subsystem_count; i++)
		if (!strcmp(settings->subsystems[i].nqn, nqn) &&
		    settings->subsystems[i].values[key].layer)
			return &settings->subsystems[i];
	return &settings->global;
}

/* A table holds no key, only where in the firmware one is. So the settings must. */
static const char *nbft_check_security(const struct settings *settings, const char *nqn,
				       const struct nbft_security *security)
{
	if (security->missing)
		return "its security descriptor is missing";
	if (security->restricted)
		return "it restricts the ciphers, groups or hashes, which Linux cannot";
	if (security->authentication &&
	    !settings_get(nbft_scope(settings, nqn, SETTING_DHCHAP_SECRET), SETTING_DHCHAP_SECRET))
		return "it needs authentication, and autodisc.conf has no dhchap-secret for it";
	if (security->tls &&
	    !settings_get_number(nbft_scope(settings, nqn, SETTING_TLS), SETTING_TLS) &&
	    !settings_get_number(nbft_scope(settings, nqn, SETTING_CONCAT), SETTING_CONCAT))
		return "it needs TLS, and autodisc.conf does not set tls for it";
	return NULL;
}

static bool nbft_add(struct config *config, struct connection *connection,
		     const struct nbft_security *security)
{
	const struct fixed_words *words = &connection->words;
	const char *problem = nbft_check_security(&config->settings, words->nqn, security);
	struct fixed *fixed = NULL;

	if (problem) {
		text_error(&connection->origin, "%.223s at %s: %s", words->nqn, words->address, problem);
		/* Nor may a log lead there with less. */
		connection->options.unreadable = true;
		if (words->direct)
			fixed_add_rule(config, words, &connection->options, &connection->origin);
	} else {
		fixed = fixed_add(config, words, NULL, &connection->options, &connection->origin);
	}
	if (fixed)
		fixed->needs_rules = true;
	options_free(&connection->options);
	return fixed;
}

static void nbft_add_path(struct config *config, const struct nbft_table *table,
			  const struct nbft_path *path)
{
	char address[ADDRESS_TEXT_SIZE];
	struct connection connection;

	nbft_begin(&connection, config, table, path->adapter);
	connection.words.address = address_format(&path->address, 0, address);
	connection.words.port = path->port;
	connection.words.nqn = path->nqn;
	connection.words.direct = true;
	if (path->hdr_digest)
		options_add(&connection.options, "hdr-digest", "yes", &connection.origin);
	if (path->data_digest)
		options_add(&connection.options, "data-digest", "yes", &connection.origin);
	/* The list that this name joins is one of globs. */
	if (strpbrk(path->nqn, "*?[\\"))
		text_error(&connection.origin, "namespace %u, whose NQN has a wildcard", path->index);
	else if (nbft_add(config, &connection, &path->security))
		names_add(&config->boot_subsystems, path->nqn);
	options_free(&connection.options);
}

/* nvme+tcp://HOST[:PORT][/...], where HOST may be an IPv6 address in brackets. */
static void nbft_add_discovery(struct config *config, const struct nbft_table *table,
			       const struct nbft_discovery *discovery)
{
	const char *rest = str_after(discovery->uri, URI_SCHEME);
	struct connection connection;
	char *host, *colon;

	nbft_begin(&connection, config, table, discovery->adapter);
	if (!rest) {
		text_error(&connection.origin, "discovery controller %u, whose address does not start with "
			   URI_SCHEME, discovery->index);
		return;
	}
	host = xasprintf("%.*s", (int)strcspn(rest, "/"), rest);
	colon = strchr(strchr(host, ']') ?: host, ':');
	if (colon) {
		*colon = '\0';
		connection.words.port = colon + 1;
	}
	connection.words.address = host;
	connection.words.nqn = discovery->nqn;
	nbft_add(config, &connection, &discovery->security);
	free(host);
}

/* Firmware notes a discovery that failed as a namespace of the discovery subsystem. */
static bool nbft_is_subsystem(const struct nbft_path *path)
{
	return strcmp(path->nqn, NQN_DISCOVERY) != 0;
}

static bool nbft_has_found(const struct nbft_table *table, const struct nbft_discovery *discovery)
{
	for (size_t i = 0; i < table->path_count; i++)
		if (table->paths[i].discovery == discovery->index && nbft_is_subsystem(&table->paths[i]))
			return true;
	return false;
}

void nbft_apply(struct config *config, const struct nbft_table *table)
{
	if (table == config->tables && table->path_count && table->hostnqn && table->has_hostid &&
	    !nqn_check_safe(table->hostnqn))
		identity_offer(&config->identity, table->hostnqn, table->hostid, "the boot table");

	for (size_t i = 0; i < table->path_count; i++)
		if (nbft_is_subsystem(&table->paths[i]))
			nbft_add_path(config, table, &table->paths[i]);
	for (size_t i = 0; i < table->discovery_count; i++)
		if (!nbft_has_found(table, &table->discoveries[i]))
			nbft_add_discovery(config, table, &table->discoveries[i]);
}
