// SPDX-License-Identifier: GPL-2.0
/* Where an NMOS API is: PROTOCOL://HOST:PORT/x-nmos/API/VERSION/ */
#include <ctype.h>
#include <string.h>

#include "cli/browse.h"
#include "dnssd/browser.h"

/* Any other byte could change what the URL means. */
static bool is_host_name(const char *text)
{
	for (; *text; text++)
		if (!isalnum((unsigned char)*text) && !strchr("-_.", *text))
			return false;
	return true;
}

/* A certificate is for a name. Otherwise an address spares clients the need of mDNS. */
static char *format_host(const struct browse_list *list, const struct offer *offer,
			 const uint8_t *target, bool secure)
{
	const char *ifname = dnssd_browser_ifname(list->browser, offer->ifindex);
	char text[DNS_NAME_TEXT_SIZE];

	if (secure && is_host_name(dns_name_format(text, target)))
		return xstrdup(text);
	dnssd_addr_format(text, offer->addrs);
	if (ifname && dnssd_addr_needs_scope(offer->addrs))
		return xasprintf("[%s%%25%s]", text, ifname);
	return xasprintf(offer->addrs->len == 4 ? "%s" : "[%s]", text);
}

char *browse_url(const struct browse_list *list, const struct offer *offer)
{
	struct dns_text protocol = {};
	struct dnssd_view view;
	char *host, *url;
	bool secure;

	if (!list->profile->api || offer->state != OFFER_USABLE)
		return NULL;
	dnssd_instance_view(offer->instance, &view);
	dns_txt_find(view.txt, "api_proto", &protocol);
	secure = dns_txt_is(protocol, "https");

	/* For a moment, a usable instance may be between two SRV records. */
	host = format_host(list, offer, view.srv.target, secure && view.srv.target);
	url = xasprintf("%s://%s:%u/x-nmos/%s/v%u.%u/", secure ? "https" : "http", host,
			offer->port, list->profile->api, offer->rank.version >> 16,
			offer->rank.version & UINT16_MAX);
	free(host);
	return url;
}
