// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "cli/check_fixed.h"
#include "state/words.h"

static const char *check_fixed_value(const struct settings_scope *scope, enum setting key)
{
	return setting_keys[key].type == SETTING_IS_SECRET ? "(hidden)" : settings_get(scope, key);
}

static void check_fixed_print_scope(struct table *table, const struct settings_scope *scope,
				    const char *kind)
{
	for (int key = 0; key < SETTING_COUNT; key++)
		if (scope->values[key].list.count)
			table_note(table, "#   %s %s = %s, from %s", kind, setting_keys[key].name,
				   check_fixed_value(scope, key), scope->values[key].origin);
}

/* In the words of an exclusion. The next call reuses the buffer. */
static const char *check_fixed_match(const struct match *match)
{
	static char text[2 * NQN_SIZE + 128];
	char address[ADDRESS_TEXT_SIZE], port[16] = "";

	if (match->port)
		snprintf(port, sizeof(port), ";trsvcid=%u", match->port);
	snprintf(text, sizeof(text), "%s%s%s%s%s%s%s%s%s",
		 *match->hostnqn ? ";hostnqn=" : "", match->hostnqn,
		 *match->nqn ? ";nqn=" : "", match->nqn,
		 match->transport ? ";transport=" : "",
		 match->transport ? words_transport(match->transport) : "",
		 match->address.len ? ";traddr=" : "",
		 address_format(&match->address, 0, address) ?: "", port);
	return text + !!*text;
}

void check_fixed_print(struct table *table, const struct config *config)
{
	char id[UUID_TEXT_SIZE];

	for (size_t i = 0; i < config->fixed_count; i++) {
		const struct fixed *fixed = &config->fixed[i];
		const struct module_endpoint *endpoint = &fixed->endpoint;

		table_note(table, "# endpoint: %s", endpoint->name);
		table_note(table, "#   %s, from %s",
			   endpoint->direct ? "a subsystem" : "a discovery controller", fixed->origin);
		if (*endpoint->hostnqn)
			table_note(table, "#   host ID %s", uuid_format(endpoint->hostid, id));
		if (fixed->standby_for)
			table_note(table, "#   only if %s finds nothing", fixed->standby_for);
		check_fixed_print_scope(table, &fixed->discovery, "discovery");
		check_fixed_print_scope(table, &fixed->io, "I/O");
	}
	for (size_t i = 0; i < config->rule_count; i++) {
		const struct rule *rule = &config->rules[i];

		table_note(table, "# %s: %s", rule->withheld ? "not connected" : "options for",
			   check_fixed_match(&rule->match));
		check_fixed_print_scope(table, &rule->discovery, "discovery");
		check_fixed_print_scope(table, &rule->io, "I/O");
	}
	for (size_t i = 0; i < config->exclusions.count; i++) {
		table_note(table, "# exclusion: %s", config->exclusions.items[i].text);
		table_note(table, "#   from %s", config->exclusions.items[i].origin);
	}
}

static void check_fixed_describe_scope(struct json_object *parent, const char *kind,
				       const struct settings_scope *scope)
{
	struct json_object *object = json_add_object(parent, kind), *option;

	for (int key = 0; key < SETTING_COUNT; key++) {
		if (!scope->values[key].list.count)
			continue;
		option = json_add_object(object, setting_keys[key].name);
		json_add_string(option, "value", check_fixed_value(scope, key));
		json_add_string(option, "origin", scope->values[key].origin);
	}
}

static void check_fixed_describe_one(struct json_object *object, const struct fixed *fixed)
{
	const struct module_endpoint *endpoint = &fixed->endpoint;
	bool other = *endpoint->hostnqn;
	char id[UUID_TEXT_SIZE];

	json_add_string(object, "name", endpoint->name);
	json_add_string(object, "origin", fixed->origin);
	json_add_bool(object, "direct", endpoint->direct);
	json_add_string(object, "hostnqn", other ? endpoint->hostnqn : NULL);
	json_add_string(object, "hostid", other ? uuid_format(endpoint->hostid, id) : NULL);
	json_add_string(object, "standby_for", fixed->standby_for);
	check_fixed_describe_scope(object, "discovery", &fixed->discovery);
	check_fixed_describe_scope(object, "io", &fixed->io);
}

void check_fixed_describe(struct json_object *top, const struct config *config)
{
	struct json_object *names = json_add_array(top, "endpoints");
	struct json_object *list = json_add_array(top, "fixed"), *object;

	for (size_t i = 0; i < config->fixed_count; i++) {
		json_add_string(names, NULL, config->fixed[i].endpoint.name);
		check_fixed_describe_one(json_add_object(list, NULL), &config->fixed[i]);
	}
	list = json_add_array(top, "rules");
	for (size_t i = 0; i < config->rule_count; i++) {
		object = json_add_object(list, NULL);
		json_add_string(object, "match", check_fixed_match(&config->rules[i].match));
		json_add_string(object, "origin", config->rules[i].origin);
		json_add_bool(object, "withheld", config->rules[i].withheld);
		check_fixed_describe_scope(object, "discovery", &config->rules[i].discovery);
		check_fixed_describe_scope(object, "io", &config->rules[i].io);
	}
	list = json_add_array(top, "exclusions");
	for (size_t i = 0; i < config->exclusions.count; i++)
		json_add_string(list, NULL, config->exclusions.items[i].text);
}
