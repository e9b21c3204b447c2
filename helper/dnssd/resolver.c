// SPDX-License-Identifier: GPL-2.0
/*
 * Unicast queries. c-ares 1.34 cannot send them: it refuses to ask for a name that holds a
 * space or UTF-8, as instance names do.
 */
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "dns/reader.h"
#include "dns/writer.h"
#include "dnssd/random.h"
#include "dnssd/resolver.h"

#define DNS_PORT	53
#define QUICK_MS	1000
/* That of the C library. */
#define TIMEOUT_MS	5000
/* Offered with EDNS: the most that is never fragmented. */
#define UDP_SIZE	1232
/* Over TCP, each message follows its length. */
#define PREFIX		2
#define OPT_SIZE	11

/* Every attempt has a new socket and id, so a forger has both to guess. */
struct exchange {
	struct list entry;
	struct dnssd_resolver *resolver;
	struct dnssd_lookup *lookup;
	struct loop_watch watch;
	struct loop_timer timer;
	unsigned int attempts;
	uint64_t dialled_at;
	unsigned int first_server, server;
	const char *cause;		/* of the failure so far */
	uint16_t id;
	bool tcp, no_edns;
	size_t received;
	uint8_t *answer;
};

static void hang_up(struct exchange *exchange)
{
	int fd = exchange->watch.fd;

	if (fd < 0)
		return;
	loop_watch_del(&exchange->watch);
	close(fd);
	exchange->watch.fd = -1;
}

static void finish(struct exchange *exchange, const uint8_t *answer, size_t len)
{
	struct dnssd_resolver *resolver = exchange->resolver;

	hang_up(exchange);
	loop_timer_stop(&exchange->timer);
	list_del(&exchange->entry);
	if (answer)
		dnssd_engine_answer(exchange->lookup, answer, len, loop_now());
	else
		dnssd_engine_no_answer(exchange->lookup, exchange->cause, loop_now());
	free(exchange->answer);
	free(exchange);
	resolver->done(resolver);
}

static bool send_question(struct exchange *exchange)
{
	const struct dns_record opt = {
		.name = (const uint8_t *)"",
		.type = DNS_TYPE_OPT,
		.class = UDP_SIZE,
	};
	uint8_t bytes[PREFIX + DNS_HEADER_SIZE + DNS_NAME_SIZE + 4 + OPT_SIZE];
	size_t skip = exchange->tcp ? 0 : PREFIX;
	struct dns_writer writer;

	/* RFC 6840, 5.7: this flag in a query asks for it in the answer. */
	exchange->id = dnssd_random_seed();
	dns_writer_init(&writer, bytes + PREFIX, sizeof(bytes) - PREFIX, exchange->id,
			DNS_FLAG_RECURSE | DNS_FLAG_AUTHENTIC);
	dns_writer_ask(&writer, exchange->lookup->name, exchange->lookup->type);
	if (!exchange->no_edns)
		dns_writer_add(&writer, DNS_ADDITIONAL, &opt);
	bytes[0] = writer.len >> 8;
	bytes[1] = writer.len;

	return send(exchange->watch.fd, bytes + skip, PREFIX + writer.len - skip,
		    MSG_NOSIGNAL) == (ssize_t)(PREFIX + writer.len - skip) &&
	       !loop_watch_add(&exchange->watch, exchange->watch.fd, EPOLLIN);
}

static unsigned int zone_index(const struct dnssd_links *links, const char *zone)
{
	long index = 0;

	for (struct dnssd_link *link = links->first; link; link = link->next)
		if (!strcmp(link->name, zone))
			return link->ifindex;
	return str_to_long(zone, 1, INT32_MAX, &index) ? index : 0;
}

static bool dial(struct exchange *exchange)
{
	const struct dnssd_resolver *resolver = exchange->resolver;
	const struct dnssd_server *server = &resolver->conf->servers[exchange->server];
	int type = exchange->tcp ? SOCK_STREAM : SOCK_DGRAM;
	union dnssd_sockaddr to;
	socklen_t len;

	hang_up(exchange);
	exchange->received = 0;
	exchange->dialled_at = loop_now();
	/* Anybody on the way to another host could set the flag. */
	if (resolver->dnssec && !resolver->conf->trust_ad &&
	    !dnssd_addr_is_loopback(&server->addr)) {
		exchange->cause = exchange->cause ?:
			"no resolver is trusted for DNSSEC: run one on this host, or set \"options trust-ad\" in resolv.conf";
		return false;
	}
	exchange->cause = exchange->cause ?: "no DNS server answers";

	len = dnssd_addr_to_socket(&to, &server->addr, DNS_PORT,
				   zone_index(resolver->links, server->zone));
	exchange->watch.fd = socket(to.any.sa_family,
				    type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (exchange->watch.fd < 0 ||
	    (connect(exchange->watch.fd, &to.any, len) && errno != EINPROGRESS))
		return false;
	if (exchange->tcp)
		return !loop_watch_add(&exchange->watch, exchange->watch.fd, EPOLLOUT);
	return send_question(exchange);
}

uint64_t dnssd_resolver_timeout(const struct dnssd_resolver *resolver)
{
	return resolver->conf->timeout ? resolver->conf->timeout * 1000ULL : TIMEOUT_MS;
}

/*
 * Each round asks every server. Unless we were told to wait, or have seen that
 * it pays, only the last round is patient: a dead server then costs little.
 */
static uint64_t patience(const struct exchange *exchange)
{
	const struct dnssd_resolver *resolver = exchange->resolver;
	const struct dnssd_resolvconf *conf = resolver->conf;

	if (conf->timeout || resolver->slow || exchange->tcp ||
	    exchange->attempts > (conf->attempts - 1U) * conf->n_servers)
		return dnssd_resolver_timeout(resolver);
	return QUICK_MS;
}

static void try_next(struct exchange *exchange)
{
	const struct dnssd_resolvconf *conf = exchange->resolver->conf;

	exchange->tcp = conf->use_tcp;
	while (exchange->attempts < conf->attempts * conf->n_servers) {
		exchange->server = (exchange->first_server + exchange->attempts++) %
				   conf->n_servers;
		if (dial(exchange)) {
			loop_timer_after(&exchange->timer, patience(exchange));
			return;
		}
	}
	finish(exchange, NULL, 0);
}

static bool is_reply(const struct exchange *exchange, struct dns_reader *reader)
{
	struct dns_record question;

	if (reader->id != exchange->id || !(reader->flags & DNS_FLAG_RESPONSE))
		return false;
	/* A refusal need not repeat the question, and changes nothing we hold. */
	if (!reader->count[DNS_QUESTION])
		return dns_record_rcode_fault(reader->flags);
	return dns_reader_step(reader, &question) == DNS_READ_OK &&
	       question.type == exchange->lookup->type &&
	       dns_name_equal(question.name, exchange->lookup->name);
}

/* It looks like an empty answer, but only says whom else to ask. */
static bool is_referral(const struct dns_reader *reader)
{
	return !reader->count[DNS_ANSWER] &&
	       !(reader->flags & (DNS_FLAG_AUTHORITATIVE | DNS_FLAG_CAN_RECURSE |
				  DNS_FLAG_RCODE));
}

static void on_reply(struct exchange *exchange, const uint8_t *bytes, size_t len)
{
	struct dns_reader reader;

	if (!dns_reader_init(&reader, bytes, len) || !is_reply(exchange, &reader)) {
		if (exchange->tcp)
			try_next(exchange);
	} else if (dns_record_rcode_fault(reader.flags)) {
		exchange->no_edns |= (reader.flags & DNS_FLAG_RCODE) == DNS_RCODE_FORMERR;
		exchange->cause = dns_record_rcode_fault(reader.flags);
		try_next(exchange);
	} else if ((reader.flags & DNS_FLAG_TRUNCATED) && !exchange->tcp) {
		exchange->tcp = true;
		exchange->cause = "the answer needs TCP, which the DNS server does not take";
		loop_timer_after(&exchange->timer, patience(exchange));
		if (!dial(exchange))
			try_next(exchange);
	} else if (is_referral(&reader)) {
		exchange->cause = "the DNS server neither has the domain nor recurses";
		try_next(exchange);
	} else {
		exchange->resolver->favourite = exchange->server;
		exchange->resolver->slow = loop_now() - exchange->dialled_at > QUICK_MS;
		finish(exchange, bytes, len);
	}
}

static void read_datagram(struct exchange *exchange)
{
	uint8_t bytes[DNSSD_PACKET_MAX];
	ssize_t len = recv(exchange->watch.fd, bytes, sizeof(bytes), 0);

	if (len >= 0)
		on_reply(exchange, bytes, len);
	else if (errno != EAGAIN)
		try_next(exchange);
}

static void read_stream(struct exchange *exchange)
{
	uint8_t *answer = exchange->answer ?: xcalloc(1, PREFIX + UINT16_MAX);
	ssize_t got = recv(exchange->watch.fd, answer + exchange->received,
			   PREFIX + UINT16_MAX - exchange->received, 0);
	size_t len = answer[0] << 8 | answer[1];

	exchange->answer = answer;
	if (got > 0) {
		exchange->received += got;
		if (exchange->received >= PREFIX + len)
			on_reply(exchange, answer + PREFIX, len);
	} else if (!got || errno != EAGAIN) {
		try_next(exchange);
	}
}

static void on_ready(struct loop_watch *watch, uint32_t events)
{
	struct exchange *exchange = container_of(watch, struct exchange, watch);

	if (!exchange->tcp)
		read_datagram(exchange);
	else if (!(events & EPOLLOUT))
		read_stream(exchange);
	else if (!send_question(exchange))
		try_next(exchange);
}

static void on_timeout(struct loop_timer *timer)
{
	try_next(container_of(timer, struct exchange, timer));
}

void dnssd_resolver_ask(struct dnssd_resolver *resolver, struct dnssd_lookup *lookup)
{
	struct exchange *exchange = xcalloc(1, sizeof(*exchange));

	exchange->resolver = resolver;
	exchange->lookup = lookup;
	exchange->first_server = resolver->favourite;
	exchange->watch = (struct loop_watch) { on_ready, -1 };
	exchange->timer.expired = on_timeout;
	list_append(&resolver->exchanges, &exchange->entry);
	try_next(exchange);
}

void dnssd_resolver_cancel(struct dnssd_resolver *resolver)
{
	struct exchange *exchange;

	list_for_each(exchange, &resolver->exchanges, entry)
		finish(exchange, NULL, 0);
}
