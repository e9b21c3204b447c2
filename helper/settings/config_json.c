// SPDX-License-Identifier: GPL-2.0
/*
 * config.json: hosts, their subsystems, and the ports of those. "nvme connect-all"
 * takes a port for a discovery controller, and "nvme connect" for a path. We do both.
 */
#include <json-c/json.h>
#include <json-c/json_visit.h>
#include <string.h>

#include "base/log.h"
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
	struct options subsystem = {}, own = {};
	struct fixed_words words = {};
	json_object *ports;
	size_t count = 0;

	if (config_json_enter(object, "subsystem", "ports", &own, text)) {
		words.nqn = options_get(&own, "nqn");
		if (words.nqn)
			count = config_json_list(object, "ports", &ports, text);
		else
			text_error(text, "a subsystem without \"nqn\"");
	}
	options_append(&subsystem, host);
	options_append(&subsystem, &own);
	/* It may be found some other way, or "ports" be misspelt. */
	words.hostnqn = options_get(host, "hostnqn");
	if (words.nqn && !count && strcmp(words.nqn, NQN_DISCOVERY) != 0)
		fixed_add_rule(config, &words, &own, text);
	options_free(&own);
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
	struct options options = {};
	struct rule *rule;

	options_append(&options, host);
	if (own && settings_get(&config->settings.global, SETTING_DHCHAP_SECRET)) {
		options_add(&options, "dhchap-secret", "", text);
		options_add(&options, "dhchap-ctrl-secret", "", text);
	}
	rule = fixed_add_rule(config, &words, &options, text);
	options_free(&options);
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

/* Of JSON that cannot be read, all that is known is which words it has. */
static void config_json_withhold(struct config *config, char *rest, const struct text *text)
{
	const char *word, *key = "";
	struct names nqns = {};
	bool protects = false, yes;

	while ((word = strsep(&rest, "\"'{}[], \t\n"))) {
		word += *word == ':';
		if (!*word)
			continue;
		if (!strcmp(key, "nqn") || (str_after(word, "nqn.") && strcmp(key, "hostnqn") != 0)) {
			names_add(&nqns, word);
			word = "";
		} else if (option_is_protection(key) && !strchr(key, ':') &&
			   strcmp(word, "none") != 0 && strcmp(word, "null") != 0) {
			protects |= !str_to_bool(word, &yes) || yes;
		}
		key = word;
	}
	for (size_t i = 0; protects && i < nqns.count; i++)
		fixed_withhold(config, nqns.items[i], text);
	names_clear(&nqns);
}

/* json-c keeps the last of two members with one name, and says nothing. */
static void config_json_check_names(struct cursor at, const char *end, struct text *text)
{
	const char *objects[JSON_TOKENER_DEFAULT_DEPTH + 1] = {};
	struct names seen = {};
	size_t depth = 0;

	for (; at.at < end; at.at++) {
		const char *start = at.at;
		char *name;

		at.line += *start == '\n';
		if (*start == '{' && depth < JSON_TOKENER_DEFAULT_DEPTH)
			objects[++depth] = start;
		depth -= *start == '}' && depth;
		if (*start != '"')
			continue;
		while (++at.at < end && *at.at != '"')
			at.at += *at.at == '\\';
		if (at.at >= end || at.at[1 + strspn(at.at + 1, " \t\n")] != ':')
			continue;
		name = xasprintf("%p %.*s\"", objects[depth], (int)(at.at - start), start);
		text->line = at.line;
		if (names_has(&seen, name))
			text_warn(text, "%.64s is given twice, and the last counts",
				  secret_hide(strchr(name, '"')));
		names_add(&seen, name);
		free(name);
	}
	names_clear(&seen);
}

/* Parses the value at @cursor, and moves that past it and the spaces after it. */
static json_object *config_json_parse(struct json_tokener *tokener, struct cursor *cursor,
				      size_t len, struct text *text)
{
	struct cursor start = *cursor;
	const char *end;
	json_object *top;

	json_tokener_reset(tokener);
	/* With the NUL, which tells it that no more is to come. */
	top = json_tokener_parse_ex(tokener, start.at, (int)len + 1);
	end = start.at + json_tokener_get_parse_end(tokener);
	for (; *cursor->at && (cursor->at < end || (top && strchr(" \t\n", *cursor->at))); cursor->at++)
		cursor->line += *cursor->at == '\n';
	if (top) {
		config_json_check_names(start, cursor->at, text);
		text->line = start.line;
		json_c_visit(top, 0, config_json_note_line, &start);
	} else {
		text->line = cursor->line;
		text_error(text, "the %s file, which is not JSON: %s",
			   start.at == text->data ? "whole" : "rest of the",
			   json_tokener_error_desc(json_tokener_get_error(tokener)));
	}
	return top;
}

static void config_json_read_hosts(struct config *config, json_object *top, struct text *text)
{
	bool wrapped = json_object_object_get_ex(top, "hosts", NULL);
	json_object *hosts;
	size_t count = config_json_list(top, wrapped ? "hosts" : NULL, &hosts, text);

	if (wrapped && json_object_object_length(top) > 1)
		text_error(text, "all but \"hosts\" in the outermost { }");
	for (size_t i = 0; i < count; i++)
		config_json_read_host(config, json_object_array_get_idx(hosts, i), !i, text);
}

int config_json_read(struct text *text, void *data)
{
	struct json_tokener *tokener = json_tokener_new();
	const char *end = text->data + strlen(text->data);
	struct cursor cursor = { text->data, 1 };
	struct config *config = data;

	if (!tokener)
		log_die(EXIT_FAILURE, "out of memory");
	if (secret_hide(text->data) != text->data)
		names_add(&config->settings.secret_files, text->path);

	while (cursor.at[strspn(cursor.at, " \t\n")]) {
		char *start = text->data + (cursor.at - text->data);
		json_object *top = config_json_parse(tokener, &cursor, end - start, text);
		size_t fixed_count = config->fixed_count;

		if (!top) {
			config_json_withhold(config, start, text);
			break;
		}
		if (start > text->data)
			text_error(text, "the endpoints of a second JSON value, as nvme-cli reads only the first; its options still apply");
		config_json_read_hosts(config, top, text);
		if (start > text->data)
			fixed_truncate(config, fixed_count);
		json_c_visit(top, 0, config_json_wipe, NULL);
		json_object_put(top);
	}
	explicit_bzero(tokener->pb->buf, tokener->pb->size);
	json_tokener_free(tokener);
	return 0;
}
