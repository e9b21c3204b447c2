// SPDX-License-Identifier: GPL-2.0
/* The addresses of an endpoint that is given by a host name. */
#include <netdb.h>
#include <string.h>

#include "client/hostname.h"

void hostname_look_up(const char *name, struct hostname_answer *answer)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	struct addrinfo *list;
	char text[NI_MAXHOST];
	size_t count = 0;

	memset(answer, 0, sizeof(*answer));
	answer->error = getaddrinfo(name, NULL, &hints, &list);
	if (answer->error)
		return;
	for (const struct addrinfo *at = list; at && count < NVME_AUTODISC_MAX_ADDRS;
	     at = at->ai_next) {
		if (getnameinfo(at->ai_addr, at->ai_addrlen, text, sizeof(text), NULL, 0,
				NI_NUMERICHOST))
			continue;
		text[strcspn(text, "%")] = '\0';
		count += address_parse(&answer->addresses[count], text, NULL);
	}
	freeaddrinfo(list);
}

static bool hostname_suits(const struct address *address,
			   const struct module_endpoint *endpoint)
{
	if ((address->len != 4 && address->len != 16) || !address_is_unicast(address) ||
	    (endpoint->host_address.len && endpoint->host_address.len != address->len) ||
	    (address_is_link_local(address) && !*endpoint->ifname))
		return false;
	for (size_t i = 0; i < endpoint->address_count; i++)
		if (!memcmp(&endpoint->addresses[i], address, 1 + address->len))
			return false;
	return true;
}

const char *hostname_apply(const struct hostname_answer *answer,
			   struct module_endpoint *endpoint)
{
	size_t before = endpoint->address_count;

	if (answer->error)
		return gai_strerror(answer->error);
	endpoint->address_count = 0;
	for (size_t i = 0; i < NVME_AUTODISC_MAX_ADDRS; i++)
		if (hostname_suits(&answer->addresses[i], endpoint))
			endpoint->addresses[endpoint->address_count++] = answer->addresses[i];
	if (endpoint->address_count)
		return NULL;
	endpoint->address_count = before;
	return "it has no address that can be used";
}
