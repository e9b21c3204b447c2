// SPDX-License-Identifier: GPL-2.0
/*
 * Makes this host known to a direct or centralized discovery controller, with
 * the Discovery Information Management command (NVMe Base Specification 2.1,
 * section 5.3.3).
 */

#include <linux/ctype.h>
#include <linux/slab.h>
#include <linux/utsname.h>

#include "discovery/registration.h"

#define AD_DIM_OPCODE		0x21
#define AD_DIM_TASK_REGISTER	0
#define AD_DIM_FORMAT_EXTENDED	2
#define AD_DIM_ENTITY_HOST	1
#define AD_DIM_KEY_BY_ADDRESS	0x5f	/* the only key type open to a host */
#define AD_DIM_ATTR_HOSTID	1
#define AD_DIM_UUID_NQN		"nqn.2014-08.org.nvmexpress:uuid:"

/* The header, and one extended entry with one attribute. */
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
} __packed;

static_assert(offsetof(struct ad_dim_data, entry) == 1024);
static_assert(sizeof(struct ad_dim_data) == 2076);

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

	dim->tdl = cpu_to_le32(sizeof(*dim));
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
	dim->tel = cpu_to_le32(sizeof(*dim) - offsetof(struct ad_dim_data, entry));
	dim->numexat = cpu_to_le16(1);

	dim->exattype = cpu_to_le16(AD_DIM_ATTR_HOSTID);
	dim->exatlen = cpu_to_le16(sizeof(dim->hostid));
	dim->hostid = host->id;
}

enum nvme_autodisc_registration
ad_registration_send(struct ad_handle *h, const struct ad_identity *host,
		     const struct ad_route *route, unsigned int timeout_ms)
{
	struct ad_dim_data *dim = kzalloc_obj(*dim);
	struct nvme_command cmd = {
		.common.opcode = AD_DIM_OPCODE,
		.common.cdw10 = cpu_to_le32(AD_DIM_TASK_REGISTER),
	};
	int ret;

	if (!dim)
		return NVME_AUTODISC_REGISTRATION_FAILED;
	ad_registration_fill(dim, host, route);
	ret = ad_fabrics_command(h, &cmd, dim, sizeof(*dim), timeout_ms);
	kfree(dim);

	if (ret < 0)
		return NVME_AUTODISC_REGISTRATION_FAILED;
	return ret ? NVME_AUTODISC_REGISTRATION_REFUSED :
		     NVME_AUTODISC_REGISTRATION_ACCEPTED;
}
