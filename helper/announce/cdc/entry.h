/* SPDX-License-Identifier: GPL-2.0 */
/* What a CDC is to list: our places on the link where it was found, or on all. */
#ifndef ANNOUNCE_ENTRY_H
#define ANNOUNCE_ENTRY_H

#include "announce/publish/peer.h"

/* It has no padding and unused bytes are zero, so memcmp() compares and orders. */
struct cdc_entry {
	char nqn[NQN_SIZE];
	uint16_t port, port_id;
	struct dnssd_addr addr;
	bool rdma, referral;
	uint8_t treq, sectype;
	/* For push.c, and never compared. */
	uint8_t state;
};

/* Start with zeroes. */
struct cdc_entries {
	struct cdc_entry *items;
	size_t count;
};

/*
 * Fills an empty list from the plan in force, in order. An nvmet port gives its
 * subsystems, unless @controllers is set. Any other gives a referral to itself.
 */
void cdc_entries_collect(struct cdc_entries *entries, bool controllers);
struct cdc_entry *cdc_entries_find(const struct cdc_entries *entries,
				   const struct cdc_entry *like);
bool cdc_entries_equal(const struct cdc_entries *a, const struct cdc_entries *b);
void cdc_entries_clear(struct cdc_entries *entries);

/* The fields that a log entry and a kickstart record share. */
uint8_t cdc_entry_trtype(const struct cdc_entry *entry);
uint8_t cdc_entry_adrfam(const struct cdc_entry *entry);
void cdc_entry_address(const struct cdc_entry *entry, char trsvcid[32], char traddr[256]);
/* NVMe's ASCII string: printable, padded with spaces, and with no NUL. */
void cdc_entry_ascii(char *field, size_t size, const char *text);

#endif
