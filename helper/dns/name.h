/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A name is a pointer to its uncompressed wire form: labels, each behind its
 * length, then a zero. Dots, spaces and NULs inside a label are plain bytes.
 * Every function that makes a name checks it, and the others rely on that.
 */
#ifndef DNS_NAME_H
#define DNS_NAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DNS_LABEL_MAX	63
/* RFC 6762, appendix C: 255 bytes and the final zero. */
#define DNS_NAME_SIZE	256
/* Holds any name with every byte escaped. */
#define DNS_NAME_TEXT_SIZE	(4 * DNS_NAME_SIZE)

#define DNS_NAME_LOCAL	((const uint8_t *)"\5local")

/* What follows the first label. The root is its own parent. */
static inline const uint8_t *dns_name_parent(const uint8_t *name)
{
	return *name ? name + 1 + *name : name;
}

/* Counts the final zero. */
size_t dns_name_size(const uint8_t *name);

/* These ignore the case of ASCII letters, and of nothing else. */
bool dns_name_equal(const uint8_t *a, const uint8_t *b);
bool dns_name_label_equal(const uint8_t *a, const uint8_t *b);
uint64_t dns_name_hash(const uint8_t *name, uint64_t seed);

/* Hashes any bytes in the same way. */
uint64_t dns_name_hash_bytes(const uint8_t *bytes, size_t len, uint64_t seed);

/*
 * These fill @out, of DNS_NAME_SIZE bytes, which may not overlap an input. They
 * fail with -EINVAL for an empty label or a bad escape, and with -ENAMETOOLONG.
 */
int dns_name_parse(uint8_t *out, const char *text);
int dns_name_child(uint8_t *out, const void *label, size_t len,
		   const uint8_t *parent);
int dns_name_join(uint8_t *out, const uint8_t *head, const uint8_t *tail);

/*
 * Printable ASCII that dns_name_parse() reads back: "\." and "\\" for those two
 * bytes, "\DDD" in decimal for the unprintable, and no final dot. @out has
 * DNS_NAME_TEXT_SIZE bytes, and is returned.
 */
char *dns_name_format(char *out, const uint8_t *name);

/* The same for any bytes, but dots stay. Cuts at @size, which is not 0. */
char *dns_name_escape(char *out, size_t size, const void *bytes, size_t len);

#endif
