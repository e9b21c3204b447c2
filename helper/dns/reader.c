// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "dns/reader.h"

#define POINTER		0xc0
/* As many as a name can have labels. Bounds the work that a packet can cause. */
#define MAX_JUMPS	128

/* Most labels are short, and a copy of fixed size is much the faster. */
static bool copy_label(struct dns_cursor *cursor, uint8_t *out, size_t len)
{
	bool whole_block = len <= DNS_READER_BLOCK &&
			   dns_cursor_left(cursor) >= DNS_READER_BLOCK;
	const uint8_t *label = dns_cursor_take(cursor, len);

	if (!label)
		return false;
	if (whole_block)
		memcpy(out, label, DNS_READER_BLOCK);
	else
		memmove(out, label, len);
	return true;
}

/*
 * Returns the size of the name, or 0 if it is bad. Where the fault is behind a
 * pointer, the cursor is past the name and has not failed.
 */
static size_t read_name(struct dns_cursor *cursor, uint8_t *out)
{
	struct dns_cursor at = *cursor;
	size_t before = at.pos, size = 0;
	unsigned int jumps = 0;

	for (;;) {
		size_t len = dns_cursor_u8(&at);

		if (len >= POINTER) {
			size_t target = (len - POINTER) << 8 | dns_cursor_u8(&at);

			if (!jumps++)
				*cursor = at;
			/* Each jump lands before the last, so none loops. */
			if (at.failed || target >= before ||
			    target < DNS_HEADER_SIZE || jumps > MAX_JUMPS)
				return 0;
			at.pos = target;
			before = target;
			continue;
		}
		if (at.failed || len > DNS_LABEL_MAX || size + len >= DNS_NAME_SIZE)
			break;

		out[size++] = len;
		if (!len) {
			if (!jumps)
				*cursor = at;
			return size;
		}
		if (!copy_label(&at, out + size, len))
			break;
		size += len;
	}
	if (!jumps)
		cursor->failed = true;
	return 0;
}

/* Expands data that is @head bytes, @names names, and then @tail bytes. */
static bool expand(struct dns_reader *reader, struct dns_cursor *cursor,
		   struct dns_record *record, size_t head, int names, size_t tail)
{
	const uint8_t *bytes = dns_cursor_take(cursor, head);
	size_t len = head;

	if (!bytes)
		return false;
	memcpy(reader->data, bytes, head);

	while (names--) {
		size_t size = read_name(cursor, reader->data + len);

		if (!size)
			return false;
		len += size;
	}

	bytes = dns_cursor_take(cursor, tail);
	if (!bytes || dns_cursor_left(cursor))
		return false;
	if (tail)
		memcpy(reader->data + len, bytes, tail);
	record->data = reader->data;
	record->len = len + tail;
	return true;
}

static bool expand_nsec(struct dns_reader *reader, struct dns_cursor *cursor,
			struct dns_record *record)
{
	size_t size = read_name(cursor, reader->data);
	size_t bitmap = dns_cursor_left(cursor);

	if (!size || size + bitmap > sizeof(reader->data))
		return false;
	memcpy(reader->data + size, dns_cursor_take(cursor, bitmap), bitmap);
	record->data = reader->data;
	record->len = size + bitmap;
	return true;
}

static bool read_data(struct dns_reader *reader, struct dns_cursor *cursor,
		      struct dns_record *record)
{
	switch (record->type) {
	case DNS_TYPE_A:
		return record->len == 4;
	case DNS_TYPE_AAAA:
		return record->len == 16;
	case DNS_TYPE_CNAME:
	case DNS_TYPE_NS:
	case DNS_TYPE_PTR:
		return expand(reader, cursor, record, 0, 1, 0);
	case DNS_TYPE_SRV:
		return expand(reader, cursor, record, DNS_SRV_FIXED, 1, 0);
	case DNS_TYPE_SOA:
		return expand(reader, cursor, record, 0, 2, DNS_SOA_FIXED);
	case DNS_TYPE_NSEC:
		return expand_nsec(reader, cursor, record);
	case DNS_TYPE_TXT:
		while (dns_cursor_left(cursor))
			if (!dns_cursor_take(cursor, dns_cursor_u8(cursor)))
				return false;
		return true;
	default:
		return true;
	}
}

bool dns_reader_init(struct dns_reader *reader, const void *message, size_t len)
{
	struct dns_cursor cursor = { .base = message, .end = len };

	reader->id = dns_cursor_u16(&cursor);
	reader->flags = dns_cursor_u16(&cursor);
	for (int i = 0; i < DNS_SECTIONS; i++)
		reader->count[i] = dns_cursor_u16(&cursor);
	reader->cursor = cursor;
	reader->section = DNS_QUESTION;
	reader->index = 0;
	return !cursor.failed;
}

enum dns_read dns_reader_step(struct dns_reader *reader,
			      struct dns_record *record)
{
	struct dns_cursor *cursor = &reader->cursor;
	struct dns_cursor data;
	uint16_t class;
	bool good;

	if (cursor->failed)
		return DNS_READ_BROKEN;
	while (reader->index == reader->count[reader->section]) {
		if (reader->section == DNS_ADDITIONAL)
			return DNS_READ_END;
		reader->section++;
		reader->index = 0;
	}
	reader->index++;

	good = read_name(cursor, reader->name);
	*record = (struct dns_record) {
		.section = reader->section,
		.name = reader->name,
		.type = dns_cursor_u16(cursor),
	};
	class = dns_cursor_u16(cursor);
	record->class = class & ~DNS_CLASS_TOP_BIT;
	record->flush = class & DNS_CLASS_TOP_BIT;

	if (reader->section != DNS_QUESTION) {
		record->ttl = dns_cursor_u32(cursor);
		record->len = dns_cursor_u16(cursor);
		data = *cursor;
		record->data = dns_cursor_take(cursor, record->len);
		data.end = cursor->pos;
		good = good && !cursor->failed && read_data(reader, &data, record);
	}
	if (cursor->failed)
		return DNS_READ_BROKEN;
	return good ? DNS_READ_OK : DNS_READ_SKIPPED;
}

bool dns_reader_next(struct dns_reader *reader, struct dns_record *record)
{
	enum dns_read result;

	do {
		result = dns_reader_step(reader, record);
	} while (result == DNS_READ_SKIPPED);
	return result == DNS_READ_OK;
}
