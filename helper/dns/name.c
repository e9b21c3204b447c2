// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "dns/name.h"

#define EACH_BYTE(value)	(0x0101010101010101ULL * (value))
#define ESCAPE_MAX		4

/* Lowers the ASCII letters among eight bytes. No label length is a letter. */
static uint64_t fold(uint64_t word)
{
	uint64_t low = word & EACH_BYTE(0x7f);
	uint64_t from_a = low + EACH_BYTE(0x80 - 'A');
	uint64_t past_z = low + EACH_BYTE(0x7f - 'Z');

	return word | (from_a & ~past_z & ~word & EACH_BYTE(0x80)) >> 2;
}

static uint64_t load(const uint8_t *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof(word));
	return word;
}

/* The last eight bytes, or as many as there are. */
static uint64_t load_tail(const uint8_t *bytes, size_t len)
{
	uint64_t word = 0;

	if (len >= 8)
		return load(bytes + len - 8);
	while (len--)
		word = word << 8 | bytes[len];
	return word;
}

static bool fold_equal(const uint8_t *a, const uint8_t *b, size_t len)
{
	for (size_t i = 0; i + 8 < len; i += 8)
		if (fold(load(a + i)) != fold(load(b + i)))
			return false;
	return fold(load_tail(a, len)) == fold(load_tail(b, len));
}

static uint64_t mix(uint64_t hash)
{
	hash ^= hash >> 32;
	hash *= 0x9e3779b97f4a7c15ULL;
	return hash ^ hash >> 29;
}

size_t dns_name_size(const uint8_t *name)
{
	size_t size = 0;

	while (name[size])
		size += 1 + name[size];
	return size + 1;
}

bool dns_name_equal(const uint8_t *a, const uint8_t *b)
{
	size_t size = 0;

	for (; a[size] == b[size]; size += 1 + a[size])
		if (!a[size])
			return !memcmp(a, b, size) || fold_equal(a, b, size);
	return false;
}

bool dns_name_label_equal(const uint8_t *a, const uint8_t *b)
{
	return *a == *b && fold_equal(a + 1, b + 1, *a);
}

uint64_t dns_name_hash_bytes(const uint8_t *bytes, size_t len, uint64_t seed)
{
	uint64_t hash = mix(seed + len);

	for (size_t i = 0; i + 8 < len; i += 8)
		hash = mix(hash + fold(load(bytes + i)));
	return mix(hash + fold(load_tail(bytes, len)));
}

uint64_t dns_name_hash(const uint8_t *name, uint64_t seed)
{
	return dns_name_hash_bytes(name, dns_name_size(name), seed);
}

/* Takes one byte, escaped or not, off the text. */
static int parse_byte(const char **text)
{
	const char *p = *text;
	int value = 0;

	if (*p == '\\' && isdigit((unsigned char)*++p)) {
		for (int i = 0; i < 3; i++, p++) {
			if (!isdigit((unsigned char)*p))
				return -EINVAL;
			value = value * 10 + *p - '0';
		}
		*text = p;
		return value > UINT8_MAX ? -EINVAL : value;
	}
	*text = p + 1;
	return *p ? (unsigned char)*p : -EINVAL;
}

int dns_name_parse(uint8_t *out, const char *text)
{
	size_t size = 0;

	if (!*text)
		return -EINVAL;
	if (!strcmp(text, "."))
		text++;

	while (*text) {
		size_t len = 0;

		while (*text && *text != '.') {
			int byte = parse_byte(&text);

			if (byte < 0)
				return byte;
			len++;
			if (len > DNS_LABEL_MAX || size + len + 2 > DNS_NAME_SIZE)
				return -ENAMETOOLONG;
			out[size + len] = byte;
		}
		if (!len)
			return -EINVAL;
		out[size] = len;
		size += 1 + len;
		if (*text)
			text++;
	}
	out[size] = 0;
	return 0;
}

int dns_name_child(uint8_t *out, const void *label, size_t len,
		   const uint8_t *parent)
{
	size_t size = dns_name_size(parent);

	if (!len)
		return -EINVAL;
	if (len > DNS_LABEL_MAX || 1 + len + size > DNS_NAME_SIZE)
		return -ENAMETOOLONG;
	out[0] = len;
	memcpy(out + 1, label, len);
	memcpy(out + 1 + len, parent, size);
	return 0;
}

int dns_name_join(uint8_t *out, const uint8_t *head, const uint8_t *tail)
{
	size_t head_len = dns_name_size(head) - 1;
	size_t tail_size = dns_name_size(tail);

	if (head_len + tail_size > DNS_NAME_SIZE)
		return -ENAMETOOLONG;
	memcpy(out, head, head_len);
	memcpy(out + head_len, tail, tail_size);
	return 0;
}

static size_t escape_byte(char *out, uint8_t byte, bool in_name)
{
	size_t len = 0;

	if (byte < ' ' || byte > '~') {
		out[len++] = '\\';
		out[len++] = (char)('0' + byte / 100);
		out[len++] = (char)('0' + byte / 10 % 10);
		out[len++] = (char)('0' + byte % 10);
		return len;
	}
	if (byte == '\\' || (byte == '.' && in_name))
		out[len++] = '\\';
	out[len++] = (char)byte;
	return len;
}

char *dns_name_format(char *out, const uint8_t *name)
{
	char *p = out;

	for (; *name; name = dns_name_parent(name)) {
		if (p != out)
			*p++ = '.';
		for (size_t i = 1; i <= *name; i++)
			p += escape_byte(p, name[i], true);
	}
	if (p == out)
		*p++ = '.';
	*p = '\0';
	return out;
}

char *dns_name_escape(char *out, size_t size, const void *bytes, size_t len)
{
	size_t used = 0;

	for (size_t i = 0; i < len; i++) {
		char piece[ESCAPE_MAX];
		size_t n = escape_byte(piece, ((const uint8_t *)bytes)[i], false);

		if (used + n >= size)
			break;
		memcpy(out + used, piece, n);
		used += n;
	}
	out[used] = '\0';
	return out;
}
