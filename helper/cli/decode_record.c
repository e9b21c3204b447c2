// SPDX-License-Identifier: GPL-2.0
/* How "decode" shows one record. */
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "cli/decode.h"
#include "dns/txt.h"
#include "dnssd/addr.h"

/* Holds one character, even with each of its four bytes escaped. */
#define PIECE_SIZE	17

static const char *const sections[] = { "question", "answer", "authority", "additional" };

/* Each record goes to both, and one of them is printed. */
struct output {
	json_object *json;
	FILE *data;		/* as in a zone file */
};

static const char *type_name(char out[sizeof("TYPE65535")], uint16_t type)
{
	snprintf(out, sizeof("TYPE65535"), "TYPE%u", type);
	return dns_record_type_name(type) ?: out;
}

static void put_text(struct output *out, const char *key, const char *text)
{
	json_add_string(out->json, key, text);
	fprintf(out->data, " %s", text);
}

/* Takes one character off the text. What a terminal can show is not escaped. */
static char *escape_next(char out[PIECE_SIZE], struct dns_text *text, char special)
{
	uint32_t code;
	size_t len = utf8_decode(text->bytes, text->len, &code);

	if (*text->bytes == special) {
		snprintf(out, PIECE_SIZE, "\\%c", special);
	} else if (len < 2 || strlen(log_escape(out, PIECE_SIZE, text->bytes, len)) != len) {
		len = 1;
		dns_name_escape(out, PIECE_SIZE, text->bytes, len);
	}
	text->bytes += len;
	text->len -= len;
	return out;
}

static char *format_name(char out[DNS_NAME_TEXT_SIZE], const uint8_t *name)
{
	char piece[PIECE_SIZE], *end = out;

	str_copy(out, ".", DNS_NAME_TEXT_SIZE);
	for (; *name; name = dns_name_parent(name)) {
		struct dns_text label = { (const char *)name + 1, *name };

		if (end != out)
			*end++ = '.';
		while (label.len)
			end = stpcpy(end, escape_next(piece, &label, '.'));
	}
	return out;
}

static void put_name(struct output *out, const char *key, const uint8_t *name)
{
	char text[DNS_NAME_TEXT_SIZE];

	put_text(out, key, format_name(text, name));
}

static void put_number(struct output *out, const char *key, uint32_t number)
{
	json_add_int(out->json, key, number);
	fprintf(out->data, " %u", number);
}

static void put_address(struct output *out, const struct dns_record *record)
{
	struct dnssd_addr addr = dnssd_addr_make(record->data, record->len);
	char text[INET6_ADDRSTRLEN];

	put_text(out, "address", dnssd_addr_format(text, &addr));
}

static void put_srv(struct output *out, struct dns_srv srv)
{
	put_number(out, "priority", srv.priority);
	put_number(out, "weight", srv.weight);
	put_number(out, "port", srv.port);
	put_name(out, "target", srv.target);
}

static void put_strings(struct output *out, struct dns_cursor txt)
{
	json_object *array = json_add_array(out->json, "strings");
	char piece[PIECE_SIZE];
	struct dns_text string;

	while (dns_txt_next_string(&txt, &string)) {
		json_add_bytes(array, NULL, string.bytes, string.len);
		fputs(" \"", out->data);
		while (string.len)
			fputs(escape_next(piece, &string, '"'), out->data);
		fputc('"', out->data);
	}
}

static void take_name(struct output *out, const char *key, struct dns_cursor *data)
{
	put_name(out, key, dns_cursor_take(data, dns_name_size(data->base + data->pos)));
}

static void put_soa(struct output *out, struct dns_cursor data)
{
	static const char *const keys[] = { "serial", "refresh", "retry", "expire", "minimum" };

	take_name(out, "server", &data);
	take_name(out, "mailbox", &data);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		put_number(out, keys[i], dns_cursor_u32(&data));
}

/* RFC 4034, 4.1.2 */
static void put_nsec(struct output *out, struct dns_cursor data)
{
	char text[sizeof("TYPE65535")];
	json_object *array;

	take_name(out, "next", &data);
	array = json_add_array(out->json, "types");
	while (dns_cursor_left(&data) && !data.failed) {
		unsigned int window = dns_cursor_u8(&data), len = dns_cursor_u8(&data);
		const uint8_t *bits = dns_cursor_take(&data, len);

		for (unsigned int bit = 0; bits && bit < 8 * len && bit < 256; bit++)
			if (bits[bit / 8] & 0x80 >> bit % 8)
				put_text(&(struct output) { array, out->data }, NULL,
					 type_name(text, window << 8 | bit));
	}
}

/* RFC 3597, 5 */
static void put_bytes(struct output *out, const struct dns_record *record)
{
	char *hex = xcalloc(record->len + 1, 2);

	for (size_t i = 0; i < record->len; i++)
		snprintf(hex + 2 * i, sizeof("ff"), "%02x", record->data[i]);
	fprintf(out->data, " \\# %u", record->len);
	put_text(out, "hex", hex);
	free(hex);
}

static void put_data(struct output *out, const struct dns_record *record)
{
	struct dns_cursor data = { .base = record->data, .end = record->len };

	switch (record->type) {
	case DNS_TYPE_A:
	case DNS_TYPE_AAAA:
		put_address(out, record);
		break;
	case DNS_TYPE_CNAME:
	case DNS_TYPE_NS:
	case DNS_TYPE_PTR:
		put_name(out, "target", record->data);
		break;
	case DNS_TYPE_SRV:
		put_srv(out, dns_record_srv(record->data));
		break;
	case DNS_TYPE_HINFO:
	case DNS_TYPE_TXT:
		put_strings(out, data);
		break;
	case DNS_TYPE_SOA:
		put_soa(out, data);
		break;
	case DNS_TYPE_NSEC:
		put_nsec(out, data);
		break;
	default:
		put_bytes(out, record);
	}
}

void decode_record(json_object *records, struct table *table,
		   const struct dns_record *record, bool readable)
{
	struct output out = { .json = json_add_object(records, NULL) };
	char name[DNS_NAME_TEXT_SIZE] = "", type[sizeof("TYPE65535")];
	bool question = record->section == DNS_QUESTION;
	const char *top_bit = question ? "unicast" : "flush";
	char *data = NULL;
	size_t len;

	out.data = open_memstream(&data, &len);
	if (!out.data)
		log_die(EXIT_FAILURE, "out of memory");

	json_add_string(out.json, "section", sections[record->section]);
	json_add_string(out.json, "name", readable ? format_name(name, record->name) : NULL);
	json_add_string(out.json, "type", type_name(type, record->type));
	json_add_int(out.json, "class", record->class);
	json_add_bool(out.json, top_bit, record->flush);
	if (!question)
		json_add_int(out.json, "ttl", record->ttl);
	if (!readable)
		put_text(&out, "error", "unreadable, skipped");
	else if (!question)
		put_data(&out, record);
	fclose(out.data);

	if (table) {
		table_cell(table, "%s", sections[record->section]);
		table_cell(table, "%s", name);
		table_cell(table, "%s", type_name(type, record->type));
		if (question)
			table_cell(table, "-");
		else
			table_cell(table, "%u", record->ttl);
		table_cell(table, "%s", record->flush ? top_bit : "");
		table_cell(table, "%s", len ? data + 1 : "");
		table_end_row(table);
	}
	free(data);
}
