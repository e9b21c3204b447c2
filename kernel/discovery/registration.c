// SPDX-License-Identifier: GPL-2.0
/*
 * Registration makes this host known to a direct or centralized discovery
 * controller, with the Discovery Information Management command (NVMe Base
 * Specification 2.1, section 5.3.3).
 */

#include <linux/ctype.h>
#include <linux/slab.h>
#include <linux/utsname.h>

#include "discovery/registration.h"

#define AD_DIM_OPCODE		0x21
#define AD_DIM_FORMAT_EXTENDED	2
#define AD_DIM_ENTITY_HOST	1
#define AD_DIM_KEY_BY_ADDRESS	0x5f	/* the only key type open to a host */
#define AD_DIM_ATTR_HOSTID	1
#define AD_DIM_ATTR_ASCII	2
#define AD_DIM_ATTR_UTF8	3
#define AD_DIM_UUID_NQN		"nqn.2014-08.org.nvmexpress:uuid:"

/* The header, and one extended entry with the host ID and perhaps a label. */
struct ad_dim_data {
	__le32	tdl;
	u8	rsvd4[4];
	__le64	nument;
	__le16	entfmt;
	__le16	etype;
	u8	portlcl;
	u8	rsvd21;
	__le16	ektype;
	char	eid[256];
	char	ename[256];
	char	ever[64];
	u8	rsvd600[424];

	struct nvmf_disc_rsp_page_entry entry;
	__le32	tel;
	__le16	numexat;
	u8	rsvd2054[2];

	__le16	exattype;
	__le16	exatlen;
	uuid_t	hostid;

	__le16	label_type;
	__le16	label_len;
	char	label[NVME_AUTODISC_SYMNAME_LEN];
} __packed;

static_assert(offsetof(struct ad_dim_data, entry) == 1024);
static_assert(offsetof(struct ad_dim_data, label_type) == 2076);

/* Turns a C string into NVMe's: printable ASCII, padded with spaces. */
static void ad_registration_pad(char *field, size_t size)
{
	size_t i;

	for (i = 0; i < size; i++) {
		if (!field[i])
			field[i] = ' ';
		else if (!isascii(field[i]) || !isprint(field[i]))
			field[i] = '?';
	}
}

static void ad_registration_fill(struct ad_dim_data *dim,
				 const struct ad_identity *host,
				 const struct ad_route *route)
{
	const struct new_utsname *uts = utsname();

	dim->nument = cpu_to_le64(1);
	dim->entfmt = cpu_to_le16(AD_DIM_FORMAT_EXTENDED);
	dim->etype = cpu_to_le16(AD_DIM_ENTITY_HOST);
	dim->ektype = cpu_to_le16(AD_DIM_KEY_BY_ADDRESS);
	/* Unlike a host NQN, this has to be based on a UUID. */
	if (strstarts(host->nqn, AD_DIM_UUID_NQN))
		strscpy_pad(dim->eid, host->nqn, sizeof(dim->eid));
	else
		snprintf(dim->eid, sizeof(dim->eid), AD_DIM_UUID_NQN "%pUb", &host->id);
	strscpy_pad(dim->ename, uts->nodename, sizeof(dim->ename));
	ad_registration_pad(dim->ename, sizeof(dim->ename));
	scnprintf(dim->ever, sizeof(dim->ever), "%s %s", uts->sysname, uts->release);
	ad_registration_pad(dim->ever, sizeof(dim->ever));

	dim->entry.trtype = route->transport == AD_TCP ? NVMF_TRTYPE_TCP :
							 NVMF_TRTYPE_RDMA;
	dim->entry.adrfam = ad_addr_is_ipv4(&route->host_addr) ?
			    NVMF_ADDR_FAMILY_IP4 : NVMF_ADDR_FAMILY_IP6;
	strscpy(dim->entry.subnqn, host->nqn, sizeof(dim->entry.subnqn));
	ad_addr_print(dim->entry.traddr, &route->host_addr);
	ad_registration_pad(dim->entry.traddr, sizeof(dim->entry.traddr));
	if (route->transport == AD_RDMA) {
		dim->entry.tsas.rdma.qptype = NVMF_RDMA_QPTYPE_CONNECTED;
		dim->entry.tsas.rdma.prtype = NVMF_RDMA_PRTYPE_NOT_SPECIFIED;
		dim->entry.tsas.rdma.cms = NVMF_RDMA_CMS_RDMA_CM;
	}

	dim->exattype = cpu_to_le16(AD_DIM_ATTR_HOSTID);
	dim->exatlen = cpu_to_le16(sizeof(dim->hostid));
	dim->hostid = host->id;
}

/* Returns the length of the whole. */
static size_t ad_registration_finish(struct ad_dim_data *dim, const char *label)
{
	size_t len = strlen(label), total = offsetof(struct ad_dim_data, label_type);
	u16 type = AD_DIM_ATTR_ASCII;

	if (len)
		total = offsetof(struct ad_dim_data, label) + round_up(len, 4);
	dim->numexat = cpu_to_le16(len ? 2 : 1);
	dim->label_len = cpu_to_le16(round_up(len, 4));
	memcpy(dim->label, label, len);
	while (len--)
		if (!isascii(label[len]))
			type = AD_DIM_ATTR_UTF8;
	dim->label_type = cpu_to_le16(type);
	dim->tel = cpu_to_le32(total - offsetof(struct ad_dim_data, entry));
	dim->tdl = cpu_to_le32(total);
	return total;
}

/**
 * ad_registration_send() - register this host, or take that back
 * @path: to the discovery controller. Its job calls this, which drops the lock meanwhile.
 * @task: which of the two
 * @src: the address that this host connects from
 *
 * Return: what came of it.
 */
enum nvme_autodisc_registration
ad_registration_send(struct ad_path *path, enum ad_dim_task task, const struct in6_addr *src)
{
	struct ad_route route = { .transport = ad_path_route(path)->transport, .host_addr = *src };
	struct ad_dim_data *dim = kzalloc_obj(*dim);
	struct nvme_command cmd = {
		.common.opcode = AD_DIM_OPCODE,
		.common.cdw10 = cpu_to_le32(task),
	};
	size_t len;
	int ret;

	if (!dim)
		return NVME_AUTODISC_REGISTRATION_FAILED;
	ad_registration_fill(dim, &path->host, &route);
	len = ad_registration_finish(dim, path->params.hostsymname);
	ad_unlock();
	ret = ad_fabrics_command(path->ctrl->handle, &cmd, dim, len, AD_COMMAND_TIMEOUT_MS);
	ad_lock();
	kfree(dim);

	if (ret < 0)
		return NVME_AUTODISC_REGISTRATION_FAILED;
	return ret ? NVME_AUTODISC_REGISTRATION_REFUSED :
		     NVME_AUTODISC_REGISTRATION_ACCEPTED;
}
