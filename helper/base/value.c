// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <ctype.h>
#include <nvme_autodisc.h>
#include <stdio.h>
#include <string.h>

#include "base/value.h"

bool address_parse(struct address *address, const char *text, char *zone)
{
	char copy[INET6_ADDRSTRLEN + IF_NAMESIZE + 3], *start = copy, *percent;
	struct in6_addr in6;

	*address = (struct address){};
	if (!str_copy(copy, text, sizeof(copy)))
		return false;
	if (*copy == '[' && copy[strlen(copy) - 1] == ']') {
		copy[strlen(copy) - 1] = '\0';
		start++;
	}
	percent = strchr(start, '%');
	if (percent) {
		*percent++ = '\0';
		if (!zone || ifname_check(percent) ||
		    !str_copy(zone, percent, IF_NAMESIZE))
			return false;
	}

	if (inet_pton(AF_INET, start, address->bytes) == 1) {
		address->len = 4;
	} else if (inet_pton(AF_INET6, start, &in6) == 1) {
		address->len = IN6_IS_ADDR_V4MAPPED(&in6) ? 4 : 16;
		memcpy(address->bytes, in6.s6_addr + 16 - address->len, address->len);
	}
	return address->len;
}

const char *address_format(const struct address *address, unsigned int port,
			   char text[ADDRESS_TEXT_SIZE])
{
	bool brackets = port && address->len == 16;

	if (!address->len)
		return NULL;
	text[0] = '[';
	inet_ntop(address->len == 4 ? AF_INET : AF_INET6, address->bytes,
		  text + brackets, INET6_ADDRSTRLEN);
	if (port)
		sprintf(text + strlen(text), "%s:%u", brackets ? "]" : "",
			port & 0xffff);
	return text;
}

bool address_is_link_local(const struct address *address)
{
	return address->len == 16 && address->bytes[0] == 0xfe &&
	       (address->bytes[1] & 0xc0) == 0x80;
}

bool address_is_unicast(const struct address *address)
{
	static const uint8_t zeros[16];
	const uint8_t *bytes = address->bytes;

	if (address->len == 4)
		return bytes[0] && (bytes[0] & 0xf0) != 0xe0 &&
		       (bytes[0] & bytes[1] & bytes[2] & bytes[3]) != 0xff;
	return bytes[0] != 0xff && memcmp(bytes, zeros, sizeof(zeros)) != 0;
}

bool subnet_parse(struct address *address, uint8_t *prefix, const char *text)
{
	char copy[ADDRESS_TEXT_SIZE], *slash;
	long bits;

	if (!str_copy(copy, text, sizeof(copy)))
		return false;
	slash = strchr(copy, '/');
	if (slash)
		*slash++ = '\0';
	if (!address_parse(address, copy, NULL))
		return false;
	bits = 8L * address->len;
	if (slash && !str_to_long(slash, 0, bits, &bits))
		return false;

	*prefix = (uint8_t)bits;
	for (; bits < 8L * address->len; bits++)
		address->bytes[bits / 8] &= ~(0x80 >> bits % 8);
	return true;
}

static bool uuid_has_hyphen_before(size_t byte)
{
	return byte == 4 || byte == 6 || byte == 8 || byte == 10;
}

bool uuid_parse(uint8_t uuid[UUID_SIZE], const char *text)
{
	bool braces = *text == '{';

	text += braces;
	for (size_t i = 0; i < UUID_SIZE; i++, text += 2) {
		char digits[3] = {};

		text += uuid_has_hyphen_before(i) && *text == '-';
		if (!isxdigit((unsigned char)text[0]) ||
		    !isxdigit((unsigned char)text[1]))
			return false;
		memcpy(digits, text, 2);
		uuid[i] = (uint8_t)strtoul(digits, NULL, 16);
	}
	return !strcmp(text, braces ? "}" : "");
}

const char *uuid_format(const uint8_t uuid[UUID_SIZE], char text[UUID_TEXT_SIZE])
{
	char *end = text;

	for (size_t i = 0; i < UUID_SIZE; i++)
		end += sprintf(end, "%s%02x", uuid_has_hyphen_before(i) ? "-" : "",
			       uuid[i]);
	return text;
}

/* What could not pass through the kernel's comma-separated option string. */
static const char *value_check_bytes(const char *text)
{
	for (; *text; text++)
		if ((unsigned char)*text <= ' ' || *text == ',' || *text == 0x7f ||
		    (*text == '\xc2' && (unsigned char)text[1] < 0xa0))
			return "has a space, a comma or a control character";
	return NULL;
}

const char *nqn_check_safe(const char *text)
{
	if (!*text)
		return "is empty";
	if (secret_hide(text) != text && !str_after(text, "nqn."))
		return "is a secret, not a name";
	if (strlen(text) > NVME_AUTODISC_NQN_LEN)
		return "is longer than 223 bytes";
	return value_check_bytes(text);
}

const char *nqn_check(const char *text)
{
	if (!str_after(text, "nqn.") || !text[4])
		return "does not start with \"nqn.\" and a name";
	return nqn_check_safe(text);
}

const char *nqn_check_glob(const char *text)
{
	if (!strpbrk(text, "*?["))
		return nqn_check_safe(text);
	if (strlen(text) > NVME_AUTODISC_GLOB_LEN)
		return "is longer than 255 bytes";
	return value_check_bytes(text);
}

const char *ifname_check(const char *text)
{
	bool glob = strpbrk(text, "*?[");

	if (!*text || strchr(text, '/'))
		return "is not the name of an interface";
	if (strlen(text) > (glob ? NVME_AUTODISC_GLOB_LEN : IF_NAMESIZE - 1))
		return "is too long for the name of an interface";
	return value_check_bytes(text);
}

/* Returns the text after the last digit and the padding. */
static const char *base64_decode(const char *text, uint8_t *bytes, size_t *len)
{
	static const char digits[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
	unsigned int bits = 0, count = 0;
	size_t size = *len;

	for (*len = 0; *text && strchr(digits, *text) && *len < size; text++) {
		bits = bits << 6 | (unsigned int)(strchr(digits, *text) - digits);
		count += 6;
		if (count >= 8) {
			count -= 8;
			bytes[(*len)++] = (uint8_t)(bits >> count);
		}
	}
	return text + strspn(text, "=");
}

/* Data followed by its own CRC-32 always gives the same remainder. */
static bool crc32_is_appended(const uint8_t *bytes, size_t len)
{
	uint32_t crc = ~0U;

	while (len--) {
		crc ^= *bytes++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
	}
	return crc == 0xdebb20e3;
}

const char *secret_decode(const char *text, const char *prefix,
			  uint8_t key[SECRET_MAX_SIZE], size_t *len)
{
	const char *rest = str_after(text, prefix), *problem = NULL;
	uint8_t bytes[SECRET_MAX_SIZE + 4];
	size_t size = sizeof(bytes);

	if (!rest || !str_after(rest, ":0") || rest[2] < '0' || rest[2] > '3' ||
	    rest[3] != ':')
		return "does not start with the right name and hash number";

	rest = base64_decode(rest + 4, bytes, &size);
	*len = size - 4;
	if (strcmp(rest, ":") != 0)
		problem = "does not end with base64 and a colon";
	else if (*len != 32 && *len != 48 && *len != 64)
		problem = "has the wrong length";
	else if (!crc32_is_appended(bytes, size))
		problem = "has a wrong checksum";
	else
		memcpy(key, bytes, *len);
	explicit_bzero(bytes, sizeof(bytes));
	return problem;
}

const char *secret_hide(const char *text)
{
	if (strcasestr(text, "DHHC-") || strcasestr(text, "NVMeTLSkey"))
		return "(hidden)";
	return text;
}
