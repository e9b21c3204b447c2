// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "announce/publish/advice.h"
#include "announce/publish/conf.h"
#include "base/value.h"

/* IANA: nvme-disc and nvme, whose port RDMA uses for discovery too. */
#define PORT_DISCOVERY	8009
#define PORT_RDMA	4420
#define PORT_DNS	53

static const struct {
	const char *name;
	const char *argument;
} kinds[CONF_KINDS] = {
	[CONF_ANNOUNCE]		= { "announce", NULL },
	[CONF_NVMET]		= { "nvmet", NULL },
	[CONF_PORT]		= { "port", "NUMBER" },
	[CONF_CONTROLLER]	= { "controller", "NAME" },
	[CONF_PROXY]		= { "proxy", "NAME" },
	[CONF_SERVICE]		= { "service", "NAME" },
	[CONF_UPDATE]		= { "update", NULL },
	[CONF_REGISTRATION]	= { "registration", NULL },
};

struct parser {
	struct conf *conf;
	struct conf_section *section;
};

static const struct conf_section absent;

long conf_number(const struct conf_section *section, enum conf_key key)
{
	return section->set[key] ? section->numbers[key] : key_default(key);
}

static struct conf_section *conf_find(const struct conf *conf, enum conf_kind kind,
				      const char *argument)
{
	for (size_t i = 0; i < conf->n_sections; i++)
		if (conf->sections[i].kind == kind &&
		    !strcasecmp(conf->sections[i].argument, argument))
			return &conf->sections[i];
	return NULL;
}

static int conf_open_section(struct parser *parser, const struct ini_entry *entry)
{
	const char *argument = entry->argument, *fault = key_check_name(argument);
	struct conf *conf = parser->conf;
	enum conf_kind kind = 0;
	char number[16];
	long id;

	while (kind < CONF_KINDS && strcmp(kinds[kind].name, entry->section) != 0)
		kind++;
	if (kind == CONF_KINDS)
		return text_error(entry->text, "there is no section [%s], only announce, nvmet, port, controller, proxy, service, update and registration",
				  entry->section);
	if (!*argument != !kinds[kind].argument)
		return text_error(entry->text, "write it as [%s%s%s]", entry->section,
				  *argument ? "" : " ", kinds[kind].argument ?: "");
	if (fault)
		return text_error(entry->text, "the name %s", fault);
	if (kind == CONF_PORT) {
		if (!str_to_long(argument, 0, UINT16_MAX, &id))
			return text_error(entry->text, "[port %s]: give the number of a folder in nvmet/ports",
					  argument);
		snprintf(number, sizeof(number), "%ld", id);
		argument = number;
	}

	parser->section = conf_find(conf, kind, argument);
	if (parser->section)
		return 0;
	if (conf->n_sections == SERVICES_MAX)
		return text_error(entry->text, "there are more than %d sections",
				  SERVICES_MAX);
	parser->section = array_append(conf->sections, conf->n_sections);
	parser->section->kind = kind;
	parser->section->path = xstrdup(entry->text->path);
	parser->section->line = entry->text->line;
	str_copy(parser->section->argument, argument, SERVICE_LABEL_SIZE);
	return 0;
}

static int conf_handle(const struct ini_entry *entry, void *data)
{
	struct parser *parser = data;

	if (!entry->key)
		return conf_open_section(parser, entry);
	if (!parser->section)
		return text_error(entry->text, "%s must follow a section header, such as [announce]",
				  entry->key);
	return key_parse(parser->section, entry);
}

static int conf_read(struct text *text, void *conf)
{
	return ini_parse(text, conf_handle, &(struct parser){ .conf = conf });
}

static int conf_fault(const struct conf_section *section, const char *cause,
		      const char *detail)
{
	struct text where = { .path = section->path, .line = section->line };

	return text_error(&where, "[%s%s%s] %s %s", kinds[section->kind].name,
			  *section->argument ? " " : "", section->argument, cause,
			  detail);
}

static int conf_need(const struct conf_section *section, enum conf_key key)
{
	return section->set[key] ? 0 : conf_fault(section, "lacks the key", key_name(key));
}

static int conf_finish_announce(struct conf *conf, const struct conf_section *section)
{
	struct plan_options *options = &conf->options;
	struct stat st;

	options->mdns = conf_number(section, CONF_MDNS);
	options->damping = conf_number(section, CONF_DAMPING);
	options->cdc_registration = conf_number(section, CONF_CDC_REGISTRATION) == CONF_BY_SELF;
	str_copy(options->interfaces, section->service.interfaces, SERVICE_GLOBS_SIZE);
	str_copy(options->domain, section->texts[CONF_DOMAIN] ?: "", PLAN_DOMAIN_SIZE);

	conf->hook = section->texts[CONF_HOOK];
	advice_on_hook(conf, section);
	if (conf->hook && (stat(conf->hook, &st) || !S_ISREG(st.st_mode) ||
			   access(conf->hook, X_OK)))
		return conf_fault(section, "hook takes a program without arguments, and there is none at",
				  conf->hook);
	return 0;
}

static int conf_finish_proxy(struct conf *conf, const struct conf_section *section)
{
	struct plan_proxy *proxy = conf->options.proxies;

	if (!section->set[CONF_DOMAIN])
		return section->set[CONF_ADDRESS] ? 0 :
		       conf_fault(section, "lacks the key", "address or domain");
	for (enum conf_key key = 0; key < CONF_KEYS; key++)
		if (section->set[key] && key != CONF_DOMAIN &&
		    key != CONF_INTERFACE && key != CONF_ADVERTISE)
			return conf_fault(section, "repeats what its domain says, and so cannot set",
					  key_name(key));
	if (!conf_number(section, CONF_ADVERTISE))
		return 0;

	while (*proxy->domain)
		if (++proxy == conf->options.proxies + PLAN_PROXIES_MAX)
			return conf_fault(section, "is past the limit of", "8 domains");
	str_copy(proxy->domain, section->texts[CONF_DOMAIN], PLAN_DOMAIN_SIZE);
	str_copy(proxy->interfaces, section->service.interfaces, SERVICE_GLOBS_SIZE);
	return 0;
}

static bool conf_in_zone(const char *domain_text, const char *zone_text)
{
	uint8_t domain[DNS_NAME_SIZE], zone[DNS_NAME_SIZE];

	dns_name_parse(domain, domain_text);
	dns_name_parse(zone, zone_text);
	for (const uint8_t *name = domain; *name; name = dns_name_parent(name))
		if (dns_name_equal(name, zone))
			return true;
	return false;
}

static int conf_finish_update(struct conf *conf, const struct conf_section *section)
{
	struct plan_update *update = &conf->options.update;
	const char *zone = section->texts[CONF_ZONE];
	const char *domain = section->texts[CONF_DOMAIN] ?: zone;
	int err = conf_need(section, CONF_SERVER) ?: conf_need(section, CONF_ZONE) ?:
		  conf_need(section, CONF_KEY_FILE);

	if (err)
		return err;
	if (!conf_in_zone(domain, zone))
		return conf_fault(section, "has a domain outside of its zone,", zone);

	str_copy(update->server, section->texts[CONF_SERVER], sizeof(update->server));
	update->port = conf_number(section, CONF_PORT_NUMBER) ?: PORT_DNS;
	update->ttl = conf_number(section, CONF_TTL);
	update->lease = conf_number(section, CONF_LEASE);
	str_copy(update->zone, zone, PLAN_DOMAIN_SIZE);
	str_copy(update->domain, domain, PLAN_DOMAIN_SIZE);
	return tsig_read(&update->key, section->texts[CONF_KEY_FILE]);
}

static int conf_finish_registration(struct conf *conf, const struct conf_section *section)
{
	struct credentials *credentials = &conf->options.credentials;
	char *const *texts = section->texts;
	int err = 0;

	/* Each is made for one host NQN. */
	if (texts[CONF_DHCHAP_SECRET] || texts[CONF_TLS_KEYS])
		err = conf_need(section, CONF_HOSTNQN);
	if (!err && texts[CONF_DHCHAP_CTRL_SECRET])
		err = conf_need(section, CONF_DHCHAP_SECRET);
	if (err)
		return err;

	str_copy(credentials->hostnqn, texts[CONF_HOSTNQN] ?: "", NQN_SIZE);
	if (texts[CONF_DHCHAP_SECRET])
		credentials_parse_secret(&credentials->own, texts[CONF_DHCHAP_SECRET]);
	if (texts[CONF_DHCHAP_CTRL_SECRET])
		credentials_parse_secret(&credentials->cdc, texts[CONF_DHCHAP_CTRL_SECRET]);
	return texts[CONF_TLS_KEYS] ? credentials_read_psks(credentials, texts[CONF_TLS_KEYS]) : 0;
}

/* What can be judged only once every file has had its say. */
static int conf_finish(struct conf *conf, const struct conf_section *section)
{
	switch (section->kind) {
	case CONF_ANNOUNCE:
		return conf_finish_announce(conf, section);
	case CONF_PROXY:
		return conf_finish_proxy(conf, section);
	case CONF_SERVICE:
		if (conf_number(section, CONF_ADVERTISE))
			advice_on_service(section);
		return conf_need(section, CONF_TYPE) ?:
		       conf_need(section, CONF_PORT_NUMBER);
	case CONF_UPDATE:
		return conf_finish_update(conf, section);
	case CONF_REGISTRATION:
		return conf_finish_registration(conf, section);
	default:
		return 0;
	}
}

struct conf *conf_load(const char *path)
{
	struct conf *conf = xcalloc(1, sizeof(*conf));
	int err = text_read_all(path, conf_read, conf);
	struct utsname system;
	bool failed = err;

	uname(&system);
	str_copy(conf->options.hostname, *system.nodename ? system.nodename : "linux",
		 SERVICE_LABEL_SIZE);
	conf_finish_announce(conf, &absent);
	for (size_t i = 0; !err && i < conf->n_sections; i++)
		failed |= conf_finish(conf, &conf->sections[i]) != 0;
	if (!failed)
		return conf;
	conf_free(conf);
	return NULL;
}

void conf_free(struct conf *conf)
{
	for (size_t i = 0; i < conf->n_sections; i++) {
		for (enum conf_key key = 0; key < CONF_KEYS; key++)
			str_free_secret(conf->sections[i].texts[key]);
		free(conf->sections[i].path);
	}
	free(conf->sections);
	explicit_bzero(conf, sizeof(*conf));
	free(conf);
}

/* Takes the numbers from @section, or from @defaults where it has none. */
static bool conf_apply(const struct conf_section *section,
		       const struct conf_section *defaults, struct service *service)
{
	long numbers[CONF_KEYS];

	for (enum conf_key key = 0; key < CONF_KEYS; key++)
		numbers[key] = conf_number(section->set[key] ? section : defaults, key);
	service->port = numbers[CONF_PORT_NUMBER];
	service->details.priority = numbers[CONF_PRIORITY];
	service->details.weight = numbers[CONF_WEIGHT];
	service->always_answer = numbers[CONF_ALWAYS_ANSWER];
	service_set_role(service, numbers[CONF_ROLE]);
	return numbers[CONF_ADVERTISE];
}

bool conf_service(const struct conf_section *section, struct service *service)
{
	enum offer_transport transport = conf_number(section, CONF_TRANSPORT);

	if ((section->kind != CONF_CONTROLLER && section->kind != CONF_SERVICE &&
	     section->kind != CONF_PROXY) || section->set[CONF_DOMAIN])
		return false;

	*service = section->service;
	str_copy(service->name, section->texts[CONF_NAME] ?: section->argument,
		 sizeof(service->name));
	if (!conf_apply(section, &absent, service))
		return false;

	if (section->kind == CONF_PROXY)
		service->origin = SERVICE_PROXIED;
	if (section->kind != CONF_SERVICE)
		service_make_controller(service, transport,
					section->texts[CONF_NQN] ?: NQN_DISCOVERY);
	if (!service->port)
		service->port = transport == OFFER_TCP ? PORT_DISCOVERY : PORT_RDMA;
	if (!service->n_addrs) {
		service_add_addr(service, &(struct dnssd_addr){ .len = 4 }, 0);
		service_add_addr(service, &(struct dnssd_addr){ .len = 16 }, 0);
	}
	return true;
}

bool conf_port(const struct conf *conf, unsigned int id, bool wildcard,
	       struct service *service)
{
	const struct conf_section *all = conf_find(conf, CONF_NVMET, "") ?: &absent;
	const struct conf_section *own;
	char text[SERVICE_LABEL_SIZE], suffix[32];

	snprintf(text, sizeof(text), "%u", id);
	own = conf_find(conf, CONF_PORT, text) ?: &absent;

	*service = all->service;
	service_set_pairs(&service->details, &own->service.details);
	for (size_t i = 0; i < SERVICE_THRESHOLD_KEYS && *own->service.thresholds[i].key; i++)
		service_set_threshold(service, &own->service.thresholds[i]);
	if (own->set[CONF_INTERFACE])
		memcpy(service->interfaces, own->service.interfaces, SERVICE_GLOBS_SIZE);

	if (own->set[CONF_NAME]) {
		str_copy(service->name, own->texts[CONF_NAME], sizeof(service->name));
	} else {
		/* Short enough to keep the port's number beside an interface. */
		snprintf(text, sizeof(text), "%.*s",
			 (int)strcspn(conf->options.hostname, "."), conf->options.hostname);
		snprintf(suffix, sizeof(suffix), "-nvmet%u%*s", id, IF_NAMESIZE, "");
		service_make_label(service->name, all->texts[CONF_NAME] ?: text, suffix);
		str_trim(service->name);
		/* Two interfaces on one segment then offer two paths. */
		service->name_per_link = wildcard;
	}
	return conf_apply(own, all, service);
}

bool conf_uses_nvmet(const struct conf *conf)
{
	for (size_t i = 0; i < conf->n_sections; i++)
		if (conf->sections[i].kind == CONF_PORT)
			return true;
	return conf_number(conf_find(conf, CONF_NVMET, "") ?: &absent, CONF_ADVERTISE);
}
