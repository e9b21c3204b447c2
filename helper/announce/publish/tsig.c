// SPDX-License-Identifier: GPL-2.0
/* No message quotes a word of the file: any of them may be the secret. */
#include <errno.h>
#include <string.h>

#include "announce/publish/tsig.h"
#include "base/text.h"

#define BASE64	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

static const char *tsig_set_name(struct tsig_key *key, const char *word)
{
	uint8_t name[DNS_NAME_SIZE];

	if (*key->name)
		return "the file must hold just one key";
	if (dns_name_parse(name, word) || !str_copy(key->name, word, sizeof(key->name)))
		return "the key's name is not a domain name";
	return NULL;
}

static const char *tsig_set_algorithm(struct tsig_key *key, const char *word)
{
	/* ldns 1.8 cannot sign with the other sizes of SHA-2. */
	static const char *const known[] = { "hmac-sha256.", "hmac-sha512.", "hmac-sha1." };

	for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
		size_t len = strlen(known[i]) - 1;

		if (strlen(word) == len && !strncasecmp(word, known[i], len)) {
			str_copy(key->algorithm, known[i], sizeof(key->algorithm));
			return NULL;
		}
	}
	return "the algorithm must be hmac-sha256, hmac-sha512 or hmac-sha1";
}

static const char *tsig_set_secret(struct tsig_key *key, const char *word)
{
	size_t digits = strspn(word, BASE64), padding = strspn(word + digits, "=");

	if (!digits || word[digits + padding] || padding > 2 || (digits + padding) % 4)
		return "the secret is not base64";
	if (!str_copy(key->secret, word, sizeof(key->secret)))
		return "the secret is too long";
	return NULL;
}

static void tsig_blank(char *from, const char *to)
{
	for (; from < to; from++)
		if (*from != '\n')
			*from = ' ';
}

/* Those of C, which named.conf has too. Lines keep their numbers. */
static void tsig_drop_comments(char *at)
{
	char previous = ' ';
	bool quoted = false;

	for (; *at; previous = *at++) {
		/* Within a word, two slashes may be base64. */
		bool to_line_end = strchr(" \t\n{};", previous) && (*at == '#' || str_after(at, "//"));
		const char *end = str_after(at, "/*") ? strstr(at + 2, "*/") : NULL;

		if (*at == '"' || *at == '\n')
			quoted = *at == '"' && !quoted;
		else if (!quoted && end)
			tsig_blank(at, end + 2);
		else if (!quoted && to_line_end)
			tsig_blank(at, strchrnul(at, '\n'));
	}
}

static int tsig_parse(struct tsig_key *key, struct text *text)
{
	const char *(*set)(struct tsig_key *key, const char *word) = NULL;
	const char *fault = NULL;
	char *line, *word;

	tsig_drop_comments(text->data);
	while ((line = text_line(text))) {
		while ((word = text_word(&line, " \t{};"))) {
			if (set) {
				fault = set(key, word);
				set = NULL;
			} else if (str_after(word, "/*")) {
				fault = "this comment is never closed";
			} else if (!strcasecmp(word, "key")) {
				set = tsig_set_name;
			} else if (!strcasecmp(word, "algorithm")) {
				set = tsig_set_algorithm;
			} else if (!strcasecmp(word, "secret")) {
				set = tsig_set_secret;
			} else {
				fault = "expected key \"NAME\" { algorithm ALGORITHM; secret \"BASE64\"; };";
			}
			if (fault)
				return text_error(text, "%s", fault);
		}
	}

	text->line = 0;
	if (!*key->name || !*key->algorithm || !*key->secret)
		return text_error(text, "a key needs a name, an algorithm and a secret; tsig-keygen makes such a file");
	return 0;
}

int tsig_read(struct tsig_key *key, const char *path)
{
	struct text text;
	int err = text_open(&text, path);

	memset(key, 0, sizeof(*key));
	if (err == -ENOENT)
		text_error(&text, "cannot read the key: %s", strerror(ENOENT));
	if (err)
		return err;
	err = tsig_parse(key, &text);
	text_close(&text);
	return err;
}
