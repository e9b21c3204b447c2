// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <stdio.h>
#include <string.h>

#include "announce/cdc/push.h"
#include "announce/worker.h"

#define TASK_REGISTER		0
#define TASK_DEREGISTER		1
#define FORMAT_BASIC		1
#define ENTITY_DDC		2
/* Not by port ID: a port on a wildcard has several addresses. */
#define KEY_BY_ADDRESS		0x5f
#define STATUS_NO_ROOM		0x132

#define SUBTYPE_REFERRAL	1
#define SUBTYPE_NVM		2
#define ANY_CONTROLLER		0xffff
#define ADMIN_QUEUE_SIZE	32

/* Entries to a command, behind a header of the same size. */
#define BATCH			(ADMIN_DATA_MAX / sizeof(struct push_entry) - 1)

enum push_state {
	PUSH_ABSENT,		/* never sent, or refused */
	PUSH_UNSURE,
	PUSH_PRESENT,
};

/* Figure 294 */
struct push_entry {
	uint8_t trtype, adrfam, subtype, treq;
	uint16_t portid, cntlid, asqsz;
	uint8_t reserved[22];
	char trsvcid[32];
	uint8_t reserved64[192];
	char subnqn[256];
	char traddr[256];
	uint8_t tsas[256];
};

/* Figure 497 */
struct push_data {
	uint32_t tdl;
	uint32_t reserved;
	uint64_t nument;
	uint16_t entfmt, etype;
	uint8_t portlcl, reserved21;
	uint16_t ektype;
	char eid[256];
	char ename[256];
	char ever[64];
	uint8_t reserved600[424];
	struct push_entry entries[BATCH];
};

_Static_assert(offsetof(struct push_data, entries[1]) == 2048, "a header and an entry");

static void push_encode(struct push_entry *out, const struct cdc_entry *entry)
{
	/* As nvmet has it: a reliable connection, no provider named, RDMA_IP_CM. */
	static const uint8_t rdma[] = { 1, 1, 1 };

	*out = (struct push_entry){
		.trtype = cdc_entry_trtype(entry),
		.adrfam = cdc_entry_adrfam(entry),
		.subtype = entry->referral ? SUBTYPE_REFERRAL : SUBTYPE_NVM,
		.treq = entry->treq,
		.portid = htole16(entry->port_id),
		.cntlid = htole16(ANY_CONTROLLER),
		.asqsz = htole16(ADMIN_QUEUE_SIZE),
		.tsas = { entry->sectype },
	};
	cdc_entry_address(entry, out->trsvcid, out->traddr);
	str_copy(out->subnqn, entry->nqn, sizeof(out->subnqn));
	if (entry->rdma)
		memcpy(out->tsas, rdma, sizeof(rdma));
}

static int push_command(struct tcp *tcp, const struct admin_identity *self, uint32_t task,
			struct cdc_entry *const *batch, size_t count)
{
	size_t len = offsetof(struct push_data, entries) + count * sizeof(struct push_entry);
	struct push_data data = {
		.tdl = htole32(len),
		.nument = htole64(count),
		.entfmt = htole16(FORMAT_BASIC),
		.etype = htole16(ENTITY_DDC),
		.ektype = htole16(KEY_BY_ADDRESS),
	};

	str_copy(data.eid, self->nqn, sizeof(data.eid));
	cdc_entry_ascii(data.ename, sizeof(data.ename), worker_plan.options.hostname);
	cdc_entry_ascii(data.ever, sizeof(data.ever), "nvmet-announce " VERSION);
	for (size_t i = 0; i < count; i++)
		push_encode(&data.entries[i], batch[i]);
	return admin_command(tcp, ADMIN_MANAGE_DISCOVERY, task, &data, len);
}

/*
 * Sends the entries that need this task, and goes on past a refusal.
 * Returns as admin_command() does, for the last that failed.
 */
static int push_task(struct tcp *tcp, const struct admin_identity *self, uint32_t task,
		     struct cdc_entries *entries)
{
	enum push_state goal = task == TASK_REGISTER ? PUSH_PRESENT : PUSH_ABSENT;
	int failure = 0;

	for (size_t next = 0; next < entries->count && failure >= 0;) {
		struct cdc_entry *batch[BATCH];
		size_t count = 0;
		int status;

		for (; next < entries->count && count < BATCH; next++)
			if (entries->items[next].state != goal)
				batch[count++] = &entries->items[next];
		status = count ? push_command(tcp, self, task, batch, count) : 0;
		for (size_t i = 0; i < count && status <= 0; i++)
			batch[i]->state = status ? PUSH_UNSURE : goal;
		failure = status ?: failure;
	}
	return failure;
}

bool push_want(struct push *push, struct cdc_entries *wanted)
{
	struct cdc_entries *const known[] = { &push->current, &push->stale };
	struct cdc_entries stale = {};

	for (size_t list = 0; list < ARRAY_SIZE(known); list++) {
		for (size_t i = 0; i < known[list]->count; i++) {
			const struct cdc_entry *old = &known[list]->items[i];
			struct cdc_entry *kept = cdc_entries_find(wanted, old);

			if (kept)
				kept->state = old->state;
			else if (old->state != PUSH_ABSENT)
				*array_append(stale.items, stale.count) = *old;
		}
	}
	push_clear(push);
	*push = (struct push){ *wanted, stale };

	for (size_t i = 0; i < wanted->count; i++)
		if (wanted->items[i].state != PUSH_PRESENT)
			return true;
	return stale.count;
}

void push_doubt(struct push *push)
{
	struct cdc_entries *const known[] = { &push->current, &push->stale };

	for (size_t list = 0; list < ARRAY_SIZE(known); list++)
		for (size_t i = 0; i < known[list]->count; i++)
			if (known[list]->items[i].state == PUSH_PRESENT)
				known[list]->items[i].state = PUSH_UNSURE;
}

void push_clear(struct push *push)
{
	cdc_entries_clear(&push->current);
	cdc_entries_clear(&push->stale);
}

/* The stale go first: they make room, and may have the key of a new entry. */
bool push_send(struct push *push, struct tcp *tcp, const struct admin_identity *self)
{
	int removed = push_task(tcp, self, TASK_DEREGISTER, &push->stale), added;

	if (removed < 0)
		return false;
	/* A CDC that has restarted may refuse them for ever, as it has none of them. */
	cdc_entries_clear(&push->stale);

	added = push_task(tcp, self, TASK_REGISTER, &push->current);
	if (added == STATUS_NO_ROOM)
		snprintf(tcp->error, sizeof(tcp->error), "it has no room for more entries");
	else if (added > 0 || (!added && removed))
		snprintf(tcp->error, sizeof(tcp->error), "it refuses to %s entries, with status %#x",
			 added ? "add" : "remove", added ?: removed);
	return !added && !removed;
}
