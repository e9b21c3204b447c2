// SPDX-License-Identifier: GPL-2.0
/* Reads one consistent discovery log, trusting nothing in it. */

#include <linux/mm.h>
#include <linux/slab.h>

#include "discovery/logpage.h"

#define AD_LOGPAGE_TRIES	5

/* Fields are padded with NULs or with spaces, and need not end in either. */
static bool ad_logpage_text(char *buf, size_t size, const char *field,
			    size_t len)
{
	len = strnlen(field, len);
	while (len && field[len - 1] == ' ')
		len--;
	if (len >= size)
		return false;
	memcpy(buf, field, len);
	buf[len] = '\0';
	return true;
}

static enum nvme_autodisc_reason
ad_logpage_parse_route(struct ad_route *route,
		       const struct nvmf_disc_rsp_page_entry *raw)
{
	char text[INET6_ADDRSTRLEN + IFNAMSIZ];
	struct in6_addr addr;
	u16 port;

	if ((raw->trtype != NVMF_TRTYPE_TCP && raw->trtype != NVMF_TRTYPE_RDMA) ||
	    (raw->adrfam != NVMF_ADDR_FAMILY_IP4 &&
	     raw->adrfam != NVMF_ADDR_FAMILY_IP6))
		return AD_REASON(NOT_IP);
	if (!ad_logpage_text(text, sizeof(text), raw->traddr, sizeof(raw->traddr)) ||
	    !ad_addr_parse(&addr, text) ||
	    !ad_logpage_text(text, sizeof(text), raw->trsvcid, sizeof(raw->trsvcid)) ||
	    kstrtou16(text, 10, &port) || !port)
		return AD_REASON(BAD_ENTRY);

	route->addr = addr;
	route->port = port;
	route->transport = raw->trtype == NVMF_TRTYPE_TCP ? AD_TCP : AD_RDMA;
	/* For TCP, the first byte of TSAS is the security type, or 0 for none. */
	route->tls = route->transport == AD_TCP && raw->tsas.common[0] &&
		     (raw->treq & NVME_TREQ_SECURE_CHANNEL_MASK) == NVMF_TREQ_REQUIRED;
	return ad_addr_is_unicast(&addr) || ad_addr_is_any(&addr) ?
	       AD_REASON(NONE) : AD_REASON(BAD_ADDRESS);
}

static enum nvme_autodisc_reason
ad_logpage_check_kind(const struct ad_entry *entry, u16 eflags)
{
	if (!entry->nqn[0])
		return AD_REASON(BAD_ENTRY);

	switch (entry->subtype) {
	case NVME_NQN_NVME:
		return ad_nqn_is_well_known(entry->nqn) ? AD_REASON(BAD_ENTRY) :
							  AD_REASON(NONE);
	case NVME_NQN_CURR:
		return eflags & NVME_DISC_EFLAGS_DUPRETINFO ? AD_REASON(SAME_LOG) :
							      AD_REASON(NONE);
	case NVME_NQN_DISC:
		return AD_REASON(NONE);
	default:
		return AD_REASON(BAD_ENTRY);
	}
}

void ad_logpage_parse(struct ad_entry *entry,
		      const struct nvmf_disc_rsp_page_entry *raw)
{
	memset(entry, 0, sizeof(*entry));
	entry->subtype = raw->subtype;
	entry->trtype = raw->trtype;
	if (!ad_logpage_text(entry->nqn, sizeof(entry->nqn), raw->subnqn,
			     sizeof(raw->subnqn)) ||
	    !ad_nqn_is_valid(entry->nqn))
		entry->nqn[0] = '\0';
	entry->flaw = ad_logpage_parse_route(&entry->route, raw) ?:
		      ad_logpage_check_kind(entry, le16_to_cpu(raw->eflags));
}

static int ad_logpage_header(const struct ad_log_source *source,
			     struct nvmf_disc_rsp_page_hdr *hdr, bool retain_event)
{
	int ret = source->read(source, 0, hdr, sizeof(*hdr), retain_event);

	if (ret)
		return ret < 0 ? ret : -EIO;
	return hdr->recfmt ? -EPROTO : 0;
}

static bool ad_logpage_is_same(const struct ad_log *log,
			       const struct nvmf_disc_rsp_page_hdr *hdr)
{
	return log->genctr == le64_to_cpu(hdr->genctr) &&
	       log->numrec == le64_to_cpu(hdr->numrec);
}

/*
 * Where the count is too high, controllers give zeros or an error beyond the
 * real end. Either ends the log there, which then counts as incomplete.
 */
static int ad_logpage_entries(const struct ad_log_source *source,
			      struct ad_log *log, unsigned int wanted,
			      struct nvmf_disc_rsp_page_entry *raw)
{
	unsigned int chunk = source->chunk, i, nr;
	int ret;

	while (log->nr_entries < wanted) {
		nr = min(chunk, wanted - log->nr_entries);
		ret = source->read(source, (log->nr_entries + 1) * sizeof(*raw),
				   raw, nr * sizeof(*raw), true);
		if (ret < 0)
			return ret;
		if (ret && nr == 1)
			return log->nr_entries ? 0 : -EIO;
		if (ret) {
			chunk = nr / 2;
			continue;
		}
		for (i = 0; i < nr; i++) {
			if (!memchr_inv(&raw[i], 0, sizeof(*raw)))
				return 0;
			ad_logpage_parse(&log->entries[log->nr_entries++], &raw[i]);
		}
	}
	return 0;
}

static struct ad_log *ad_logpage_trim(struct ad_log *log)
{
	size_t size = struct_size(log, entries, log->nr_entries);
	struct ad_log *copy = kvmalloc(size, GFP_KERNEL);

	if (!copy)
		return log;
	memcpy(copy, log, size);
	kvfree(log);
	return copy;
}

/*
 * Reads the log that @hdr announces, and leaves the newest header there. Only
 * that last read lets go of the event: any later change raises a new one, and
 * any earlier one shows in the header.
 */
static struct ad_log *ad_logpage_try(const struct ad_log_source *source,
				     struct nvmf_disc_rsp_page_hdr *hdr)
{
	unsigned int wanted = min_t(u64, le64_to_cpu(hdr->numrec), source->room);
	struct ad_log *log;
	int err, hdr_err;

	log = kvmalloc(struct_size(log, entries, wanted), GFP_KERNEL);
	if (!log)
		return ERR_PTR(-ENOMEM);
	log->genctr = le64_to_cpu(hdr->genctr);
	log->numrec = le64_to_cpu(hdr->numrec);
	log->nr_entries = 0;

	err = ad_logpage_entries(source, log, wanted, hdr->entries);
	if (!err || err == -EIO) {
		hdr_err = ad_logpage_header(source, hdr, false);
		err = hdr_err ?: ad_logpage_is_same(log, hdr) ? err : -ESTALE;
	}
	if (!err)
		return log->nr_entries < wanted ? ad_logpage_trim(log) : log;
	kvfree(log);
	return ERR_PTR(err);
}

/**
 * ad_logpage_read() - read one consistent log
 * @source: the controller, and the limits
 * @known: the last log, or NULL; one command finds out that it still holds
 *
 * Return: a log for kvfree(), NULL if it is still @known, or an error pointer.
 */
struct ad_log *ad_logpage_read(const struct ad_log_source *source,
			       const struct ad_log *known)
{
	struct nvmf_disc_rsp_page_hdr *hdr;
	int tries = AD_LOGPAGE_TRIES;
	struct ad_log *log;

	hdr = kvmalloc(struct_size(hdr, entries, source->chunk), GFP_KERNEL);
	if (!hdr)
		return ERR_PTR(-ENOMEM);

	log = ERR_PTR(ad_logpage_header(source, hdr, !known));
	if (!log && !(known && ad_logpage_is_same(known, hdr))) {
		do {
			log = ad_logpage_try(source, hdr);
		} while (log == ERR_PTR(-ESTALE) && --tries);
	}
	kvfree(hdr);
	return log;
}
