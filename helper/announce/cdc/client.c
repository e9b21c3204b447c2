// SPDX-License-Identifier: GPL-2.0
/*
 * The worker that keeps one CDC informed (TP 8009, A.3.4). It has a process to
 * itself, so it may wait for that CDC.
 *
 * For a push, the connection stays open: its loss is the only sign that the CDC
 * has restarted. That a CDC is no longer advertised takes nothing back, and only
 * ends the retries.
 */
#include <string.h>
#include <sys/param.h>

#include "announce/cdc/dhchap.h"
#include "announce/cdc/pull.h"
#include "announce/cdc/push.h"
#include "announce/worker.h"
#include "base/log.h"

#define RETRY_FIRST_MS	1000
#define RETRY_MAX_MS	30000
#define KEEP_ALIVE_MS	(ADMIN_KEEP_ALIVE_MS / 3)

static struct peer cdc;
static char name[PEER_NAME_SIZE];
static struct credentials credentials;
static struct admin_identity self;
static struct tcp tcp;
static struct push push;
/* What the CDC was last asked to pull. */
static struct cdc_entries pulled;

static uint64_t retry_at, backoff;
static char reported[sizeof(tcp.error)];

static void client_disconnect(void);

/* Our advertisements step back only for a CDC that has taken our entries. */
static void client_tell(bool registered)
{
	if (cdc.registered == registered)
		return;
	cdc.registered = registered;
	worker_tell(&cdc);
}

static void client_failed(void)
{
	char addr[INET6_ADDRSTRLEN];

	if (strcmp(reported, tcp.error) != 0)
		log_limited(LOG_WARNING, "cannot keep the CDC \"%s\" at %s port %u up to date: %s",
			    name, dnssd_addr_format(addr, &cdc.addr), cdc.port, tcp.error);
	str_copy(reported, tcp.error, sizeof(reported));
	if (!tcp.open)
		client_disconnect();
	backoff = MIN(backoff ? 2 * backoff : RETRY_FIRST_MS, RETRY_MAX_MS);
	retry_at = cdc.gone ? LOOP_NEVER : loop_now() + backoff;
	worker_wake(retry_at);
}

/* We ask for no events, so between commands anything at all means the end. */
static void client_on_readable(struct loop_watch *watch, uint32_t events)
{
	if (tcp_is_quiet(&tcp))
		return;
	tcp_fail(&tcp, "it closed the connection");
	client_failed();
}

static void client_keep_alive(struct loop_timer *timer)
{
	if (admin_command(&tcp, ADMIN_KEEP_ALIVE, 0, NULL, 0) < 0) {
		client_failed();
		return;
	}
	/* Only now, or a CDC that hangs up each time would be asked every second. */
	if (!*reported)
		backoff = 0;
	loop_timer_after(timer, KEEP_ALIVE_MS);
}

/* Closing the socket ends the watch, as nothing else has that descriptor. */
static struct loop_watch idle = { .ready = client_on_readable };
static struct loop_timer keep_alive = { .expired = client_keep_alive };

static void client_disconnect(void)
{
	tcp_close(&tcp);
	loop_timer_stop(&keep_alive);
	push_doubt(&push);
}

static bool client_open(bool kickstart)
{
	const struct psk *psk = credentials_find_psk(&credentials, cdc.nqn);
	struct dnssd_link *link = worker_links.first;

	if (credentials.n_psks && !psk)
		return tcp_fail(&tcp, "tls-keys has no key for it, or for any discovery controller");
	while (link && strcmp(link->name, cdc.ifname) != 0)
		link = link->next;
	return tcp_open(&tcp, &cdc.addr, cdc.port, link ? link->ifindex : 0, psk, kickstart);
}

static bool client_connect(void)
{
	bool asked;

	if (!client_open(false) || !admin_connect(&tcp, &self, cdc.nqn, &asked))
		return false;
	/* A CDC that has to prove itself is not let off by asking for nothing. */
	if ((asked || credentials.cdc.len) && !dhchap_run(&tcp, &credentials, cdc.nqn))
		return false;
	if (!admin_enable(&tcp))
		return false;
	loop_watch_add(&idle, tcp.fd, EPOLLIN);
	loop_timer_after(&keep_alive, KEEP_ALIVE_MS);
	return true;
}

static void client_push(struct cdc_entries *wanted)
{
	if (push_want(&push, wanted) && retry_at <= loop_now()) {
		if ((tcp.open || client_connect()) && push_send(&push, &tcp, &self)) {
			log_limited(LOG_INFO, "the CDC \"%s\" is up to date (entries: %zu, from %s)",
				    name, push.current.count, self.nqn);
			*reported = '\0';
			client_tell(push.current.count);
		} else {
			client_tell(false);
			client_failed();
		}
	}
	if (!push.current.count && !push.stale.count)
		client_disconnect();
}

/* Again after each change, since the CDC need not stay connected to hear of it. */
static void client_pull(struct cdc_entries *wanted)
{
	struct cdc_entries controllers = {};
	char nqn[NQN_SIZE];

	if (cdc_entries_equal(wanted, &pulled) || retry_at > loop_now()) {
		cdc_entries_clear(wanted);
		return;
	}
	cdc_entries_clear(&pulled);
	pulled = *wanted;
	cdc_entries_collect(&controllers, true);
	if (!controllers.count) {
		client_tell(false);
		return;
	}

	if (client_open(true) && pull_request(&tcp, &controllers, pulled.count, nqn)) {
		log_limited(LOG_INFO, "the CDC \"%s\" will pull our entries, as %s", name, nqn);
		*reported = '\0';
		backoff = 0;
		client_tell(true);
	} else {
		cdc_entries_clear(&pulled);
		client_tell(false);
		client_failed();
	}
	tcp_close(&tcp);
	cdc_entries_clear(&controllers);
}

/* A pull is not taken back: the controllers go on, and so does the CDC's reading. */
static void client_take_back(void)
{
	retry_at = 0;
	client_push(&(struct cdc_entries){});
}

static void client_follow(const struct peer *next)
{
	const struct credentials *given = &worker_plan.options.credentials;
	bool renamed = strcmp(credentials.hostnqn, given->hostnqn) != 0;
	bool other = renamed || !peer_same(&cdc, next);
	bool moved = other || memcmp(&cdc.addr, &next->addr, sizeof(cdc.addr)) != 0 ||
		     cdc.port != next->port || strcmp(cdc.nqn, next->nqn) != 0 ||
		     memcmp(&credentials, given, sizeof(*given)) != 0;	/* NOLINT: zeroed */
	bool registered;

	/* Entries can be taken back only under the name that gave them. */
	if (renamed)
		client_take_back();
	memcpy(&credentials, given, sizeof(*given));
	if (other) {
		push_clear(&push);
		admin_identify_self(&self, worker_plan.options.hostname, credentials.hostnqn);
	}
	registered = cdc.registered && peer_same(&cdc, next);
	if (moved)
		client_disconnect();
	if (moved || (cdc.gone && !next->gone)) {
		cdc_entries_clear(&pulled);
		*reported = '\0';
		retry_at = 0;
		backoff = 0;
	}
	cdc = *next;
	cdc.registered = registered;
	peer_name(name, &cdc);
}

static void client_changed(void)
{
	struct cdc_entries wanted = {};

	/* A link may change before the first plan has come. */
	if (!worker_plan.options.cdc.addr.len)
		return;
	client_follow(&worker_plan.options.cdc);
	cdc_entries_collect(&wanted, false);
	if (cdc.kind == PEER_CDC_FOR_PUSH)
		client_push(&wanted);
	else
		client_pull(&wanted);
	if (retry_at > loop_now())
		worker_wake(retry_at);
}

const struct worker cdc_worker = {
	.name = "cdc-client",
	.changed = client_changed,
	.stop = client_take_back,
};
