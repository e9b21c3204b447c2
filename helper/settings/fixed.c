// SPDX-License-Identifier: GPL-2.0
/* The tables of fixed endpoints and of rules. */
#include <string.h>

#include "settings/config.h"

static bool fixed_is_for_us(const struct fixed_words *words)
{
	const char *transport = words->transport ?: "";

	return strcasecmp(transport, "fc") != 0 && strcasecmp(transport, "loop") != 0 &&
	       strcasecmp(transport, "pcie") != 0;
}

/*
 * The kernel allows one ID for an NQN, and one NQN for an ID. Whoever had either
 * first keeps it. Returns whether @id had to change.
 */
static bool fixed_settle_clash(const char *nqn, uint8_t id[UUID_SIZE],
			       const char *first_nqn, const uint8_t first_id[UUID_SIZE])
{
	bool same_nqn = !strcmp(nqn, first_nqn);

	if (same_nqn == !memcmp(id, first_id, UUID_SIZE))
		return false;
	if (same_nqn)
		memcpy(id, first_id, UUID_SIZE);
	else
		identity_hash_id(nqn, id);
	return true;
}

static void fixed_settle_host(const struct config *config, struct module_endpoint *endpoint,
			      const struct fixed_words *words, const struct text *origin)
{
	const struct identity *own = &config->identity;
	char text[UUID_TEXT_SIZE];
	bool changed = false;

	if (!own->lacks_id)
		changed = fixed_settle_clash(endpoint->hostnqn, endpoint->hostid, own->nqn, own->id);
	for (size_t i = 0; i < config->fixed_count; i++) {
		const struct module_endpoint *first = &config->fixed[i].endpoint;

		if (*first->hostnqn)
			changed |= fixed_settle_clash(endpoint->hostnqn, endpoint->hostid,
						      first->hostnqn, first->hostid);
	}
	if (changed && words->hostid)
		text_warn(origin, "the kernel pairs one host ID with one host NQN, and another setting has one of these two; %s gets the ID %s",
			  endpoint->hostnqn, uuid_format(endpoint->hostid, text));
}

/* Leaves the identity empty if it is this host's own. */
static int fixed_parse_for(const struct config *config, struct module_endpoint *endpoint,
			   const struct fixed_words *given, const struct text *origin)
{
	struct fixed_words words = *given;
	int err;

	if (!words.hostnqn && words.hostid && !config->identity.lacks_nqn)
		words.hostnqn = config->identity.nqn;
	err = fixed_parse(endpoint, &words, origin);
	if (err || !words.hostnqn)
		return err;
	fixed_settle_host(config, endpoint, &words, origin);
	if (strcmp(endpoint->hostnqn, config->identity.nqn) != 0)
		return 0;
	words.hostnqn = NULL;
	return fixed_parse(endpoint, &words, origin);
}

static struct fixed *fixed_find(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->fixed_count; i++)
		if (!strcmp(config->fixed[i].endpoint.name, name))
			return &config->fixed[i];
	return NULL;
}

static void fixed_free_one(struct fixed *fixed)
{
	settings_free_scope(&fixed->discovery);
	settings_free_scope(&fixed->io);
	free(fixed->origin);
	free(fixed->host_name);
	free(fixed->standby_for);
}

static bool fixed_has_rule_id(const struct config *config, uint32_t id)
{
	for (size_t i = 0; i < config->fixed_count; i++)
		if (config->fixed[i].endpoint.rule == id)
			return true;
	return !id;
}

/* From the name, so that it is the same after a reload and no controller notices. */
static void fixed_choose_rule_id(const struct config *config, struct fixed *fixed)
{
	uint32_t id = (uint32_t)str_hash(fixed->endpoint.name, 0);

	if (fixed->endpoint.rule ||
	    (settings_is_empty(&fixed->discovery) && settings_is_empty(&fixed->io)))
		return;
	while (fixed_has_rule_id(config, id))
		id++;
	fixed->endpoint.rule = id;
}

/* Takes over @new. A second mention adds only what the first left open. */
static struct fixed *fixed_enter(struct config *config, struct fixed *new,
				 const struct text *origin)
{
	struct fixed *fixed = fixed_find(config, new->endpoint.name);

	if (!fixed && config->fixed_count < FIXED_MAX) {
		fixed = array_append(config->fixed, config->fixed_count);
		*fixed = *new;
		fixed->endpoint.source = NVME_AUTODISC_SOURCE_CONFIG;
		fixed->origin = text_origin(origin);
	} else if (fixed) {
		settings_fill(&fixed->discovery, &new->discovery);
		settings_fill(&fixed->io, &new->io);
		fixed_free_one(new);
	} else {
		text_error(origin, "the module takes no more than %d endpoints", FIXED_MAX);
		fixed_free_one(new);
		return NULL;
	}
	fixed->needs_rules |= settings_protects(&fixed->discovery) ||
			      settings_protects(&fixed->io);
	fixed_choose_rule_id(config, fixed);
	return fixed;
}

struct fixed *fixed_add(struct config *config, const struct fixed_words *words,
			const struct options *discovery, const struct options *io,
			const struct text *origin)
{
	const char *persistent = discovery ? options_get(discovery, "persistent") : NULL;
	struct fixed new = {};
	bool usable;

	if (!fixed_is_for_us(words) || fixed_parse_for(config, &new.endpoint, words, origin))
		return NULL;
	usable = !discovery || options_to_scope(discovery, &new.discovery, config);
	usable &= !io || options_to_scope(io, &new.io, config);
	if (!usable) {
		text_error(origin, "%s, since it may not be connected with less protection than is asked for",
			   new.endpoint.name);
		fixed_free_one(&new);
		return NULL;
	}
	/* config.json's "false" only says how the controller was when the file was written. */
	if (persistent && !strcasecmp(persistent, "no"))
		settings_assign(&new.discovery, SETTING_PERSISTENT, (char[]){ "no" },
				SETTING_FROM_FILE, origin);
	if (!new.endpoint.address_count)
		new.host_name = xstrdup(words->address);
	return fixed_enter(config, &new, origin);
}

struct rule *fixed_add_rule(struct config *config, const struct fixed_words *words,
			    const struct options *options, const struct text *origin)
{
	struct rule new = {}, *rule;

	if (!fixed_is_for_us(words))
		return NULL;
	/* What does not fit a match, such as a host name, leaves it wider. */
	match_set(&new.match, "hostnqn", words->hostnqn ?: config->identity.nqn);
	match_set(&new.match, "nqn", words->nqn ?: "");
	match_set(&new.match, "transport", words->transport ?: "");
	match_set(&new.match, "traddr", words->address ?: "");
	match_set(&new.match, "trsvcid", words->port ?: "");
	if (!*new.match.nqn && (words->nqn || !*new.match.hostnqn))
		return NULL;

	new.withheld = !options_to_scope(options, &new.io, config);
	if (!new.withheld && settings_is_empty(&new.io))
		return NULL;
	new.origin = text_origin(origin);
	rule = array_append(config->rules, config->rule_count);
	*rule = new;
	return rule;
}

void fixed_withhold(struct config *config, const char *nqn, const struct text *origin)
{
	const struct options unreadable = { .unreadable = true };
	const struct fixed_words words = { .nqn = nqn };

	if (strcmp(nqn, NQN_DISCOVERY) != 0 && fixed_add_rule(config, &words, &unreadable, origin))
		text_error(origin, "%s, since it may not be connected with less protection than is asked for",
			   nqn);
}

void fixed_truncate(struct config *config, size_t count)
{
	while (config->fixed_count > count)
		fixed_free_one(&config->fixed[--config->fixed_count]);
}

void fixed_add_standbys(struct config *config, size_t first, size_t count,
			const struct fixed_words *host, const struct text *origin)
{
	for (size_t i = first; i < first + count; i++) {
		const struct fixed *model = &config->fixed[i];
		const struct module_endpoint *endpoint = &model->endpoint;
		char address[ADDRESS_TEXT_SIZE], from[ADDRESS_TEXT_SIZE];
		char *port = xasprintf("%u", endpoint->port);
		struct fixed_words words = {
			.transport = endpoint->transport == NVME_AUTODISC_TRANSPORT_TCP ?
				     "tcp" : "rdma",
			.address = model->host_name ?:
				   address_format(endpoint->addresses, 0, address),
			.port = port,
			.nqn = *endpoint->nqn ? endpoint->nqn : NULL,
			.interface = endpoint->ifname,
			.host_address = address_format(&endpoint->host_address, 0, from),
			.hostnqn = host->hostnqn,
			.hostid = host->hostid,
		};
		struct fixed new = { .needs_rules = true };

		if (!*endpoint->hostnqn && !fixed_parse_for(config, &new.endpoint, &words, origin) &&
		    !fixed_find(config, new.endpoint.name)) {
			new.host_name = model->host_name ? xstrdup(model->host_name) : NULL;
			new.standby_for = xstrdup(endpoint->name);
			settings_fill(&new.discovery, &model->discovery);
			settings_fill(&new.io, &model->io);
			fixed_enter(config, &new, origin);
		}
		free(port);
	}
}

void fixed_read_dracut(char *value, const struct text *origin, struct config *config)
{
	struct fixed_words words = {};

	words.transport = strsep(&value, ",");
	words.address = strsep(&value, ",");
	words.host_address = strsep(&value, ",");
	/* dracut's port, also for TCP. */
	words.port = value && *value && strcasecmp(value, "none") != 0 ? value : "4420";
	fixed_add(config, &words, NULL, NULL, origin);
}

void fixed_wipe(struct config *config)
{
	for (size_t i = 0; i < config->fixed_count; i++) {
		settings_wipe_scope(&config->fixed[i].discovery);
		settings_wipe_scope(&config->fixed[i].io);
	}
	for (size_t i = 0; i < config->rule_count; i++) {
		settings_wipe_scope(&config->rules[i].discovery);
		settings_wipe_scope(&config->rules[i].io);
	}
}

void fixed_free(struct config *config)
{
	fixed_truncate(config, 0);
	for (size_t i = 0; i < config->rule_count; i++) {
		settings_free_scope(&config->rules[i].discovery);
		settings_free_scope(&config->rules[i].io);
		free(config->rules[i].origin);
	}
	free(config->fixed);
	free(config->rules);
}
