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

/*
 * Whether root owns it and it has this type and, if given, this description.
 * The kernel's own search would take any key that starts with the description.
 */
static bool keyring_matches(int32_t key, const char *type, const char *description)
{
	char text[1024], *rest = text;
	long len = keyring_control(KEYCTL_DESCRIBE, key, text, sizeof(text));
	const char *fields[4];	/* type, uid, gid, permissions */

	if (len <= 0 || len > (long)sizeof(text))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		fields[i] = strsep(&rest, ";");
	return rest && !strcmp(fields[0], type) && !strcmp(fields[1], "0") &&
	       (!description || !strcmp(rest, description));
}

/* Decimal as keyctl prints it, or hexadecimal as in /proc/keys and nvme-cli. */
static int32_t keyring_find_serial(const char *text, const char *type)
{
	for (int base = 10; base <= 16 && isxdigit((unsigned char)*text); base += 6) {
		char *end;
		unsigned long serial = strtoul(text, &end, base);

		if (!*end && serial <= INT32_MAX &&
		    keyring_matches((int32_t)serial, type, NULL))
			return (int32_t)serial;
	}
	return 0;
}

static int32_t keyring_find(const char *name)
{
	int32_t found = keyring_find_serial(name, "keyring");
	FILE *list = fopen("/proc/keys", "re");
	char *line = NULL;
	size_t size = 0;

	if (!list)
		return found;
	while (!found && getline(&line, &size, list) > 0) {
		int32_t serial = (int32_t)strtol(line, NULL, 16);

		if (strstr(line, name) && keyring_matches(serial, "keyring", name))
			found = serial;
	}
	free(line);
	fclose(list);
	return found;
}

static int32_t keyring_find_key(int32_t keyring, const char *name)
{
	long size = keyring_control(KEYCTL_READ, keyring, NULL, 0);
	int32_t found = keyring_find_serial(name, "psk");
	size_t count = size > 0 ? size / sizeof(int32_t) : 0;
	int32_t *keys = xcalloc(count, sizeof(*keys));

	keyring_control(KEYCTL_READ, keyring, keys, count * sizeof(*keys));
	for (size_t i = 0; !found && i < count; i++)
		if (keys[i] && keyring_matches(keys[i], "psk", name))
			found = keys[i];
	free(keys);
	return found;
}

int keyring_resolve(const struct config *config, const struct settings_scope *scope,
		    bool foreign, struct keyring_serials *serials)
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
	serials->keyring = keyring_find(ring_name ?: ".nvme");
	if (!serials->keyring && ring_name)
		return text_error(&origin, "keyring \"%s\" does not exist; /proc/keys lists those that do",
				  ring_name);
	if (key_name)
		serials->key = serials->keyring ? keyring_find_key(serials->keyring, key_name) : 0;
	if (key_name && !serials->key)
		return text_error(&origin, "tls-key \"%s\" is not in the keyring %s; %s", key_name,
				  ring_name ?: ".nvme", serials->keyring ?
				  "/proc/keys lists the keys" :
				  "that comes with a kernel that has NVMe over TLS");
	return 0;
}

/* The daemon loads the driver, which makes ".nvme", and imports the files' keys. */
static int keyring_check_scope(const struct config *config,
			       const struct settings_scope *scope, bool foreign)
{
	const char *ring_name = settings_get(scope, SETTING_KEYRING) ?:
				settings_get(&config->settings.global, SETTING_KEYRING);
	const char *key_name = settings_get(scope, SETTING_TLS_KEY);
	struct keyring_serials serials;

	if (!ring_name || !strcmp(ring_name, ".nvme")) {
		if (!key_name)
			return 0;
		for (size_t i = 0; i < config->key_count; i++)
			if (!strcmp(config->keys[i].identity, key_name))
				return 0;
	}
	return keyring_resolve(config, scope, foreign, &serials);
}

int keyring_check(const struct config *config)
{
	int err = keyring_check_scope(config, &config->settings.global, false);

	for (size_t i = 0; i < config->settings.subsystem_count; i++)
		err = keyring_check_scope(config, &config->settings.subsystems[i], false) ?: err;
	for (size_t i = 0; i < config->fixed_count; i++) {
		keyring_check_scope(config, &config->fixed[i].discovery, true);
		keyring_check_scope(config, &config->fixed[i].io, true);
	}
	for (size_t i = 0; i < config->rule_count; i++)
		keyring_check_scope(config, &config->rules[i].io, true);
	return err;
}

static bool keyring_has(int32_t keyring, const struct keyfile_key *key)
{
	int32_t serial = keyring_find_key(keyring, key->identity);
	uint8_t bytes[SECRET_MAX_SIZE];
	bool same = serial &&
		    keyring_control(KEYCTL_READ, serial, bytes, sizeof(bytes)) == (long)key->len &&
		    !memcmp(bytes, key->bytes, key->len);

	explicit_bzero(bytes, sizeof(bytes));
	return same;
}

void keyring_import(const struct config *config)
{
	int32_t keyring = config->key_count ? keyring_find(".nvme") : 0;

	if (!keyring) {
		if (config->key_count)
			log_warn("tls-keys is of no use: this kernel has no keyring for NVMe over TLS");
		return;
	}

	/* Only a possessor may read a key. No child inherits this link. */
	syscall(SYS_keyctl, KEYCTL_LINK, (long)keyring, (long)KEY_SPEC_PROCESS_KEYRING);

	for (size_t i = 0; i < config->key_count; i++) {
		const struct keyfile_key *key = &config->keys[i];

		/* A controller reconnects by serial number, which a copy lacks. */
		if (!keyring_has(keyring, key) &&
		    syscall(SYS_add_key, "psk", key->identity, key->bytes, key->len,
			    (long)keyring) < 0)
			log_warn("cannot add the TLS key \"%s\": %m", key->identity);
	}
	run_write(RUN_KEYS, "%zu\n", config->key_count);
}
