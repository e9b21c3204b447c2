// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "announce/mdns/proxy.h"
#include "announce/worker.h"
#include "base/log.h"
#include "dnssd/browser.h"

static const char *const types[] = {
	SERVICE_SUBTYPE_CDC "._sub._nvme-disc._tcp",
	SERVICE_SUBTYPE_CDC "._sub._nvme-disc._udp",
	"_nvme-disc._tcp",
	"_nvme-disc._udp",
	NULL
};

/* The first two of them, as bits of a view. */
#define CDC_TYPES	3

struct proxied {
	struct proxied *next;
	struct dnssd_instance *instance;
};

struct proxy {
	char domain[PLAN_DOMAIN_SIZE], *domains[1];
	struct dnssd_browser *browser;
	struct proxied *first;
};

static struct proxy proxies[PLAN_PROXIES_MAX];

static void proxy_changed(void *data, struct dnssd_instance *instance)
{
	void **mine = dnssd_instance_data(instance);
	struct proxy *proxy = data;

	if (!*mine) {
		struct proxied *proxied = xcalloc(1, sizeof(*proxied));

		*proxied = (struct proxied){ proxy->first, instance };
		proxy->first = proxied;
		*mine = proxied;
	}
	worker_wake(0);
}

static void proxy_gone(void *data, struct dnssd_instance *instance)
{
	struct proxied *proxied = *dnssd_instance_data(instance);
	struct proxy *proxy = data;

	for (struct proxied **at = &proxy->first; *at; at = &(*at)->next) {
		if (*at == proxied) {
			*at = proxied->next;
			break;
		}
	}
	free(proxied);
	worker_wake(0);
}

static void proxy_browse(struct proxy *proxy, const char *domain)
{
	static const struct dnssd_browser_ops ops = {
		.changed = proxy_changed,
		.gone = proxy_gone,
	};
	const struct dnssd_config config = {
		.mode = DNSSD_MODE_DNS,
		.domains = proxy->domains,
		.n_domains = 1,
	};

	if (!strcmp(proxy->domain, domain))
		return;
	if (proxy->browser)
		dnssd_browser_free(proxy->browser);
	str_copy(proxy->domain, domain, sizeof(proxy->domain));
	proxy->domains[0] = proxy->domain;
	proxy->browser = *domain ? dnssd_browser_new(&config, types, &ops, proxy) : NULL;
}

/* The TXT record is passed on as it is: to judge it is up to each host. */
static bool proxy_read(const struct dnssd_view *view, struct service *service)
{
	const uint8_t *type = dns_name_parent(view->name);
	size_t type_len = dns_name_parent(dns_name_parent(type)) - type;
	struct dns_cursor txt = view->txt;
	size_t txt_len = dns_cursor_left(&txt);

	if (!view->srv.target || !view->has_txt || txt_len > SERVICE_TXT_MAX ||
	    type_len >= SERVICE_TYPE_SIZE || memchr(view->name + 1, 0, view->name[0]))
		return false;

	*service = (struct service){
		.origin = SERVICE_REPEATED,
		.port = view->srv.port,
		.details.priority = view->srv.priority,
		.details.weight = view->srv.weight,
		.details.txt_len = txt_len,
	};
	memcpy(service->name, view->name + 1, view->name[0]);
	memcpy(service->type, type, type_len);
	if (txt_len)
		memcpy(service->details.txt, dns_cursor_take(&txt, txt_len), txt_len);
	if (view->services & CDC_TYPES)
		service_set_role(service, SERVICE_CDC);

	for (size_t i = 0; i < view->n_addrs; i++)
		if (!dnssd_addr_fault(&view->addrs[i]) &&
		    !dnssd_addr_is_link_local(&view->addrs[i]))
			service_add_addr(service, &view->addrs[i], 0);
	return service->n_addrs;
}

void proxy_collect(struct service_list *services)
{
	struct dnssd_view view;
	struct service service;

	for (int i = 0; i < PLAN_PROXIES_MAX; i++) {
		const struct plan_proxy *wanted = &worker_plan.options.proxies[i];

		proxy_browse(&proxies[i], worker_plan.options.mdns ? wanted->domain : "");
		for (struct proxied *next = proxies[i].first; next; next = next->next) {
			dnssd_instance_view(next->instance, &view);
			if (!proxy_read(&view, &service))
				continue;
			memcpy(service.interfaces, wanted->interfaces, SERVICE_GLOBS_SIZE);
			service_list_add(services, &service);
		}
	}
}
