/* SPDX-License-Identifier: GPL-2.0 */
/* Addresses, UUIDs, NQNs and secrets, to and from text. */
#ifndef BASE_VALUE_H
#define BASE_VALUE_H

#include <net/if.h>
#include <netinet/in.h>

#include "base/util.h"

#define NQN_DISCOVERY		"nqn.2014-08.org.nvmexpress.discovery"
#define UUID_SIZE		16
#define UUID_TEXT_SIZE		37
#define ADDRESS_TEXT_SIZE	(INET6_ADDRSTRLEN + sizeof("[]:65535"))
#define SECRET_MAX_SIZE		64

struct address {
	uint8_t len;	/* 4, 16, or 0 for none */
	uint8_t bytes[16];
};

/* Takes "[ADDRESS]" too, and "ADDRESS%ZONE" if zone has IF_NAMESIZE bytes. */
bool address_parse(struct address *address, const char *text, char *zone);
/* With a port unless that is 0. NULL for no address. */
const char *address_format(const struct address *address, unsigned int port,
			   char text[ADDRESS_TEXT_SIZE]);
bool address_is_link_local(const struct address *address);
bool address_is_unicast(const struct address *address);
/* "ADDRESS/PREFIX", or one address. Clears the bits past the prefix. */
bool subnet_parse(struct address *address, uint8_t *prefix, const char *text);

/* Takes either letter case, with or without hyphens and braces. */
bool uuid_parse(uint8_t uuid[UUID_SIZE], const char *text);
const char *uuid_format(const uint8_t uuid[UUID_SIZE], char text[UUID_TEXT_SIZE]);

/* These return what is wrong, as words that can follow "it", or NULL. */
const char *nqn_check(const char *text);
/* For a name that an administrator gave, which need not start with "nqn.". */
const char *nqn_check_safe(const char *text);
const char *nqn_check_glob(const char *text);
const char *ifname_check(const char *text);
/*
 * Decodes "PREFIX:HASH:BASE64:", the form of DH-HMAC-CHAP secrets and TLS keys,
 * and verifies its checksum. The caller wipes the key.
 */
const char *secret_decode(const char *text, const char *prefix,
			  uint8_t key[SECRET_MAX_SIZE], size_t *len);

/* The text, or a placeholder if it may be a secret in the wrong place. */
const char *secret_hide(const char *text);

#endif
