// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the TLS key for a subsystem. The driver's own search matches by prefix,
 * and would offer the key of "nqn...:disk10" to "nqn...:disk1".
 */

#include <linux/key-type.h>
#include <linux/nvme-keyring.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "fabrics/fabrics.h"
#include "fabrics/psk.h"

/* Retained keys, the worst first, in the order that the driver prefers. */
static const char * const ad_psk_kinds[] = {
	"NVMe0R01 ", "NVMe0R02 ", "NVMe1R01 ", "NVMe1R02 ",
};

/* An identity is "KIND HOSTNQN SUBNQN", and " DIGEST" from version 1 on. */
static int ad_psk_rank(const char *identity, const char *hostnqn,
		       const char *subnqn)
{
	const char *p;
	int i;

	for (i = 0; i < ARRAY_SIZE(ad_psk_kinds); i++)
		if (strstarts(identity, ad_psk_kinds[i]))
			break;
	if (i == ARRAY_SIZE(ad_psk_kinds))
		return 0;

	p = identity + strlen(ad_psk_kinds[i]);
	if (!strstarts(p, hostnqn))
		return 0;
	p += strlen(hostnqn);
	if (*p++ != ' ' || !strstarts(p, subnqn))
		return 0;
	p += strlen(subnqn);
	return !*p || *p == ' ' ? i + 1 : 0;
}

static key_serial_t *ad_psk_list(struct key *keyring, size_t *nr)
{
	key_serial_t *serials = NULL;
	long size;

	if (strcmp(keyring->type->name, "keyring"))
		return NULL;

	down_read(&keyring->sem);
	size = keyring->type->read(keyring, NULL, 0);
	if (size > 0)
		serials = kvzalloc(size, GFP_KERNEL);
	if (serials && keyring->type->read(keyring, (char *)serials, size) == size)
		*nr = size / sizeof(*serials);
	up_read(&keyring->sem);
	return serials;
}

static int ad_psk_rank_key(key_serial_t serial, const char *hostnqn,
			   const char *subnqn)
{
	struct key *key = nvme_tls_key_lookup(serial);
	int rank = 0;

	if (IS_ERR(key))
		return 0;
	if (!strcmp(key->type->name, "psk") && !key_validate(key))
		rank = ad_psk_rank(key->description, hostnqn, subnqn);
	key_put(key);
	return rank;
}

static key_serial_t ad_psk_search(struct key *keyring, const char *hostnqn,
				  const char *subnqn)
{
	key_serial_t *serials, best = 0;
	int rank, best_rank = 0;
	size_t i, nr = 0;

	serials = ad_psk_list(keyring, &nr);
	for (i = 0; i < nr; i++) {
		rank = ad_psk_rank_key(serials[i], hostnqn, subnqn);
		if (rank > best_rank) {
			best_rank = rank;
			best = serials[i];
		}
	}
	kvfree(serials);
	return best;
}

struct ad_psk ad_psk_find(const struct ad_params *params, const char *hostnqn,
			  const char *subnqn)
{
	struct ad_psk psk = { params->tls_key, true };
	struct key *keyring;

	if (!IS_ENABLED(CONFIG_NVME_TCP_TLS) || psk.serial)
		return psk;
	keyring = nvme_tls_key_lookup(params->keyring ?: nvme_keyring_id());
	if (IS_ERR(keyring))
		return psk;

	psk.serial = nvme_tls_psk_default(keyring, hostnqn, subnqn);
	if (psk.serial && ad_psk_rank_key(psk.serial, hostnqn, subnqn))
		psk.must_be_named = false;
	else
		psk.serial = ad_psk_search(keyring, hostnqn, subnqn);
	key_put(keyring);
	return psk;
}

/*
 * Returns 1 if a controller has TLS, 0 if not, or an error. Where every TCP
 * controller has the attribute, it is empty for those without. Elsewhere it is
 * empty only during an outage.
 */
int ad_psk_is_used(struct ad_handle *h)
{
	bool was_live = ad_sysfs_state(h) == AD_HANDLE_LIVE;
	char serial[16];
	int err = ad_sysfs_read(h, "tls_key", serial, sizeof(serial));

	if (err)
		return err == -ENODEV ? 0 : err;
	if (serial[0])
		return 1;
	/* Some stable kernels have only half of the change that hides it. */
	if (was_live && ad_sysfs_state(h) == AD_HANDLE_LIVE)
		return 0;
	return ad_fabrics_hides_tls_key;
}
