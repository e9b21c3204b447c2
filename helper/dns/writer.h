/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DNS_WRITER_H
#define DNS_WRITER_H

#include "dns/record.h"

#define DNS_WRITER_SUFFIXES	128

/* After every call, the first @len bytes of @buf are a whole message. */
struct dns_writer {
	uint8_t *buf;
	size_t len;
	uint16_t count[DNS_SECTIONS];
	/* Set for unicast DNS, which compresses no name in SRV and NSEC data. */
	bool legacy;

	size_t size;
	enum dns_section section;
	unsigned int n_suffixes;
	struct {
		uint16_t offset;	/* of a label in the message */
		uint16_t parent;	/* the offset of what follows, or 0 */
	} suffixes[DNS_WRITER_SUFFIXES];
};

/* @size is at least DNS_HEADER_SIZE. */
void dns_writer_init(struct dns_writer *writer, void *buf, size_t size,
		     uint16_t id, uint16_t flags);
void dns_writer_add_flags(struct dns_writer *writer, uint16_t flags);

/*
 * Appends to @section, whatever record->section says. False, with the message
 * as it was, if there is no room or a later section has been started.
 */
bool dns_writer_add(struct dns_writer *writer, enum dns_section section,
		    const struct dns_record *record);

/* The same for a plain question of class IN. */
bool dns_writer_ask(struct dns_writer *writer, const uint8_t *name, uint16_t type);

#endif
