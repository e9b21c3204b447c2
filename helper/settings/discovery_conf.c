// SPDX-License-Identifier: GPL-2.0
/* discovery.conf: a line has the options of "nvme discover". */
#include <ctype.h>
#include <string.h>

#include "base/ini.h"
#include "settings/nvme_cli.h"

#define IGNORED		0x100	/* it is about the command, not the connection */
#define NO_LETTER	0x200

#define VALUE(name, letter)	{ name, required_argument, NULL, letter }
#define FLAG(name, letter)	{ name, no_argument, NULL, letter }

/* Those of nvme-cli 2 and 3 together. Its abbreviations depend on the whole list. */
static const struct option known[] = {
	VALUE("transport", 't'), VALUE("nqn", 'n'), VALUE("traddr", 'a'),
	VALUE("trsvcid", 's'), VALUE("host-traddr", 'w'), VALUE("host-iface", 'f'),
	VALUE("hostnqn", 'q'), VALUE("hostid", 'I'),
	VALUE("dhchap-secret", 'S'), VALUE("dhchap-ctrl-secret", 'C'),
	VALUE("kxchap-secret", 'S'), VALUE("kxchap-ctrl-secret", 'C'),
	VALUE("keyring", NO_LETTER), VALUE("tls-key", NO_LETTER | 1),
	VALUE("tls-key-identity", NO_LETTER | 2),
	VALUE("nr-io-queues", 'i'), VALUE("nr-write-queues", 'W'),
	VALUE("nr-poll-queues", 'P'), VALUE("queue-size", 'Q'),
	VALUE("keep-alive-tmo", 'k'), VALUE("reconnect-delay", 'c'),
	VALUE("ctrl-loss-tmo", 'l'), VALUE("fast-io-fail-tmo", 'F'), VALUE("tos", 'T'),
	FLAG("duplicate-connect", 'D'), FLAG("disable-sqflow", NO_LETTER | 3),
	FLAG("hdr-digest", 'g'), FLAG("data-digest", 'G'),
	FLAG("tls", NO_LETTER | 4), FLAG("concat", NO_LETTER | 5),
	VALUE("output-format", IGNORED | 'o'), VALUE("raw", IGNORED | 'r'),
	VALUE("device", IGNORED | 'd'), VALUE("config", IGNORED | 'J'),
	VALUE("context", IGNORED), VALUE("owner", IGNORED), VALUE("timeout", IGNORED),
	FLAG("persistent", IGNORED | 'p'), FLAG("verbose", IGNORED | 'v'),
	FLAG("quiet", IGNORED), FLAG("force", IGNORED), FLAG("no-reuse", IGNORED),
	FLAG("no-nbft", IGNORED),
	{}
};

struct line {
	char **argv;
	int argc;
};

static const char *discovery_conf_letters(void)
{
	/* Words that are no options come in their turn, and nothing is printed. */
	static char letters[2 * ARRAY_SIZE(known) + 3] = "-:";
	char *end = letters + 2;

	for (const struct option *at = known; at->name; at++) {
		if (!isalpha(at->val & 0xff))
			continue;
		*end++ = (char)at->val;
		if (at->has_arg)
			*end++ = ':';
	}
	return letters;
}

static const struct option *discovery_conf_find(int val)
{
	for (const struct option *at = known; at->name; at++)
		if (at->val == val || at->val == (IGNORED | val))
			return at;
	return NULL;
}

/* As nvme-cli does, parts an option from its value at the "=". */
static void discovery_conf_split(char *text, struct line *line)
{
	char *word, *value;

	*array_append(line->argv, line->argc) = (char *)"discover";
	while ((word = text_word(&text, " \t"))) {
		value = *word == '-' ? strchr(word, '=') : NULL;
		/* The "=" may also be the padding of a secret, as in -SDHHC-1:... */
		if (value && memchr(word, ':', value - word))
			value = NULL;
		if (value)
			*value++ = '\0';
		if (str_after(word, "--") || (*word == '-' && value && word[1] && word[2]))
			ini_normalize(word);
		if (strcmp(word, "=") != 0)
			*array_append(line->argv, line->argc) = word;
		if (value && *value)
			*array_append(line->argv, line->argc) = value;
	}
}

static bool discovery_conf_is_command(const char *word)
{
	return !strcmp(word, "nvme") || !strcmp(word, "discover") ||
	       !strcmp(word, "connect-all");
}

static void discovery_conf_add(struct options *options, const char *name, const char *value,
			       const struct text *text)
{
	const char *before = options_get(options, name);

	if (before && strcmp(before, value) != 0)
		text_warn(text, "--%s is given twice, and the last counts", name);
	options_add(options, name, value, text);
}

/* A word that follows @after, or no option that we know. Returns false if the line is lost. */
static bool discovery_conf_take_word(const struct option *after, bool after_unknown,
				     struct options *options, const struct text *text)
{
	bool yes;

	if (!options->count && !after)
		return discovery_conf_is_command(optarg) ||
		       !text_error(text, "expected the options of 'nvme discover', such as --transport=tcp --traddr=192.0.2.1");
	if (after && !after->has_arg && str_to_bool(optarg, &yes) && yes)
		return true;
	if (after && after->val == (IGNORED | 'p') &&
	    (!strcmp(optarg, "no") || !strcmp(optarg, "auto") || !strcmp(optarg, "force"))) {
		options_add(options, "persistent", optarg, text);
		return true;
	}

	options->unreadable |= option_is_protection(optarg);
	if (after && !after->has_arg)
		text_error(text, "the word after --%s, which takes no value and is on", after->name);
	else if (!after_unknown)
		text_error(text, "a word that belongs to no option");
	return true;
}

/* Returns false if the rest of the line cannot be trusted. */
static bool discovery_conf_parse(const struct line *line, struct options *options,
				 const struct text *text)
{
	const struct option *before = NULL;
	bool after_unknown = false;
	int val;

	while ((val = getopt_long_only(line->argc, line->argv, discovery_conf_letters(),
				       known, NULL)) != -1) {
		const struct option *option = discovery_conf_find(val == ':' ? optopt : val);
		const char *word = line->argv[optind - 1];

		if (option && option->has_arg &&
		    (val == ':' || (*optarg == '-' && !isdigit((unsigned char)optarg[1]))))
			return !text_error(text, "--%s needs a value", option->name);
		if (val == '?')
			options_add(options, word + strspn(word, "-"), "yes", text);
		else if (option && !(option->val & IGNORED))
			discovery_conf_add(options, option->name, optarg ?: "yes", text);
		else if (val == 1 && !discovery_conf_take_word(before, after_unknown, options, text))
			return false;
		before = val == 1 ? NULL : option;
		after_unknown = val == '?';
	}
	if (optind < line->argc)
		text_error(text, "all that follows --");
	while (optind < line->argc)
		options->unreadable |= option_is_protection(line->argv[optind++]);
	return true;
}

/* Where the first word like -g or --tls is, or NULL. */
static const char *discovery_conf_options_in(const char *comment)
{
	for (const char *at = comment; (at = strchr(at, '-')); at++)
		if ((at == comment || !isalnum((unsigned char)at[-1])) && isalpha((unsigned char)at[1]))
			return at;
	return NULL;
}

static void discovery_conf_read_line(char *words, const struct text *text,
				     struct config *config)
{
	const char *comment = discovery_conf_options_in(text->comment ?: "");
	int saved_optind = optind;
	struct options options = {};
	struct line line = {};

	if (text_replace_dashes(words))
		text_warn(text, "a typographic dash is read as a hyphen, which nvme-cli does not do");
	if (comment) {
		text_warn(text, "the options after the %c are a comment here, though not for nvme-cli",
			  text->comment_mark);
		/* Whoever writes # means a comment. A ; may as well be meant to part options. */
		options.unreadable = text->comment_mark == ';' && option_is_protection(comment);
	}
	discovery_conf_split(words, &line);
	optind = 0;
	if (discovery_conf_parse(&line, &options, text)) {
		struct fixed_words where = fixed_words_of(&options);

		fixed_add(config, &where, &options, &options, text);
	}
	optind = saved_optind;
	options_free(&options);
	free(line.argv);
}

int discovery_conf_read(struct text *text, void *data)
{
	struct config *config = data;
	char *line;

	config->first_line = config->fixed_count;
	while ((line = text_line(text))) {
		if (secret_hide(line) != line)
			names_add(&config->settings.secret_files, text->path);
		discovery_conf_read_line(line, text, config);
	}
	config->line_count = config->fixed_count - config->first_line;
	return 0;
}
