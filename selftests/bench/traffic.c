// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "dns/writer.h"
#include "traffic.h"

struct service {
	const char *type;
	const char *txt;	/* each string ends with a semicolon */
};

static const struct service nvme = {
	"_nvme-disc._tcp", "p=tcp;nqn=nqn.2014-08.org.nvmexpress.discovery;"
};

static const struct service neighbours[] = {
	{ "_googlecast._tcp",
	  "id=0123456789abcdef0123456789abcdef;ve=05;md=Television;fn=Lobby;st=0;ic=/setup/icon.png;ca=4101;bs=FA8FCA000000;" },
	{ "_airplay._tcp",
	  "deviceid=02:00:00:00:00:01;features=0x5A7FFFF7,0x1E;flags=0x44;model=Box3,2;pk=0123456789abcdef0123456789abcdef0123456789abcdef;srcvers=220.68;" },
	{ "_ipp._tcp",
	  "txtvers=1;qtotal=1;rp=ipp/print;ty=Office printer;note=Second floor;pdl=application/pdf,image/urf,image/jpeg;Color=T;Duplex=T;UUID=01234567-89ab-cdef-0123-456789abcdef;" },
	{ "_workstation._tcp", ";" },
	{ "_http._tcp", "path=/;" },
};

struct names {
	uint8_t service[DNS_NAME_SIZE], instance[DNS_NAME_SIZE], host[DNS_NAME_SIZE];
};

static void traffic_names(struct names *names, const struct service *service,
			  int number)
{
	char text[DNS_NAME_SIZE];

	snprintf(text, sizeof(text), "Device %d.%s.local", number, service->type);
	dns_name_parse(names->instance, text);
	dns_name_parse(names->service, strchr(text, '.') + 1);
	snprintf(text, sizeof(text), "device-%d.local", number);
	dns_name_parse(names->host, text);
}

static void traffic_add(struct dns_writer *writer, const uint8_t *name,
			uint16_t type, const void *data, size_t len)
{
	struct dns_record record = {
		.name = name, .type = type, .class = DNS_CLASS_IN, .ttl = 4500,
		.data = data, .len = len, .flush = type != DNS_TYPE_PTR,
	};

	if (!dns_writer_add(writer, record.flush ? DNS_ADDITIONAL : DNS_ANSWER, &record))
		errx(1, "no room in the packet");
}

static void traffic_announce(struct traffic_packet *packet,
			     const struct service *service, int number, uint16_t port)
{
	uint8_t data[DNS_SRV_SIZE], *end = data;
	struct dns_writer writer;
	struct names names;
	struct dns_srv srv = { .port = port, .target = names.host };

	traffic_names(&names, service, number);
	dns_writer_init(&writer, packet->bytes, sizeof(packet->bytes), 0,
			DNS_FLAG_RESPONSE | DNS_FLAG_AUTHORITATIVE);
	traffic_add(&writer, names.service, DNS_TYPE_PTR, names.instance,
		    dns_name_size(names.instance));
	for (const char *text = service->txt; *text; text++) {
		size_t len = strcspn(text, ";");

		*end = len;
		end = mempcpy(end + 1, text, len);
		text += len;
	}
	traffic_add(&writer, names.instance, DNS_TYPE_TXT, data, end - data);
	traffic_add(&writer, names.instance, DNS_TYPE_SRV, data,
		    dns_record_make_srv(data, &srv));
	traffic_add(&writer, names.host, DNS_TYPE_A, (uint8_t[]) { 198, 18, 0, 2 }, 4);
	if (service != &nvme)
		traffic_add(&writer, names.host, DNS_TYPE_AAAA,
			    (uint8_t[16]) { 0xfe, 0x80, [15] = number + 3 }, 16);
	packet->len = writer.len;
	packet->ours = service == &nvme;
}

/* Two questions, and a known answer to the second. */
static void traffic_ask(struct traffic_packet *packet, int number)
{
	struct dns_writer writer;
	struct names names;

	dns_writer_init(&writer, packet->bytes, sizeof(packet->bytes), 0, 0);
	for (int i = 0; i < 2; i++) {
		traffic_names(&names, &neighbours[(number + i) % 5], number);
		dns_writer_ask(&writer, names.service, DNS_TYPE_PTR);
	}
	traffic_add(&writer, names.service, DNS_TYPE_PTR, names.instance,
		    dns_name_size(names.instance));
	packet->len = writer.len;
	packet->ours = false;
}

void traffic_target(struct traffic_packet *packet, int number, uint16_t port)
{
	traffic_announce(packet, &nvme, number, port);
}

void traffic_mix(struct traffic_packet mix[TRAFFIC_MIX])
{
	for (int i = 0; i < TRAFFIC_MIX; i++) {
		if (i % 10 < 5)
			traffic_announce(&mix[i], &neighbours[i % 10], i, 8000);
		else if (i % 10 < 9)
			traffic_ask(&mix[i], i);
		else
			traffic_target(&mix[i], i, 8009);
	}
}
