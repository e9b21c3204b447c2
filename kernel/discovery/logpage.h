/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_LOGPAGE_H
#define _AD_LOGPAGE_H

#include <linux/nvme.h>

#include "connect/path.h"

struct ad_endpoint;

/* One of the entries that keep an endpoint of the source REFERRAL in being. */
struct ad_referral {
	struct ad_endpoint *ep;
	struct list_head node;
	u32 parent_id;		/* the path whose log has the entry */
	unsigned int hops;
};

struct ad_entry {
	/* From the log. The route has no interface, and maybe a wildcard. */
	struct ad_route route;
	char nqn[AD_NQN_SIZE];		/* empty unless valid */
	u8 subtype;
	u8 trtype;
	enum nvme_autodisc_reason flaw;	/* why no host could use it */

	/* What became of it. */
	enum nvme_autodisc_reason skipped;
	struct ad_path_ref ref;
	struct ad_referral referral;
	u32 endpoint_id;
};

struct ad_log {
	u64 genctr;
	u64 numrec;		/* as the controller claims */
	u32 nr_entries;		/* fewer if the log is incomplete */
	struct ad_entry entries[];
};

struct ad_log_source {
	/* Returns a negative errno or the NVMe status. */
	int (*read)(const struct ad_log_source *source, u64 offset, void *buf,
		    size_t len, bool retain_event);
	struct ad_handle *handle;
	const void *page;	/* in place of that, where it has been fetched already */
	unsigned long deadline;	/* after which @read begins no command */
	unsigned int chunk;	/* entries that one command may fetch */
	unsigned int room;	/* entries that may be kept */
};

void ad_logpage_parse(struct ad_entry *entry,
		      const struct nvmf_disc_rsp_page_entry *raw);
struct ad_log *ad_logpage_read(const struct ad_log_source *source,
			       const struct ad_log *known);

static inline bool ad_logpage_is_complete(const struct ad_log *log)
{
	return log->nr_entries == log->numrec;
}

#endif /* _AD_LOGPAGE_H */
