// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include <ldns/ldns.h>

#include "announce/update/update.h"
#include "base/loop.h"
#include "dns/reader.h"
#include "dns/writer.h"

#define FLAGS_UPDATE	(LDNS_PACKET_UPDATE << 11)
/* RFC 2136 gives the sections of a query other names. */
#define PREREQUISITE	DNS_ANSWER
#define CHANGES		DNS_AUTHORITY

#define MESSAGE_SIZE	16384
#define EDNS_SIZE	1232
#define OPTION_LEASE	2
/* To connect and send, and again for the whole answer. */
#define TIMEOUT_MS	3000
/* RFC 8945: how far the clocks may differ, and the errors of a signature. */
#define FUDGE_S		300
#define TSIG_ERROR_AT	5
#define TSIG_MAC_AT	3
#define TSIG_BADKEY	17
#define TSIG_BADTIME	18

struct message {
	struct dns_writer writer;
	uint32_t ttl;
};

static void update_put_name(struct message *message, enum dns_section section,
			    const uint8_t *name, uint16_t class)
{
	dns_writer_add(&message->writer, section, &(struct dns_record){
		.name = name,
		.type = DNS_TYPE_ANY,
		.class = class,
	});
}

/* Other instances are in the same set, so a pointer is deleted by its value. */
static void update_delete_pointer(const struct dns_record *record, void *data)
{
	struct dns_record change = *record;
	struct message *message = data;

	change.class = LDNS_RR_CLASS_NONE;
	change.ttl = 0;
	if (record->type == DNS_TYPE_PTR)
		dns_writer_add(&message->writer, CHANGES, &change);
}

static void update_add(const struct dns_record *record, void *data)
{
	struct dns_record change = *record;
	struct message *message = data;

	change.flush = false;
	change.ttl = message->ttl;
	dns_writer_add(&message->writer, CHANGES, &change);
}

static void update_ask_lease(struct message *message, uint32_t lease)
{
	const uint8_t option[] = {
		0, OPTION_LEASE, 0, sizeof(lease),
		lease >> 24, lease >> 16, lease >> 8, lease,
	};

	dns_writer_add(&message->writer, DNS_ADDITIONAL, &(struct dns_record){
		.name = (const uint8_t *)"",
		.type = DNS_TYPE_OPT,
		.class = EDNS_SIZE,
		.data = option,
		.len = sizeof(option),
	});
}

/* The server applies a message as a whole, so clients never see a gap. */
static size_t update_compose(const struct update *update, uint8_t *bytes)
{
	const struct records_names *names = update->names;
	struct message message = { .ttl = update->settings->ttl };
	uint8_t zone[DNS_NAME_SIZE];

	dns_name_parse(zone, update->settings->zone);
	dns_writer_init(&message.writer, bytes, MESSAGE_SIZE, ldns_get_random(),
			FLAGS_UPDATE);
	message.writer.legacy = true;
	dns_writer_ask(&message.writer, zone, DNS_TYPE_SOA);

	if (update->condition == UPDATE_IF_FREE)
		update_put_name(&message, PREREQUISITE, names->instance,
				LDNS_RR_CLASS_NONE);
	else
		update_put_name(&message, PREREQUISITE, names->host, DNS_CLASS_ANY);

	update_put_name(&message, CHANGES, names->instance, DNS_CLASS_ANY);
	update_put_name(&message, CHANGES, names->host, DNS_CLASS_ANY);
	if (update->old)
		records_each(update->old, names, update_delete_pointer, &message);
	/* A run that crashed may have left it with another role. */
	if (str_after((const char *)names->type, "\12_nvme-disc")) {
		struct service roles = { .hidden = true };

		service_set_role(&roles, SERVICE_CDC);
		service_set_role(&roles, SERVICE_PULL);
		records_each(&roles, names, update_delete_pointer, &message);
	}

	if (update->new) {
		records_each(update->new, names, update_add, &message);
		update_ask_lease(&message, update->settings->lease);
	}
	return message.writer.len;
}

static uint32_t update_read_lease(const uint8_t *bytes, size_t len)
{
	struct dns_reader reader;
	struct dns_record record;

	dns_reader_init(&reader, bytes, len);
	while (dns_reader_next(&reader, &record)) {
		struct dns_cursor options = { .base = record.data, .end = record.len };

		while (record.type == DNS_TYPE_OPT && dns_cursor_left(&options) &&
		       !options.failed) {
			uint16_t code = dns_cursor_u16(&options);
			uint16_t size = dns_cursor_u16(&options);

			if (code == OPTION_LEASE && size >= sizeof(uint32_t))
				return dns_cursor_u32(&options);
			dns_cursor_take(&options, size);
		}
	}
	return 0;
}

static const char *update_refusal(const ldns_pkt *reply)
{
	const ldns_rr *signature = ldns_pkt_tsig(reply);
	const ldns_rdf *error = signature ? ldns_rr_rdf(signature, TSIG_ERROR_AT) : NULL;

	switch (error ? ldns_rdf2native_int16(error) : 0) {
	case 0:
		break;
	case TSIG_BADKEY:
		return "the server knows no key of this name and algorithm";
	case TSIG_BADTIME:
		return "the server's clock and ours are more than five minutes apart";
	default:
		return "the server has another secret for this key";
	}

	switch (ldns_pkt_get_rcode(reply)) {
	case LDNS_RCODE_REFUSED:
		return "the server does not let this key change these names";
	case LDNS_RCODE_NOTAUTH:
	case LDNS_RCODE_NOTZONE:
		return "the server does not have this zone";
	case LDNS_RCODE_NOTIMPL:
	case LDNS_RCODE_FORMERR:
		return "the server does not understand the update";
	default:
		return "the server failed to apply the update";
	}
}

static struct update_result update_judge(const struct tsig_key *key,
					 const ldns_pkt *request,
					 const uint8_t *bytes, size_t len)
{
	struct update_result result = { UPDATE_UNKNOWN, 0, "the answer cannot be read" };
	const ldns_rdf *mac = ldns_rr_rdf(ldns_pkt_tsig(request), TSIG_MAC_AT);
	ldns_pkt_rcode rcode;
	ldns_pkt *reply;

	if (ldns_wire2pkt(&reply, bytes, len) != LDNS_STATUS_OK)
		return result;
	rcode = ldns_pkt_get_rcode(reply);

	/* A server cannot sign its complaint about our signature. */
	if (rcode != LDNS_RCODE_NOERROR && rcode != LDNS_RCODE_YXDOMAIN &&
	    rcode != LDNS_RCODE_NXDOMAIN)
		result = (struct update_result){ UPDATE_REFUSED, 0, update_refusal(reply) };
	else if (!ldns_pkt_tsig_verify(reply, bytes, len, key->name, key->secret, mac))
		result.cause = "the answer is not signed with our key";
	else if (rcode != LDNS_RCODE_NOERROR)
		result = (struct update_result){ UPDATE_UNMET, 0, "the name is taken" };
	else
		result = (struct update_result){ UPDATE_DONE, update_read_lease(bytes, len), NULL };
	ldns_pkt_free(reply);
	return result;
}

static bool update_move(int fd, short direction, uint8_t *bytes, size_t len, uint64_t deadline)
{
	struct pollfd wanted = { fd, direction, 0 };

	while (len) {
		uint64_t now = loop_now();
		ssize_t moved;

		if (now >= deadline || poll(&wanted, 1, (int)(deadline - now)) <= 0)
			return false;
		moved = direction == POLLIN ? recv(fd, bytes, len, 0) :
					      send(fd, bytes, len, MSG_NOSIGNAL);
		if (!moved || (moved < 0 && errno != EAGAIN))
			return false;
		bytes += MAX(moved, 0);
		len -= MAX(moved, 0);
	}
	return true;
}

/* Sending waits for the connect, and reports its error. */
static uint8_t *update_converse(int fd, ldns_buffer *wire, size_t *len)
{
	size_t size = ldns_buffer_position(wire);
	uint8_t prefix[2], *reply, *framed = xcalloc(1, sizeof(prefix) + size);
	uint64_t deadline = loop_now() + TIMEOUT_MS;
	bool sent;

	ldns_write_uint16(framed, size);
	memcpy(framed + sizeof(prefix), ldns_buffer_begin(wire), size);
	sent = update_move(fd, POLLOUT, framed, sizeof(prefix) + size, deadline);
	free(framed);

	deadline = loop_now() + TIMEOUT_MS;
	if (!sent || !update_move(fd, POLLIN, prefix, sizeof(prefix), deadline))
		return NULL;
	*len = ldns_read_uint16(prefix);
	reply = xcalloc(1, *len ?: 1);
	if (update_move(fd, POLLIN, reply, *len, deadline))
		return reply;
	free(reply);
	return NULL;
}

/*
 * Over TCP: an update with its signature soon outgrows a datagram. Not by ldns,
 * whose time-out starts again with each byte that comes.
 */
static uint8_t *update_ask(const struct addrinfo *server, ldns_buffer *wire, size_t *len)
{
	int fd = socket(server->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	uint8_t *reply = NULL;

	if (fd < 0)
		return NULL;
	if (!connect(fd, server->ai_addr, server->ai_addrlen) || errno == EINPROGRESS)
		reply = update_converse(fd, wire, len);
	close(fd);
	return reply;
}

/* The name is looked up each time: it may not resolve yet at boot, or may move. */
static struct update_result update_exchange(const struct plan_update *settings,
					    const ldns_pkt *request)
{
	struct update_result result = { UPDATE_UNKNOWN, 0, "the server does not answer" };
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	struct addrinfo *servers;
	char port[sizeof("65535")];
	uint8_t *reply = NULL;
	ldns_buffer *wire;
	size_t len = 0;

	snprintf(port, sizeof(port), "%u", settings->port);
	if (getaddrinfo(settings->server, port, &hints, &servers)) {
		result.cause = "the server's name does not resolve";
		return result;
	}
	wire = ldns_buffer_new(MESSAGE_SIZE);
	if (wire && ldns_pkt2buffer_wire(wire, request) == LDNS_STATUS_OK)
		for (struct addrinfo *server = servers; server && !reply; server = server->ai_next)
			reply = update_ask(server, wire, &len);
	if (reply)
		result = update_judge(&settings->key, request, reply, len);
	free(reply);
	ldns_buffer_free(wire);
	freeaddrinfo(servers);
	return result;
}

struct update_result update_send(const struct update *update)
{
	struct update_result result = { UPDATE_REFUSED, 0, "the update cannot be signed" };
	const struct tsig_key *key = &update->settings->key;
	uint8_t bytes[MESSAGE_SIZE];
	ldns_pkt *request;

	if (ldns_wire2pkt(&request, bytes, update_compose(update, bytes)) != LDNS_STATUS_OK)
		return result;
	if (ldns_pkt_tsig_sign(request, key->name, key->secret, FUDGE_S,
			       key->algorithm, NULL) == LDNS_STATUS_OK)
		result = update_exchange(update->settings, request);
	ldns_pkt_free(request);
	return result;
}
