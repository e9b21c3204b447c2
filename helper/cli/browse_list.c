// SPDX-License-Identifier: GPL-2.0
/* How "browse" shows what it has found. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/browse.h"
#include "cli/table.h"
#include "dnssd/browser.h"
#include "profile/value.h"

#define APP_PREFIX	"app."
/* Of a TXT record, as much as a table shows. */
#define TXT_CELL_SIZE	400

struct row {
	const struct offer *offer;
	struct dnssd_view view;
	const char *ifname;		/* NULL for unicast DNS */
	const char *role;
	struct dns_cursor txt;		/* as advertised, one pair to a string */
	uint8_t buffer[PROFILE_TXT_SIZE];
};

static void read_row(struct row *row, const struct browse_list *list,
		     const struct offer *offer)
{
	const struct profile *profile = list->profile;

	row->offer = offer;
	dnssd_instance_view(offer->instance, &row->view);
	row->ifname = dnssd_browser_ifname(list->browser, offer->ifindex);
	row->txt = profile->comma_form ? profile_txt(profile, row->view.txt, row->buffer) :
					 row->view.txt;
	row->role = NULL;
	for (size_t i = 0; profile->roles && profile->services[i]; i++)
		if ((row->view.services >> i & 1) && profile->roles[i])
			row->role = profile->roles[i];
}

/* With its zone, so that it can be pasted into a command. */
static char *format_addr(const struct row *row, const struct dnssd_addr *addr)
{
	bool zone = row->ifname && dnssd_addr_needs_scope(addr);
	char text[INET6_ADDRSTRLEN];

	return xasprintf("%s%s%s", dnssd_addr_format(text, addr), zone ? "%" : "",
			 zone ? row->ifname : "");
}

static void add_typed(json_object *parent, const struct profile_key *key,
		      struct dns_text value)
{
	char text[TXT_VALUE_SIZE];
	struct dns_text item;
	json_object *array;
	int64_t integer;
	double number;

	if (!profile_key_accepts(key, value))
		return;
	if (key->type == PROFILE_INTEGER && txt_value_integer(value, &integer)) {
		json_add_int(parent, key->name, integer);
	} else if (key->type == PROFILE_NUMBER && txt_value_number(value, &number)) {
		snprintf(text, sizeof(text), "%.15g", number);
		json_add(parent, key->name, json_object_new_double_s(number, text));
	} else if (key->type == PROFILE_BOOL) {
		json_add_bool(parent, key->name, dns_txt_is(value, "true"));
	} else if (key->type == PROFILE_WORD) {
		json_add_string(parent, key->name, key->words[!dns_txt_is(value, key->words[0])]);
	} else if (key->type == PROFILE_LIST || key->type == PROFILE_VERSIONS) {
		array = json_add_array(parent, key->name);
		while (txt_value_next_item(&value, &item))
			if (item.len)
				json_add_bytes(array, NULL, item.bytes, item.len);
	} else {
		json_add_bytes(parent, key->name, value.bytes ?: "", value.len);
	}
}

static void add_value(json_object *parent, const char *key, struct dns_text value)
{
	if (value.bytes)
		json_add_bytes(parent, key, value.bytes, value.len);
	else
		json_add_bool(parent, key, true);
}

static void add_txt(json_object *json, const struct profile *profile,
		    struct dns_cursor txt)
{
	json_object *pairs = json_add_object(json, "txt");
	json_object *parameters = json_add_object(json, "parameters");
	json_object *app = NULL;
	struct dns_pair pair;

	while (dns_txt_next_pair(&txt, &pair)) {
		const struct profile_key *typed = profile_key(profile, pair.key);
		char key[4 * TXT_VALUE_SIZE];

		dns_name_escape(key, sizeof(key), pair.key.bytes, pair.key.len);
		for (char *at = key; *at; at++)
			*at = (char)tolower((unsigned char)*at);
		if (json_object_object_get_ex(pairs, key, NULL))
			continue;

		add_value(pairs, key, pair.value);
		if (typed)
			add_typed(parameters, typed, pair.value);
		if (str_after(key, APP_PREFIX)) {
			app = app ?: json_add_object(parameters, "app");
			add_value(app, str_after(key, APP_PREFIX), pair.value);
		}
	}
}

static void add_srv(json_object *json, const struct dns_srv *srv)
{
	char host[DNS_NAME_TEXT_SIZE];

	json_add_string(json, "host", srv->target ? dns_name_format(host, srv->target) : NULL);
	json_add(json, "port", srv->target ? json_object_new_int(srv->port) : NULL);
	json_add(json, "priority", srv->target ? json_object_new_int(srv->priority) : NULL);
	json_add(json, "weight", srv->target ? json_object_new_int(srv->weight) : NULL);
}

static void add_offer(json_object *array, const struct browse_list *list,
		      const struct offer *offer)
{
	json_object *json = json_add_object(array, NULL), *addrs;
	struct row row;

	read_row(&row, list, offer);
	json_add_string(json, "name", offer->name);
	json_add_bytes(json, "instance", row.view.name + 1, row.view.name[0]);
	json_add_string(json, "source", offer->ifindex ? "mdns" : "dns");
	json_add_string(json, "interface", row.ifname);
	add_srv(json, &row.view.srv);

	addrs = json_add_array(json, "addresses");
	for (size_t i = 0; i < offer->n_addrs; i++) {
		char *text = format_addr(&row, &offer->addrs[i]);

		json_add_string(addrs, NULL, text);
		free(text);
	}

	if (list->profile->roles) {
		json_add_string(json, "transport",
				offer->nqn ? offer_transport_name(offer->transport) : NULL);
		json_add_string(json, "nqn", offer->nqn);
		json_add_string(json, "role", row.role);
	}
	add_txt(json, list->profile, row.txt);
	if (list->profile->api) {
		char *url = browse_url(list, offer);

		json_add_string(json, "url", url);
		free(url);
	}
	json_add_string(json, "probe", offer == list->usable[0] ? list->answer : NULL);
	json_add_string(json, "reason", offer->reason);
}

json_object *browse_list_json(const struct browse_list *list)
{
	json_object *json = json_object_new_object();
	json_object *usable = json_add_array(json, "instances");
	json_object *rejected = json_add_array(json, "rejected");

	for (size_t i = 0; i < list->n_usable; i++)
		add_offer(usable, list, list->usable[i]);
	for (size_t i = 0; i < list->n_rejected; i++)
		add_offer(rejected, list, list->rejected[i]);
	return json;
}

/* The cells that every row starts with. */
static void begin_row(struct table *table, const struct row *row,
		      enum table_colour colour)
{
	table_cell(table, "%s", row->offer->name);
	table_colour(table, colour);
	table_cell(table, "%s", row->ifname ?: "DNS");
}

static void txt_cell(struct table *table, const struct row *row)
{
	struct dns_cursor txt = row->txt;
	char cell[TXT_CELL_SIZE] = "";
	struct dns_text string;
	size_t len = 0;

	if (row->role)
		len = snprintf(cell, sizeof(cell), "(%s)", row->role);
	while (dns_txt_next_string(&txt, &string) && len + 1 < sizeof(cell)) {
		if (len && string.len)
			cell[len++] = ' ';
		len += strlen(dns_name_escape(cell + len, sizeof(cell) - len,
					      string.bytes, string.len));
	}
	table_cell(table, "%s", cell);
}

static void add_usable(struct table *table, const struct browse_list *list,
		       const struct row *row, size_t rank)
{
	char *url = browse_url(list, row->offer);
	char *addr = format_addr(row, &row->offer->addrs[0]);

	table_cell(table, "%zu", rank);
	begin_row(table, row, row->offer->rank.degraded ? TABLE_YELLOW : TABLE_GREEN);
	if (row->offer->n_addrs > 1)
		table_cell(table, "%s (+%zu)", addr, row->offer->n_addrs - 1);
	else
		table_cell(table, "%s", addr);
	table_cell(table, "%u", row->offer->port);
	if (url)
		table_cell(table, "%s", url);
	txt_cell(table, row);
	table_end_row(table);
	if (rank == 1 && list->answer)
		table_note(table, "      probed: %s", list->answer);
	free(url);
	free(addr);
}

void browse_list_print(const struct browse_list *list)
{
	struct table table = {};
	struct row row;

	if (list->n_usable)
		table_header(&table, list->profile->api ? "RANK INSTANCE VIA ADDRESS PORT URL TXT" :
							  "RANK INSTANCE VIA ADDRESS PORT TXT");
	for (size_t i = 0; i < list->n_usable; i++) {
		read_row(&row, list, list->usable[i]);
		add_usable(&table, list, &row, i + 1);
	}
	table_print(&table);

	if (list->n_usable && list->n_rejected)
		putchar('\n');
	if (list->n_rejected)
		table_header(&table, "REJECTED VIA REASON");
	for (size_t i = 0; i < list->n_rejected; i++) {
		read_row(&row, list, list->rejected[i]);
		begin_row(&table, &row, TABLE_RED);
		table_cell(&table, "%s", row.offer->reason);
		table_end_row(&table);
	}
	table_print(&table);
}
