// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <linux/keyctl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/log.h"
#include "client/run.h"
#include "settings/keyring.h"

static long keyring_control(int operation, long key, void *buffer, size_t size)
{
	return syscall(SYS_keyctl, operation, key, buffer, size);
}

#define DESCRIPTION_SIZE	1024

/* Its description, if root owns it and it has this type. */
static const char *keyring_describe(int32_t key, const char *type, char text[DESCRIPTION_SIZE])
{
	long len = keyring_control(KEYCTL_DESCRIBE, key, text, DESCRIPTION_SIZE);
	const char *fields[4];	/* type, uid, gid, permissions */

	if (len <= 0 || len > DESCRIPTION_SIZE)
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		fields[i] = strsep(&text, ";");
	return text && !strcmp(fields[0], type) && !strcmp(fields[1], "0") ? text : NULL;
}

/* Returns the serial number of what has this description in @keyring, noting @serial if none. */
static int32_t keyring_note(struct keyring_index *index, int32_t keyring,
			    const char *description, int32_t serial)
{
	char *name = xasprintf("%d %s", keyring, description);
	size_t position = names_add(&index->names, name);

	free(name);
	if (position == index->count)
		*array_append(index->serials, index->count) = serial;
	return index->serials[position];
}

void keyring_index_free(struct keyring_index *index)
{
	names_clear(&index->names);
	free(index->serials);
}

/* Decimal as keyctl prints it, or hexadecimal as in /proc/keys and nvme-cli. */
static int32_t keyring_find_serial(const char *text, const char *type)
{
	for (int base = 10; base <= 16 && isxdigit((unsigned char)*text); base += 6) {
		char description[DESCRIPTION_SIZE], *end;
		unsigned long serial = strtoul(text, &end, base);

		if (!*end && serial <= INT32_MAX &&
		    keyring_describe((int32_t)serial, type, description))
			return (int32_t)serial;
	}
	return 0;
}

/* Keyrings are noted as the keys of keyring 0. */
static void keyring_list_keyrings(struct keyring_index *index)
{
	FILE *list = fopen("/proc/keys", "re");
	char text[DESCRIPTION_SIZE], *line = NULL;
	size_t size = 0;

	while (list && getline(&line, &size, list) > 0) {
		int32_t serial = (int32_t)strtol(line, NULL, 16);
		const char *description = keyring_describe(serial, "keyring", text);

		if (description)
			keyring_note(index, 0, description, serial);
	}
	free(line);
	if (list)
		fclose(list);
}

static void keyring_list_keys(struct keyring_index *index, int32_t keyring)
{
	long size = keyring_control(KEYCTL_READ, keyring, NULL, 0);
	size_t count = size > 0 ? size / sizeof(int32_t) : 0;
	int32_t *keys = xcalloc(count, sizeof(*keys));
	char text[DESCRIPTION_SIZE];

	keyring_control(KEYCTL_READ, keyring, keys, count * sizeof(*keys));
	for (size_t i = 0; i < count; i++) {
		const char *description = keyring_describe(keys[i], "psk", text);

		if (description)
			keyring_note(index, keyring, description, keys[i]);
	}
	free(keys);
}

/*
 * A key in @keyring, or with 0 a keyring; 0 if there is none. The kernel's own
 * search would take any key that starts with the description.
 */
static int32_t keyring_find(struct keyring_index *index, int32_t keyring, const char *name)
{
	size_t known = index->count;

	/* No key has an empty description, so that marks the keyring as listed. */
	keyring_note(index, keyring, "", 0);
	if (index->count > known && keyring)
		keyring_list_keys(index, keyring);
	else if (index->count > known)
		keyring_list_keyrings(index);
	return keyring_find_serial(name, keyring ? "psk" : "keyring") ?:
	       keyring_note(index, keyring, name, 0);
}

int keyring_resolve(struct keyring_index *index, const struct config *config,
		    const struct settings_scope *scope, bool foreign,
		    struct keyring_serials *serials)
{
	bool has_keyring = scope->values[SETTING_KEYRING].layer;
	const char *ring_name = settings_get(has_keyring ? scope : &config->settings.global,
					     SETTING_KEYRING);
	const char *key_name = settings_get(scope, SETTING_TLS_KEY);
	struct text origin = {
		.path = scope->values[key_name ? SETTING_TLS_KEY : SETTING_KEYRING].origin,
		.foreign = foreign,
	};

	*serials = (struct keyring_serials){};
	if (!key_name && !(has_keyring && ring_name))
		return 0;
	serials->keyring = keyring_find(index, 0, ring_name ?: ".nvme");
	if (!serials->keyring && ring_name)
		return text_error(&origin, "keyring \"%s\" does not exist; /proc/keys lists those that do",
				  ring_name);
	if (key_name && serials->keyring)
		serials->key = keyring_find(index, serials->keyring, key_name);
	if (key_name && !serials->key)
		return text_error(&origin, "tls-key \"%s\" is not in the keyring %s; %s", key_name,
				  ring_name ?: ".nvme", serials->keyring ?
				  "/proc/keys lists the keys" :
				  "that comes with a kernel that has NVMe over TLS");
	return 0;
}

/* The daemon loads the driver, which makes ".nvme", and imports the files' keys. */
static int keyring_check_scope(struct keyring_index *index, const struct config *config,
			       const struct settings_scope *scope, bool foreign)
{
	const char *ring_name = settings_get(scope, SETTING_KEYRING) ?:
				settings_get(&config->settings.global, SETTING_KEYRING);
	const char *key_name = settings_get(scope, SETTING_TLS_KEY);
	struct keyring_serials serials;

	if ((!ring_name || !strcmp(ring_name, ".nvme")) &&
	    (!key_name || names_has(&config->key_identities, key_name)))
		return 0;
	return keyring_resolve(index, config, scope, foreign, &serials);
}

int keyring_check(const struct config *config)
{
	const struct settings *settings = &config->settings;
	struct keyring_index index = {};
	int err = keyring_check_scope(&index, config, &settings->global, false);

	for (size_t i = 0; i < settings->subsystem_count; i++)
		err = keyring_check_scope(&index, config, &settings->subsystems[i], false) ?: err;
	for (size_t i = 0; i < config->fixed_count; i++) {
		keyring_check_scope(&index, config, &config->fixed[i].discovery, true);
		keyring_check_scope(&index, config, &config->fixed[i].io, true);
	}
	for (size_t i = 0; i < config->rule_count; i++)
		keyring_check_scope(&index, config, &config->rules[i].io, true);
	keyring_index_free(&index);
	return err;
}

static bool keyring_has(int32_t serial, const struct keyfile_key *key)
{
	uint8_t bytes[SECRET_MAX_SIZE];
	bool same = serial &&
		    keyring_control(KEYCTL_READ, serial, bytes, sizeof(bytes)) == (long)key->len &&
		    !memcmp(bytes, key->bytes, key->len);

	explicit_bzero(bytes, sizeof(bytes));
	return same;
}

void keyring_import(const struct config *config)
{
	struct keyring_index index = {};
	int32_t keyring = config->key_count ? keyring_find(&index, 0, ".nvme") : 0;

	if (!keyring) {
		if (config->key_count)
			log_warn("tls-keys is of no use: this kernel has no keyring for NVMe over TLS");
		keyring_index_free(&index);
		return;
	}

	/* Only a possessor may read a key. No child inherits this link. */
	syscall(SYS_keyctl, KEYCTL_LINK, (long)keyring, (long)KEY_SPEC_PROCESS_KEYRING);

	for (size_t i = 0; i < config->key_count; i++) {
		const struct keyfile_key *key = &config->keys[i];

		/* A controller reconnects by serial number, which a copy lacks. */
		if (!keyring_has(keyring_find(&index, keyring, key->identity), key) &&
		    syscall(SYS_add_key, "psk", key->identity, key->bytes, key->len,
			    (long)keyring) < 0)
			log_warn("cannot add the TLS key \"%s\": %m", key->identity);
	}
	keyring_index_free(&index);
	run_write(RUN_KEYS, "%zu\n", config->key_count);
}
