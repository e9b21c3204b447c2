// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "dns/writer.h"

#define POINTER		0xc000
#define POINTER_REACH	0x4000
#define FLAGS_AT	2
#define COUNTS_AT	4

static void store_u16(uint8_t *at, uint16_t value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static bool put(struct dns_writer *writer, const void *bytes, size_t len)
{
	if (len > writer->size - writer->len)
		return false;
	if (len)
		memcpy(writer->buf + writer->len, bytes, len);
	writer->len += len;
	return true;
}

static bool put_u16(struct dns_writer *writer, uint16_t value)
{
	uint8_t bytes[2];

	store_u16(bytes, value);
	return put(writer, bytes, sizeof(bytes));
}

/* Compares exactly, so that every name keeps its case. */
static uint16_t find_suffix(const struct dns_writer *writer,
			    const uint8_t *label, uint16_t parent)
{
	for (unsigned int i = 0; i < writer->n_suffixes; i++) {
		const uint8_t *known = writer->buf + writer->suffixes[i].offset;

		if (writer->suffixes[i].parent == parent && *known == *label &&
		    !memcmp(known + 1, label + 1, *label))
			return writer->suffixes[i].offset;
	}
	return 0;
}

static bool put_name(struct dns_writer *writer, const uint8_t *name)
{
	size_t start = writer->len, literal = 0;
	uint8_t labels[DNS_NAME_SIZE / 2];
	uint16_t tail = 0;
	int n = 0;

	for (; name[literal]; literal += 1 + name[literal])
		labels[n++] = literal;

	/* From the root up, as far as the message already has the name. */
	for (; n; n--) {
		uint16_t offset = find_suffix(writer, name + labels[n - 1], tail);

		if (!offset)
			break;
		tail = offset;
		literal = labels[n - 1];
	}

	if (!put(writer, name, literal) ||
	    !(tail ? put_u16(writer, POINTER | tail) : put(writer, "", 1)))
		return false;

	while (n-- && writer->n_suffixes < DNS_WRITER_SUFFIXES &&
	       writer->len <= POINTER_REACH) {
		writer->suffixes[writer->n_suffixes].parent = tail;
		tail = start + labels[n];
		writer->suffixes[writer->n_suffixes++].offset = tail;
	}
	return true;
}

/* Data with one name in it, after @head bytes. */
static bool put_named(struct dns_writer *writer, const struct dns_record *record,
		      size_t head)
{
	size_t end = head + dns_name_size(record->data + head);

	return put(writer, record->data, head) &&
	       put_name(writer, record->data + head) &&
	       put(writer, record->data + end, record->len - end);
}

static bool put_data(struct dns_writer *writer, const struct dns_record *record)
{
	if (record->type == DNS_TYPE_PTR || record->type == DNS_TYPE_CNAME ||
	    (record->type == DNS_TYPE_NSEC && !writer->legacy))
		return put_named(writer, record, 0);
	if (record->type == DNS_TYPE_SRV && !writer->legacy)
		return put_named(writer, record, DNS_SRV_FIXED);
	return put(writer, record->data, record->len);
}

static bool put_record(struct dns_writer *writer, enum dns_section section,
		       const struct dns_record *record)
{
	size_t data;

	if (!put_name(writer, record->name) || !put_u16(writer, record->type) ||
	    !put_u16(writer, record->class | (record->flush ? DNS_CLASS_TOP_BIT : 0)))
		return false;
	if (section == DNS_QUESTION)
		return true;

	if (!put_u16(writer, record->ttl >> 16) || !put_u16(writer, record->ttl) ||
	    !put_u16(writer, 0))
		return false;
	data = writer->len;
	if (!put_data(writer, record))
		return false;
	store_u16(writer->buf + data - 2, writer->len - data);
	return true;
}

void dns_writer_init(struct dns_writer *writer, void *buf, size_t size,
		     uint16_t id, uint16_t flags)
{
	*writer = (struct dns_writer) {
		.buf = buf,
		.len = DNS_HEADER_SIZE,
		.size = size < UINT16_MAX ? size : UINT16_MAX,
	};
	memset(buf, 0, DNS_HEADER_SIZE);
	store_u16(writer->buf, id);
	store_u16(writer->buf + FLAGS_AT, flags);
}

void dns_writer_add_flags(struct dns_writer *writer, uint16_t flags)
{
	writer->buf[FLAGS_AT] |= flags >> 8;
	writer->buf[FLAGS_AT + 1] |= flags & 0xff;
}

bool dns_writer_add(struct dns_writer *writer, enum dns_section section,
		    const struct dns_record *record)
{
	unsigned int n_suffixes = writer->n_suffixes;
	size_t len = writer->len;

	if (section < writer->section || !put_record(writer, section, record)) {
		writer->n_suffixes = n_suffixes;
		writer->len = len;
		return false;
	}
	writer->section = section;
	store_u16(writer->buf + COUNTS_AT + sizeof(uint16_t) * section,
		  ++writer->count[section]);
	return true;
}

bool dns_writer_ask(struct dns_writer *writer, const uint8_t *name, uint16_t type)
{
	const struct dns_record question = {
		.name = name,
		.type = type,
		.class = DNS_CLASS_IN,
	};

	return dns_writer_add(writer, DNS_QUESTION, &question);
}
