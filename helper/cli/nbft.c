// SPDX-License-Identifier: GPL-2.0
/* The command nbft. */
#include <stdio.h>

#include "cli/cli.h"
#include "cli/json.h"
#include "cli/nbft_network.h"
#include "cli/table.h"
#include "settings/config.h"

static const char usage[] =
	"Usage: nvme-autodisc nbft [OPTION]... [FILE]...\n"
	"Shows the firmware's NVMe boot tables, or those in the files. Exits with 3 if\n"
	"there is none.\n\n"
	"      --configure NAME  give this interface its VLANs, addresses and routes\n"
	"  -j, --json            print JSON\n";

enum { OPTION_CONFIGURE = 256 };

/* The next call reuses the buffer. */
static const char *nbft_words_needs(const struct nbft_security *security)
{
	static char text[64];

	snprintf(text, sizeof(text), "%s%s%s%s", security->authentication ? " authentication" : "",
		 security->tls ? " tls" : "", security->restricted ? " restricted" : "",
		 security->missing ? " unknown" : "");
	return *text ? text + 1 : NULL;
}

static void nbft_print_adapter(struct table *out, const struct nbft_adapter *adapter)
{
	char text[ADDRESS_TEXT_SIZE];

	table_cell(out, "%u", adapter->index);
	table_cell(out, "%s", nbft_network_mac(adapter));
	table_cell(out, "%.0u", adapter->vlan);
	if (address_format(&adapter->address, 0, text))
		table_cell(out, "%s/%u%s", text, adapter->prefix, adapter->dhcp ? " (DHCP)" : "");
	else
		table_cell(out, "%s", "");
	table_cell(out, "%s", address_format(&adapter->gateway, 0, text) ?: "");
	table_end_row(out);
}

static void nbft_print(const struct nbft_table *table)
{
	char text[ADDRESS_TEXT_SIZE];
	struct table out = {};

	table_note(&out, "Table:    %s", table->path);
	table_note(&out, "Host NQN: %s", table->hostnqn ?: "-");
	table_note(&out, "Host ID:  %s", table->has_hostid ? uuid_format(table->hostid, text) : "-");
	table_print(&out);

	putchar('\n');
	table_header(&out, "ADAPTER MAC VLAN ADDRESS GATEWAY");
	for (size_t i = 0; i < table->adapter_count; i++)
		nbft_print_adapter(&out, &table->adapters[i]);
	table_print(&out);

	putchar('\n');
	table_header(&out, "ADAPTER TARGET NQN NSID NEEDS");
	for (size_t i = 0; i < table->path_count; i++) {
		const struct nbft_path *path = &table->paths[i];

		table_cell(&out, "%u", path->adapter);
		table_cell(&out, "%s port %s", address_format(&path->address, 0, text), path->port);
		table_cell(&out, "%s", path->nqn);
		table_cell(&out, "%.0u%s", path->nsid, path->unavailable ? "(not reached)" : "");
		table_cell(&out, "%s", nbft_words_needs(&path->security) ?: "");
		table_end_row(&out);
	}
	for (size_t i = 0; i < table->discovery_count; i++) {
		const struct nbft_discovery *discovery = &table->discoveries[i];

		table_cell(&out, "%u", discovery->adapter);
		table_cell(&out, "%s", discovery->uri);
		table_cell(&out, "%s", discovery->nqn);
		table_cell(&out, "%s", "");
		table_cell(&out, "%s", nbft_words_needs(&discovery->security) ?: "");
		table_end_row(&out);
	}
	table_print(&out);
}

static void nbft_describe_adapter(struct json_object *object, const struct nbft_adapter *adapter)
{
	char text[ADDRESS_TEXT_SIZE];

	json_add_int(object, "index", adapter->index);
	json_add_string(object, "mac", nbft_network_mac(adapter));
	json_add_int(object, "vlan", adapter->vlan);
	json_add_string(object, "address", address_format(&adapter->address, 0, text));
	json_add_int(object, "prefix", adapter->prefix);
	json_add_string(object, "gateway", address_format(&adapter->gateway, 0, text));
	json_add_int(object, "metric", adapter->metric);
	json_add_bool(object, "default_route", adapter->default_route);
	json_add_bool(object, "dhcp", adapter->dhcp);
}

static void nbft_describe_path(struct json_object *object, const struct nbft_path *path)
{
	char text[ADDRESS_TEXT_SIZE];

	json_add_int(object, "index", path->index);
	json_add_int(object, "adapter", path->adapter);
	json_add_string(object, "address", address_format(&path->address, 0, text));
	json_add_string(object, "port", path->port);
	json_add_string(object, "nqn", path->nqn);
	json_add_int(object, "nsid", path->nsid);
	json_add_bool(object, "hdr_digest", path->hdr_digest);
	json_add_bool(object, "data_digest", path->data_digest);
	json_add_bool(object, "unavailable", path->unavailable);
	json_add_string(object, "needs", nbft_words_needs(&path->security));
}

static void nbft_describe(struct json_object *object, const struct nbft_table *table)
{
	struct json_object *list, *item;
	char id[UUID_TEXT_SIZE];

	json_add_string(object, "path", table->path);
	json_add_string(object, "hostnqn", table->hostnqn);
	json_add_string(object, "hostid", table->has_hostid ? uuid_format(table->hostid, id) : NULL);
	list = json_add_array(object, "adapters");
	for (size_t i = 0; i < table->adapter_count; i++)
		nbft_describe_adapter(json_add_object(list, NULL), &table->adapters[i]);
	list = json_add_array(object, "paths");
	for (size_t i = 0; i < table->path_count; i++)
		nbft_describe_path(json_add_object(list, NULL), &table->paths[i]);
	list = json_add_array(object, "discovery");
	for (size_t i = 0; i < table->discovery_count; i++) {
		item = json_add_object(list, NULL);
		json_add_int(item, "index", table->discoveries[i].index);
		json_add_int(item, "adapter", table->discoveries[i].adapter);
		json_add_string(item, "uri", table->discoveries[i].uri);
		json_add_string(item, "nqn", table->discoveries[i].nqn);
		json_add_string(item, "needs", nbft_words_needs(&table->discoveries[i].security));
	}
}

static void nbft_show(const struct config *config, bool json)
{
	struct json_object *top, *list;

	if (!json) {
		for (size_t i = 0; i < config->table_count; i++) {
			if (i)
				putchar('\n');
			nbft_print(&config->tables[i]);
		}
		if (!config->table_count)
			puts("There is no boot table, or the settings turn it off.");
		return;
	}
	top = json_object_new_object();
	list = json_add_array(top, "tables");
	for (size_t i = 0; i < config->table_count; i++)
		nbft_describe(json_add_object(list, NULL), &config->tables[i]);
	json_print(top);
}

static int nbft_read_files(struct config *config, char **paths)
{
	struct nbft_table table;
	int err = 0;

	for (; *paths; paths++) {
		const struct text origin = { .path = *paths, .foreign = true };

		if (nbft_table_read(&table, &origin))
			err = -EINVAL;
		else
			*array_append(config->tables, config->table_count) = table;
	}
	return err;
}

int cmd_nbft(int argc, char **argv)
{
	static const struct flag options[] = {
		{ "configure", required_argument, OPTION_CONFIGURE, RELEASE_2 },
		{ "json", no_argument, 'j', RELEASE_2 },
		{}
	};
	int option, status = EXIT_SUCCESS;
	const char *interface = NULL;
	struct config config = {};
	bool json = false;

	while ((option = cli_option(argc, argv, options, usage)) != -1) {
		if (option == OPTION_CONFIGURE)
			interface = optarg;
		json |= option == 'j';
	}
	if (optind < argc ? nbft_read_files(&config, argv + optind) :
			    config_load(&config, &(struct config_flags){}))
		status = EXIT_USAGE;
	else if (!config.table_count)
		status = EXIT_NOT_FOUND;

	for (size_t i = 0; interface && i < config.table_count; i++)
		if (nbft_network_configure(&config.tables[i], interface))
			status = EXIT_FAILURE;
	if (!interface && status != EXIT_USAGE)
		nbft_show(&config, json);
	config_free(&config);
	return status;
}
