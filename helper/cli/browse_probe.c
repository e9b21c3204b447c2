// SPDX-License-Identifier: GPL-2.0
/* "browse --probe": tries the instances in order of rank, as a client would. */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/browse.h"
#include "cli/cli.h"
#include "cli/http.h"

#define HTTP_SERVER_ERROR	500

void browse_probe_prepare(const struct profile *profile)
{
	if (profile->roles)
		cli_usage_error("--probe is not for NVMe, where 'nvme-autodisc status' tells what works");
	if (strcasestr(profile->services[0], "._udp"))
		cli_usage_error("--probe needs a service over TCP");
	if (profile->api && !http_load())
		log_die(EXIT_FAILURE, "--probe needs libcurl for NMOS, and that is not installed");
}

static int connect_to(const struct offer *offer, uint64_t timeout_ms)
{
	union dnssd_sockaddr to;
	socklen_t len = dnssd_addr_to_socket(&to, offer->addrs, offer->port, offer->ifindex);
	struct pollfd done = { .events = POLLOUT };
	int err = ETIMEDOUT;

	done.fd = socket(to.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (done.fd < 0)
		return -errno;
	if (connect(done.fd, &to.any, len) && errno != EINPROGRESS)
		err = errno;
	else if (poll(&done, 1, (int)timeout_ms) > 0)
		getsockopt(done.fd, SOL_SOCKET, SO_ERROR, &err, &(socklen_t) { sizeof(err) });
	close(done.fd);
	return -err;
}

/* Tries its first address, and says in @outcome what came of that. */
static bool try_first(const struct browse_list *list, const struct offer *offer,
		      uint64_t timeout_ms, char **outcome)
{
	char *url = browse_url(list, offer);
	long result = url ? http_get(url, offer->addrs, offer->ifindex, timeout_ms, outcome) :
			    connect_to(offer, timeout_ms);
	bool works = url ? result > 0 && result < HTTP_SERVER_ERROR : !result;

	if (result == -ETIMEDOUT)
		*outcome = xasprintf("no answer within %g s", (double)timeout_ms / 1000);
	else if (result < 0)
		*outcome = xstrdup(strerror((int)-result));
	else if (result)
		*outcome = xasprintf("HTTP status %ld", result);
	else if (works)
		*outcome = xstrdup("connected");
	free(url);
	return works;
}

static void rotate_addresses(struct offer *offer)
{
	struct dnssd_addr first = offer->addrs[0];

	memmove(offer->addrs, offer->addrs + 1, (offer->n_addrs - 1) * sizeof(first));
	offer->addrs[offer->n_addrs - 1] = first;
}

/* The address that works ends up first. If none does, the reason is that of the best. */
static char *try_offer(const struct browse_list *list, struct offer *offer, uint64_t timeout_ms)
{
	char text[INET6_ADDRSTRLEN], *reason = NULL, *outcome = NULL;

	for (size_t i = 0; i < offer->n_addrs; i++) {
		if (try_first(list, offer, timeout_ms, &outcome)) {
			free(reason);
			return outcome;
		}
		reason = reason ?: xasprintf("probing %s port %u: %s",
					     dnssd_addr_format(text, offer->addrs), offer->port,
					     outcome);
		free(outcome);
		rotate_addresses(offer);
	}
	offer->state = OFFER_REJECTED;
	offer->reason = reason;
	return NULL;
}

char *browse_probe(const struct browse_list *list, uint64_t timeout_ms)
{
	char *answer = NULL;

	for (size_t i = 0; i < list->n_usable && !answer; i++)
		answer = try_offer(list, list->usable[i], timeout_ms);
	return answer;
}
