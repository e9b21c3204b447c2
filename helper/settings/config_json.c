// SPDX-License-Identifier: GPL-2.0
/*
 * config.json: hosts, their subsystems, and the ports of those. "nvme connect-all"
 * takes a port for a discovery controller, and "nvme connect" for a path. We do both.
 */
#include <json-c/json.h>
#include <json-c/json_visit.h>
#include <string.h>

#include "settings/nvme_cli.h"

/* json-c keeps no positions, so its objects are paired with the text's braces. */
struct cursor {
	const char *at;
	uintptr_t line;
};

static int config_json_note_line(json_object *object, int flags, json_object *parent,
				 const char *key, size_t *index, void *data)
{
	struct cursor *cursor = data;
	bool quoted = false;

	if (flags || !json_object_is_type(object, json_type_object))
		return JSON_C_VISIT_RETURN_CONTINUE;
	for (; *cursor->at && (quoted || *cursor->at != '{'); cursor->at++) {
		cursor->line += *cursor->at == '\n';
		quoted ^= *cursor->at == '"';
		cursor->at += quoted && *cursor->at == '\\' && cursor->at[1];
	}
	cursor->at += !!*cursor->at;
	json_object_set_userdata(object, (void *)cursor->line, NULL);	/* NOLINT */
	return JSON_C_VISIT_RETURN_CONTINUE;
}

static int config_json_wipe(json_object *object, int flags, json_object *parent,
			    const char *key, size_t *index, void *data)
{
	if (json_object_is_type(object, json_type_string))
		explicit_bzero((char *)json_object_get_string(object),
			       json_object_get_string_len(object));
	return JSON_C_VISIT_RETURN_CONTINUE;
}

/* Moves @text to the object's line, and adds its members but for the list @skip. */
static bool config_json_enter(json_object *object, const char *what, const char *skip,
			      struct options *options, struct text *text)
{
	if (!json_object_is_type(object, json_type_object))
		return !text_error(text, "a %s that is not an object in { }", what);
	text->line = (uintptr_t)json_object_get_userdata(object);

	json_object_object_foreach(object, key, value) {
		if (value && strcmp(key, skip) != 0 && strcmp(key, "application") != 0 &&
		    strcmp(key, "persistent_discovery_ctrl") != 0)
			options_add(options, key, json_object_get_string(value), text);
	}
	return true;
}

/* Returns the length of the array under @key, or of @object itself without one. */
static size_t config_json_list(json_object *object, const char *key, json_object **list,
			       const struct text *text)
{
	*list = key ? json_object_object_get(object, key) : object;
	if (json_object_is_type(*list, json_type_array))
		return json_object_array_length(*list);
	if (*list)
		text_error(text, "\"%s\" is not a list in [ ]", key ?: "hosts");
	return 0;
}

static void config_json_add(struct config *config, const struct fixed_words *words,
			    const struct options *discovery, const struct options *io,
			    const struct text *text)
{
	struct fixed *fixed = fixed_add(config, words, discovery, io, text);

	if (fixed)
		fixed->needs_rules = true;
}

static void config_json_read_port(struct config *config, const struct options *options,
				  const struct text *text)
{
	struct fixed_words words = fixed_words_of(options);
	bool discovery = !strcmp(words.nqn, NQN_DISCOVERY);
	const struct rule *rule;

	if (!discovery && options_get(options, "discovery"))
		str_to_bool(options_get(options, "discovery"), &discovery);
	if (discovery) {
		config_json_add(config, &words, options, NULL, text);
		return;
	}

	/* Without another port, the log says where the subsystem is. */
	words.direct = words.port && *words.port && strcmp(words.port, "8009") != 0;
	if (!words.direct)
		words.port = NULL;
	rule = fixed_add_rule(config, &words, options, text);
	if (rule && rule->withheld)
		text_error(text, "%s, since it may not be connected with less protection than is asked for",
			   rule->match.nqn);
	else if (words.direct)
		config_json_add(config, &words, NULL, options, text);

	words.port = options_get(options, "trsvcid");
	words.nqn = NULL;
	words.direct = false;
	config_json_add(config, &words, NULL, NULL, text);
}

static void config_json_read_subsystem(struct config *config, json_object *object,
				       const struct options *host, struct text *text)
{
	struct options subsystem = {};
	json_object *ports;
	size_t count = 0;

	options_append(&subsystem, host);
	if (config_json_enter(object, "subsystem", "ports", &subsystem, text)) {
		if (options_get(&subsystem, "nqn"))
			count = config_json_list(object, "ports", &ports, text);
		else
			text_error(text, "a subsystem without \"nqn\"");
	}
	for (size_t i = 0; i < count; i++) {
		struct options port = {};

		options_append(&port, &subsystem);
		if (config_json_enter(json_object_array_get_idx(ports, i), "port", "", &port, text) &&
		    options_get(&port, "nqn"))
			config_json_read_port(config, &port, text);
		options_free(&port);
	}
	options_free(&subsystem);
}

/* A host's secret is for all that it connects, unless [connect] has one for it. */
static void config_json_read_secret(struct config *config, const struct options *host,
				    const struct text *text)
{
	struct fixed_words words = { .hostnqn = options_get(host, "hostnqn") };
	bool own = !strcmp(words.hostnqn, config->identity.nqn);
	struct rule *rule;

	if (own && settings_get(&config->settings.global, SETTING_DHCHAP_SECRET))
		return;
	rule = fixed_add_rule(config, &words, host, text);
	if (!rule)
		return;
	settings_fill(&rule->discovery, &rule->io);
	/* What this host connects by other means has never had that secret. */
	if (own)
		rule->withheld = false;
}

static void config_json_read_host(struct config *config, json_object *object, bool first,
				  struct text *text)
{
	struct options host = {};
	json_object *subsystems;
	struct text origin;

	if (!config_json_enter(object, "host", "subsystems", &host, text))
		return;
	origin = *text;
	if (options_get(&host, "hostnqn")) {
		struct fixed_words words = fixed_words_of(&host);
		size_t count = config_json_list(object, "subsystems", &subsystems, text);

		config_json_read_secret(config, &host, text);
		for (size_t i = 0; i < count; i++)
			config_json_read_subsystem(config, json_object_array_get_idx(subsystems, i),
						   &host, text);
		if (first)
			fixed_add_standbys(config, config->first_line, config->line_count, &words,
					   &origin);
	} else {
		text_error(text, "a host without \"hostnqn\"");
	}
	options_free(&host);
}

static json_object *config_json_parse(struct text *text)
{
	struct json_tokener *tokener = json_tokener_new();
	json_object *top = NULL;
	size_t end;

	if (!tokener || !text->data[strspn(text->data, " \t\n")])
		goto out;
	/* With the NUL, which tells it that no more is to come. */
	top = json_tokener_parse_ex(tokener, text->data, (int)strlen(text->data) + 1);
	end = json_tokener_get_parse_end(tokener);
	if (!top) {
		text->line = 1;
		for (size_t i = 0; i < end && text->data[i]; i++)
			text->line += text->data[i] == '\n';
		text_error(text, "the whole file, which is not JSON: %s",
			   json_tokener_error_desc(json_tokener_get_error(tokener)));
	}
	explicit_bzero(tokener->pb->buf, tokener->pb->size);
out:
	if (tokener)
		json_tokener_free(tokener);
	return top;
}

int config_json_read(struct text *text, void *data)
{
	struct cursor cursor = { text->data, 1 };
	json_object *top, *hosts;
	struct config *config = data;
	size_t count;

	if (secret_hide(text->data) != text->data)
		names_add(&config->settings.secret_files, text->path);
	top = config_json_parse(text);
	if (!top)
		return 0;
	json_c_visit(top, 0, config_json_note_line, &cursor);
	count = config_json_list(top, json_object_object_get_ex(top, "hosts", NULL) ? "hosts" : NULL,
				 &hosts, text);
	for (size_t i = 0; i < count; i++)
		config_json_read_host(config, json_object_array_get_idx(hosts, i), !i, text);
	json_c_visit(top, 0, config_json_wipe, NULL);
	json_object_put(top);
	return 0;
}
