/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DNS_READER_H
#define DNS_READER_H

#include "dns/cursor.h"
#include "dns/record.h"

/* Lets the reader copy labels in whole blocks. */
#define DNS_READER_BLOCK	16

struct dns_reader {
	uint16_t id;
	uint16_t flags;
	uint16_t count[DNS_SECTIONS];	/* as the header claims */

	struct dns_cursor cursor;
	enum dns_section section;
	unsigned int index;
	uint8_t name[DNS_NAME_SIZE + DNS_READER_BLOCK];
	uint8_t data[2 * DNS_NAME_SIZE + DNS_SOA_FIXED + DNS_READER_BLOCK];
};

enum dns_read {
	DNS_READ_END,
	DNS_READ_OK,
	/* Only section, type, class and TTL are known. Reading can go on. */
	DNS_READ_SKIPPED,
	/* The next record cannot be found. Those before it were good. */
	DNS_READ_BROKEN,
};

/* False if there is not even a header. The message must outlive the reader. */
bool dns_reader_init(struct dns_reader *reader, const void *message, size_t len);

/*
 * Reads the next question or record, and checks the data of the types that it
 * knows. What @record points to is good until the next call.
 */
enum dns_read dns_reader_step(struct dns_reader *reader,
			      struct dns_record *record);

/* The same for callers that want only what is readable. */
bool dns_reader_next(struct dns_reader *reader, struct dns_record *record);

#endif
