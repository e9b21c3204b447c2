// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "announce/publish/records.h"

/* FNV-1a. Names that are in a zone depend on it, so it must never change. */
static uint32_t records_hash(uint32_t hash, const char *text)
{
	for (; *text; text++)
		hash = (hash ^ tolower((unsigned char)*text)) * 16777619;
	return hash;
}

/* Letters, digits and hyphens, since servers refuse other names for a host. */
static void records_host_label(char *out, const char *label,
			       const uint8_t *type, const char *owner)
{
	char plain[SERVICE_LABEL_SIZE] = {}, suffix[16];
	uint32_t hash = records_hash(2166136261, label);
	size_t len = 0;

	for (; *label; label++) {
		if (isalnum((unsigned char)*label))
			plain[len++] = (char)tolower(*label);
		else if (len && plain[len - 1] != '-' && label[1])
			plain[len++] = '-';
	}
	hash = records_hash(records_hash(hash, (const char *)type), owner);
	snprintf(suffix, sizeof(suffix), "-%08x", hash);
	service_make_label(out, len ? plain : "service", suffix);
}

void records_name(struct records_names *names, const struct service *service,
		  unsigned int conflicts, const uint8_t *domain,
		  const char *owner)
{
	char suffix[16] = "", host[SERVICE_LABEL_SIZE];

	if (conflicts)
		snprintf(suffix, sizeof(suffix), " (%u)", conflicts + 1);
	service_make_label(names->label, service->name, suffix);
	records_host_label(host, names->label, service->type, owner);

	dns_name_join(names->type, service->type, domain);
	dns_name_child(names->instance, names->label, strlen(names->label),
		       names->type);
	dns_name_child(names->host, host, strlen(host), domain);
}

void records_subtype(uint8_t *out, const struct records_names *names,
		     const char *subtype)
{
	uint8_t parent[DNS_NAME_SIZE];

	dns_name_child(parent, "_sub", strlen("_sub"), names->type);
	dns_name_child(out, subtype, strlen(subtype), parent);
}

static struct dns_record records_make(const uint8_t *name, uint16_t type,
				      const uint8_t *data, size_t len)
{
	bool of_host = type != DNS_TYPE_PTR && type != DNS_TYPE_TXT;

	return (struct dns_record){
		.name = name,
		.type = type,
		.class = DNS_CLASS_IN,
		.flush = type != DNS_TYPE_PTR,
		.ttl = of_host ? RECORDS_TTL_HOST : RECORDS_TTL_OTHER,
		.data = data,
		.len = len,
	};
}

void records_each(const struct service *service,
		  const struct records_names *names,
		  void (*add)(const struct dns_record *record, void *data),
		  void *data)
{
	const struct service_details *details = &service->details;
	const struct dns_srv srv = {
		details->priority, details->weight, service->port, names->host
	};
	uint8_t srv_data[DNS_SRV_SIZE], subtype[DNS_NAME_SIZE];
	struct dns_record record;

	record = records_make(names->type, DNS_TYPE_PTR, names->instance,
			      dns_name_size(names->instance));
	if (!service->hidden)
		add(&record, data);
	record.name = subtype;
	for (int i = 0; i < SERVICE_SUBTYPES_MAX && *service->subtypes[i]; i++) {
		records_subtype(subtype, names, service->subtypes[i]);
		add(&record, data);
	}

	record = records_make(names->instance, DNS_TYPE_SRV, srv_data,
			      dns_record_make_srv(srv_data, &srv));
	add(&record, data);

	/* RFC 6763, 6.1: one empty string stands for no pairs. */
	record = records_make(names->instance, DNS_TYPE_TXT,
			      details->txt_len ? details->txt : (const uint8_t *)"",
			      details->txt_len ?: 1);
	add(&record, data);

	for (unsigned int i = 0; i < service->n_addrs; i++) {
		const struct dnssd_addr *addr = &service->addrs[i].addr;

		record = records_make(names->host,
				      addr->len == 4 ? DNS_TYPE_A : DNS_TYPE_AAAA,
				      addr->bytes, addr->len);
		add(&record, data);
	}
}
