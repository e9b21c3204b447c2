// SPDX-License-Identifier: GPL-2.0
/* What holds for the instances of every service. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/util.h"
#include "profile/profile.h"
#include "profile/require.h"
#include "profile/value.h"

#define AVAIL_OFFLINE	0
#define AVAIL_DEGRADED	2
/* Of a value, as much as a reason quotes. */
#define QUOTE_SIZE	128

/* Whether what follows a comma is "key=", and so not an item of a list. */
static bool starts_pair(struct dns_text text)
{
	size_t i = 0;

	text = txt_value_trim(text);
	while (i < text.len && (isalnum((unsigned char)text.bytes[i]) ||
				(text.bytes[i] && strchr("._-", text.bytes[i]))))
		i++;
	return i && i < text.len && text.bytes[i] == '=';
}

static void append_pairs(uint8_t *buffer, size_t *len, struct dns_text string)
{
	size_t start = 0;

	for (size_t i = 0; i <= string.len; i++) {
		struct dns_text pair = { string.bytes + start, i - start };

		if (i < string.len &&
		    (string.bytes[i] != ',' ||
		     !starts_pair((struct dns_text) { string.bytes + i + 1,
						      string.len - i - 1 })))
			continue;
		dns_txt_append(buffer, PROFILE_TXT_SIZE, len,
			       pair.len < string.len ? txt_value_trim(pair) : pair);
		start = i + 1;
	}
}

struct dns_cursor profile_txt(const struct profile *profile, struct dns_cursor txt,
			      uint8_t buffer[PROFILE_TXT_SIZE])
{
	struct dns_text string;
	size_t len = 0;

	if (!profile->comma_form && !profile->implied)
		return txt;
	while (dns_txt_next_string(&txt, &string)) {
		if (profile->comma_form)
			append_pairs(buffer, &len, string);
		else
			dns_txt_append(buffer, PROFILE_TXT_SIZE, &len, string);
	}
	if (profile->implied)
		dns_txt_append(buffer, PROFILE_TXT_SIZE, &len,
			       txt_value_of(profile->implied));
	return dns_txt_cursor(buffer, len);
}

char *profile_complain(const char *key, struct dns_text value, const char *what)
{
	char quote[QUOTE_SIZE];

	return xasprintf("%s=%s %s", key,
			 dns_name_escape(quote, sizeof(quote), value.bytes, value.len),
			 what);
}

const struct profile_key *profile_key(const struct profile *profile,
				      struct dns_text name)
{
	for (const struct profile_key *key = profile->keys; key && key->name; key++)
		if (dns_txt_is(name, key->name))
			return key;
	return NULL;
}

static bool are_versions(struct dns_text list)
{
	struct txt_version version;
	struct dns_text item;

	if (!list.len)
		return false;
	while (txt_value_next_item(&list, &item))
		if (!txt_value_version(item, &version) || version.count != 2 ||
		    isdigit((unsigned char)*item.bytes) ||
		    (version.parts[0] | version.parts[1]) > UINT16_MAX)
			return false;
	return true;
}

bool profile_key_accepts(const struct profile_key *key, struct dns_text value)
{
	int64_t integer;
	double number;

	switch (key->type) {
	case PROFILE_INTEGER:
		return txt_value_integer(value, &integer) &&
		       (!key->max || integer <= key->max);
	case PROFILE_NUMBER:
		return txt_value_number(value, &number) && number >= 0 &&
		       __builtin_isfinite(number);
	case PROFILE_WORD:
		return dns_txt_is(value, key->words[0]) || dns_txt_is(value, key->words[1]);
	case PROFILE_BOOL:
		return dns_txt_is(value, "true") || dns_txt_is(value, "false");
	case PROFILE_VERSIONS:
		return are_versions(value);
	default:
		return true;
	}
}

static char *complain_of_type(const struct profile_key *key, struct dns_text value)
{
	static const char *const complaints[] = {
		[PROFILE_INTEGER] = "is not a whole number",
		[PROFILE_NUMBER] = "is not a number",
		[PROFILE_BOOL] = "is neither true nor false",
		[PROFILE_VERSIONS] = "is not a list of versions like v1.0,v1.1",
	};
	char *what, *reason;

	if (key->type == PROFILE_WORD)
		what = xasprintf("is neither %s nor %s", key->words[0], key->words[1]);
	else if (key->max)
		what = xasprintf("%s from 0 to %lld", complaints[key->type],
				 (long long)key->max);
	else
		what = xstrdup(complaints[key->type]);
	reason = profile_complain(key->name, value, what);
	free(what);
	return reason;
}

static char *check_keys(const struct profile *profile, struct dns_cursor txt)
{
	for (const struct profile_key *key = profile->keys; key && key->name; key++) {
		struct dns_text value;

		if (!dns_txt_find(txt, key->name, &value)) {
			if (key->required)
				return xasprintf("the TXT record has no %s", key->name);
		} else if (!profile_key_accepts(key, value)) {
			return complain_of_type(key, value);
		}
	}
	return NULL;
}

/* A hint that cannot be read counts as absent: no disk is lost over it. */
static int64_t hint(struct dns_cursor txt, const char *key)
{
	int64_t integer = OFFER_UNSET;
	struct dns_text value;

	if (dns_txt_find(txt, key, &value))
		txt_value_integer(value, &integer);
	return integer;
}

static double latency(struct dns_cursor txt)
{
	struct dns_text value;
	double number;

	if (dns_txt_find(txt, "lat", &value) && txt_value_number(value, &number) && number >= 0)
		return number;
	return INFINITY;
}

char *profile_read_rank(struct profile_reading *reading)
{
	struct offer_rank *rank = &reading->offer->rank;
	int64_t avail = hint(reading->txt, "avail");

	rank->degraded = avail == AVAIL_DEGRADED;
	rank->priority = hint(reading->txt, "pri");
	if (rank->priority == OFFER_UNSET)
		rank->priority = hint(reading->txt, "prio");
	rank->srv_priority = reading->view->srv.priority;
	rank->load = hint(reading->txt, "load");
	rank->cost = hint(reading->txt, "cost");
	rank->latency = latency(reading->txt);
	rank->weight = reading->view->srv.weight;
	reading->offer->declined = avail == AVAIL_OFFLINE;
	return reading->offer->declined ? xstrdup("avail=0 says that it is offline") : NULL;
}

static const char *addr_fault(const struct dnssd_view *view,
			      const struct dnssd_addr *addr)
{
	if (!view->ifindex && dnssd_addr_needs_scope(addr))
		return "link-local, and unicast DNS names no interface";
	return dnssd_addr_fault(addr);
}

static void add_addr(struct offer *offer, const struct dnssd_addr *addr)
{
	for (size_t i = 0; i < offer->n_addrs; i++)
		if (!memcmp(&offer->addrs[i], addr, sizeof(*addr)))
			return;
	if (offer->n_addrs < OFFER_ADDRS_MAX)
		*array_append(offer->addrs, offer->n_addrs) = *addr;
}

/* Link-local addresses go last. Returns a reason if none at all is good. */
static char *read_addrs(const struct dnssd_view *view, struct offer *offer)
{
	char text[INET6_ADDRSTRLEN];
	struct dnssd_addr addr;

	for (int link_local = 0; link_local <= 1; link_local++) {
		for (size_t i = 0; i < view->n_addrs; i++) {
			addr = view->addrs[i];
			dnssd_addr_unmap(&addr);
			if (dnssd_addr_is_link_local(&addr) == link_local &&
			    !addr_fault(view, &addr))
				add_addr(offer, &addr);
		}
	}
	if (offer->n_addrs || !view->n_addrs)
		return NULL;
	return xasprintf("its address %s is %s", dnssd_addr_format(text, &addr),
			 addr_fault(view, &addr));
}

static char *check_complete(const struct profile *profile,
			    const struct dnssd_view *view)
{
	const char *separator = view->problem ? ": " : "";
	const char *problem = view->problem ?: "";
	char target[DNS_NAME_TEXT_SIZE];

	if (!view->srv.target)
		return xasprintf("no SRV record%s%s", separator, problem);
	if (!*view->srv.target || !view->srv.port)
		return xstrdup("its SRV record says that the service is not offered");
	if (!view->n_addrs)
		return xasprintf("no address (A or AAAA record) for %s%s%s",
				 dns_name_format(target, view->srv.target),
				 separator, problem);
	if (!view->has_txt && (view->resolving || view->problem || profile->needs_txt))
		return xasprintf("no TXT record%s%s", separator, problem);
	return NULL;
}

static char *check_required(struct profile_reading *reading)
{
	char quote[QUOTE_SIZE];

	for (size_t i = 0; i < reading->config->n_require; i++) {
		const char *condition = reading->config->require[i];

		if (require_met(condition, reading->txt))
			continue;
		reading->offer->declined = true;
		dns_name_escape(quote, sizeof(quote), condition, strlen(condition));
		return xasprintf("does not meet the requirement %s", quote);
	}
	return NULL;
}

void profile_read(const struct discovery_config *config,
		  const struct dnssd_view *view, struct offer *offer)
{
	const struct profile *profile = config->profile;
	uint8_t buffer[PROFILE_TXT_SIZE];
	struct profile_reading reading = {
		.config = config,
		.view = view,
		.txt = profile_txt(profile, view->txt, buffer),
		.offer = offer,
	};

	offer->ifindex = view->ifindex;
	offer->port = view->srv.port;
	offer->rank.priority = OFFER_UNSET;
	offer->rank.load = OFFER_UNSET;
	offer->rank.cost = OFFER_UNSET;
	offer->reason = read_addrs(view, offer) ?:
			check_complete(profile, view) ?:
			check_keys(profile, reading.txt) ?:
			profile->read(&reading) ?:
			check_required(&reading);

	if (!offer->reason)
		offer->state = OFFER_USABLE;
	else
		offer->state = view->resolving ? OFFER_RESOLVING : OFFER_REJECTED;
}

void profile_release(struct offer *offer)
{
	free(offer->reason);
	free(offer->addrs);
	free(offer->nqn);
}
