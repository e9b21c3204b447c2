// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "settings/config.h"

static void keyfile_free_key(struct keyfile_key *key)
{
	explicit_bzero(key->bytes, SECRET_MAX_SIZE);
	free(key->bytes);
}

/* With single spaces, as the kernel spells it. */
static char *keyfile_join(const char *given)
{
	char *identity = xcalloc(1, strlen(given) + 1), *end = identity;
	char *copy = xstrdup(given), *words = copy;
	const char *word;

	while ((word = text_word(&words, " \t"))) {
		if (end != identity)
			*end++ = ' ';
		end = stpcpy(end, word);
	}
	free(copy);
	return identity;
}

int keyfile_add(struct config *config, const char *identity, const char *secret,
		const struct text *origin)
{
	struct keyfile_key key = { .bytes = xcalloc(1, SECRET_MAX_SIZE) };
	const char *problem;
	size_t position;
	char *joined;

	/* nvme-cli 2.13 puts the identity's version where the format's belongs. */
	problem = secret_decode(secret, str_after(secret, "NVMeTLSkey-0") ?
				"NVMeTLSkey-0" : "NVMeTLSkey-1", key.bytes, &key.len);
	if (problem) {
		keyfile_free_key(&key);
		return text_error(origin, "the key %s", problem);
	}

	names_add(&config->settings.secret_files, origin->path);
	joined = keyfile_join(identity);
	position = names_add(&config->key_identities, joined);
	key.identity = config->key_identities.items[position];
	free(joined);
	/* nvme-cli appends to the file, so the last one counts. */
	if (position < config->key_count)
		keyfile_free_key(&config->keys[position]);
	else
		array_append(config->keys, config->key_count);
	config->keys[position] = key;
	return 0;
}

static int keyfile_read_line(char *line, const struct text *text, struct config *config)
{
	char *secret = line + strlen(line);

	while (secret > line && !strchr(" \t", secret[-1]))
		secret--;
	if (secret > line)
		secret[-1] = '\0';
	if (strstr(secret, "DHHC-"))
		return text_error(text, "a DH-HMAC-CHAP secret, which the kernel takes from no keyring; give it as dhchap-secret");
	if (secret == line || !str_after(line + (*line == '"'), "NVMe") ||
	    secret_hide(line) != line)
		return text_error(text, "expected an identity that starts with \"NVMe\" and then a key, as 'nvme tls-key --export' writes them");
	return keyfile_add(config, line, text_unquote(secret) ?: secret, text);
}

int keyfile_read(struct text *text, void *data)
{
	struct config *config = data;
	char *line;

	if (secret_hide(text->data) != text->data)
		names_add(&config->settings.secret_files, text->path);
	while ((line = text_line(text)))
		keyfile_read_line(line, text, config);
	return 0;
}

void keyfile_free(struct config *config)
{
	while (config->key_count)
		keyfile_free_key(&config->keys[--config->key_count]);
	free(config->keys);
	config->keys = NULL;
	names_clear(&config->key_identities);
}
