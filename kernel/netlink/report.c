// SPDX-License-Identifier: GPL-2.0
/* What goes out over netlink: replies, dumps and events. Never a secret. */

#include "core/status.h"
#include "discovery/endpoint.h"
#include "discovery/entry.h"
#include "netlink/attrs.h"
#include "netlink/netlink.h"
#include "netlink/report.h"
#include "policy/routing.h"
#include "reconcile/subsys.h"

/* Puts the attributes of one object, and returns true if they did not fit. */
typedef bool ad_fill_fn(struct sk_buff *skb, const void *object);

#define AD_REPORT_OPEN_DISKS	128

struct ad_entry_ref {
	const struct ad_discovery *disc;
	u32 index;
};

static bool ad_report_flag(struct sk_buff *skb, int type, bool set)
{
	return set && nla_put_flag(skb, type);
}

static bool ad_report_nonzero(struct sk_buff *skb, int type, u32 value)
{
	return value && nla_put_u32(skb, type, value);
}

static bool ad_report_nonempty(struct sk_buff *skb, int type, const char *value)
{
	return value[0] && nla_put_string(skb, type, value);
}

static bool ad_report_addr(struct sk_buff *skb, int type,
			   const struct in6_addr *addr)
{
	if (ad_addr_is_ipv4(addr))
		return nla_put_in_addr(skb, type, addr->s6_addr32[3]);
	return !ipv6_addr_any(addr) && nla_put_in6_addr(skb, type, addr);
}

static bool ad_report_ms(struct sk_buff *skb, int type, unsigned long time)
{
	return nla_put_u32(skb, type, jiffies_to_msecs(time));
}

static bool ad_report_status(struct sk_buff *skb, int type,
			     const struct ad_status *status, bool with_state)
{
	struct nlattr *nest = nla_nest_start(skb, type);
	char message[AD_MESSAGE_SIZE];

	if (!nest ||
	    (with_state && nla_put_u32(skb, AD_A(STATUS_STATE), status->state)) ||
	    ad_report_nonzero(skb, AD_A(STATUS_REASON), status->reason) ||
	    ad_report_nonempty(skb, AD_A(STATUS_MESSAGE),
			       ad_status_message(message, status)) ||
	    ad_report_nonzero(skb, AD_A(STATUS_ERRNO), -status->err) ||
	    ad_report_nonzero(skb, AD_A(STATUS_NVME_STATUS), status->nvme_status) ||
	    (status->state == AD_STATE(FAILED) &&
	     ad_report_ms(skb, AD_A(STATUS_RETRY_MS), ad_until(status->retry_at))))
		return true;
	nla_nest_end(skb, nest);
	return false;
}

/* @fallback is the name that was asked for, which may have no interface. */
static bool ad_report_link(struct sk_buff *skb, int index_type, int name_type,
			   int ifindex, const char *fallback)
{
	char name[IFNAMSIZ];

	return ad_report_nonzero(skb, index_type, max(ifindex, 0)) ||
	       ad_report_nonempty(skb, name_type,
				  ad_link_name(ifindex, name) ? name : fallback);
}

static bool ad_report_fill_info(struct sk_buff *skb, const void *unused)
{
	return nla_put_u32(skb, AD_A(INFO_BACKEND), ad_fabrics_backend) ||
	       ad_report_flag(skb, AD_A(INFO_NEEDS_MEMORY), ad_fabrics_needs_memory()) ||
	       ad_report_flag(skb, AD_A(INFO_HAS_LISTENER), ad_netlink_has_listener()) ||
	       nla_put_flag(skb, AD_A(INFO_HAS_SUBSYSTEMS)) ||
	       nla_put_flag(skb, AD_A(INFO_HAS_RULES)) ||
	       nla_put_flag(skb, AD_A(INFO_HAS_OFFLINE)) ||
	       ad_report_flag(skb, AD_A(INFO_PAUSED), ad_paused) ||
	       nla_put_u32(skb, AD_A(INFO_GENERATION), ad_policy_generation) ||
	       (ad_policy &&
		(nla_put_string(skb, AD_A(INFO_HOSTNQN), ad_policy->host.nqn) ||
		 nla_put(skb, AD_A(INFO_HOSTID), UUID_SIZE, &ad_policy->host.id)));
}

static bool ad_report_fill_counter(struct sk_buff *skb, const void *object)
{
	const u64 *counter = object;

	return nla_put_string(skb, AD_A(COUNTER_NAME),
			      ad_counter_names[counter - ad_counters]) ||
	       nla_put_u64_64bit(skb, AD_A(COUNTER_VALUE), *counter, AD_A(COUNTER_PAD));
}

static bool ad_report_fill_failure(struct sk_buff *skb, const void *object)
{
	const u64 *counter = object;

	return nla_put_u32(skb, AD_A(COUNTER_REASON), counter - ad_failures) ||
	       nla_put_u64_64bit(skb, AD_A(COUNTER_VALUE), *counter, AD_A(COUNTER_PAD));
}

static bool ad_report_fill_endpoint(struct sk_buff *skb, const void *object)
{
	const struct ad_endpoint *ep = object;
	const struct ad_endpoint_spec *spec = &ep->spec;
	unsigned int i;

	for (i = 0; i < spec->nr_addrs; i++)
		if (ad_report_addr(skb, AD_A(ENDPOINT_ADDR), &spec->addrs[i]))
			return true;

	return nla_put_u32(skb, AD_A(ENDPOINT_ID), ep->id) ||
	       nla_put_u32(skb, AD_A(ENDPOINT_SOURCE), spec->source) ||
	       nla_put_string(skb, AD_A(ENDPOINT_NAME), ep->name) ||
	       ad_report_link(skb, AD_A(ENDPOINT_IFINDEX), AD_A(ENDPOINT_IFNAME),
			      ad_endpoint_ifindex(ep), spec->ifname) ||
	       nla_put_u32(skb, AD_A(ENDPOINT_TRANSPORT), spec->route.transport) ||
	       nla_put_u16(skb, AD_A(ENDPOINT_PORT), spec->route.port) ||
	       nla_put_string(skb, AD_A(ENDPOINT_NQN), spec->nqn) ||
	       ad_report_addr(skb, AD_A(ENDPOINT_HOST_ADDR), &spec->route.host_addr) ||
	       ad_report_status(skb, AD_A(ENDPOINT_STATUS), &ep->status, true) ||
	       (ep->ref.path &&
		nla_put_u32(skb, AD_A(ENDPOINT_CTRL_ID), ep->ref.path->id)) ||
	       ad_report_nonzero(skb, AD_A(ENDPOINT_PARENT_ID), ep->parent_id) ||
	       ad_report_flag(skb, AD_A(ENDPOINT_DIRECT), ep->ref.direct) ||
	       ad_report_nonzero(skb, AD_A(ENDPOINT_RULE), spec->rule) ||
	       (spec->host.nqn[0] &&
		(nla_put_string(skb, AD_A(ENDPOINT_HOSTNQN), spec->host.nqn) ||
		 nla_put(skb, AD_A(ENDPOINT_HOSTID), UUID_SIZE, &spec->host.id))) ||
	       ad_report_flag(skb, AD_A(ENDPOINT_WITHDRAWN), ep->withdrawn) ||
	       (ep->dying &&
		ad_report_ms(skb, AD_A(ENDPOINT_FORGET_MS), ad_endpoint_time_left(ep)));
}

static bool ad_report_discovery(struct sk_buff *skb, const struct ad_discovery *disc)
{
	return nla_put_flag(skb, AD_A(CTRL_DISCOVERY)) ||
	       nla_put_u32(skb, AD_A(CTRL_DCTYPE), disc->dctype) ||
	       nla_put_u32(skb, AD_A(CTRL_REGISTRATION), disc->registration) ||
	       (disc->log &&
		(nla_put_u64_64bit(skb, AD_A(CTRL_LOG_GENERATION), disc->log->genctr,
				   AD_A(CTRL_PAD)) ||
		 nla_put_u32(skb, AD_A(CTRL_LOG_ENTRIES), disc->log->nr_entries)));
}

static bool ad_report_ctrl(struct sk_buff *skb, const struct ad_ctrl *ctrl)
{
	return nla_put_u32(skb, AD_A(CTRL_INSTANCE), ctrl->handle->instance) ||
	       nla_put_u64_64bit(skb, AD_A(CTRL_COOKIE), ctrl->handle->cookie,
				 AD_A(CTRL_PAD)) ||
	       ad_report_flag(skb, AD_A(CTRL_OWNED), ctrl->owned) ||
	       ad_report_flag(skb, AD_A(CTRL_WAITING), ctrl->waits || ctrl->asleep) ||
	       ad_report_nonzero(skb, AD_A(CTRL_OUTDATED), ctrl->outdated);
}

static bool ad_report_io(struct sk_buff *skb, const struct ad_path *path)
{
	bool stale = path->nr_refs && !ad_path_is_wanted(path);

	return nla_put_u32(skb, AD_A(CTRL_SUBSYS_ID), ad_subsys_of(path->group)->id) ||
	       ad_report_flag(skb, AD_A(CTRL_OBSOLETE), path->successor_id || stale) ||
	       (path->status.state != AD_STATE(LIVE) &&
		nla_put_u32(skb, AD_A(CTRL_DOWN_SECS), (jiffies - path->down_at) / HZ)) ||
	       ad_report_nonzero(skb, AD_A(CTRL_SUCCESSOR_ID), path->successor_id);
}

/* The driver may be ahead of the last step. A query tells so, and changes nothing. */
static struct ad_status ad_report_path_status(const struct ad_path *path)
{
	enum ad_handle_state state;
	bool live;

	if (!path->ctrl || path->status.state == AD_STATE(DELETING))
		return path->status;
	state = ad_sysfs_state(path->ctrl->handle);
	live = state == AD_HANDLE_LIVE;
	if (state == AD_HANDLE_UNKNOWN || live == path->ctrl->live)
		return path->status;
	return (struct ad_status){ path->ctrl->live ? AD_STATE(RECONNECTING) : AD_STATE(LIVE) };
}

static bool ad_report_fill_path(struct sk_buff *skb, const void *object)
{
	const struct ad_path *path = object;
	const struct ad_route *route = ad_path_route(path);
	struct ad_status status = ad_report_path_status(path);
	const struct ad_ctrl *ctrl = path->ctrl;

	return nla_put_u32(skb, AD_A(CTRL_ID), path->id) ||
	       nla_put_u32(skb, AD_A(CTRL_TRANSPORT), route->transport) ||
	       ad_report_addr(skb, AD_A(CTRL_ADDR), &route->addr) ||
	       nla_put_u16(skb, AD_A(CTRL_PORT), route->port) ||
	       nla_put_string(skb, AD_A(CTRL_NQN), path->nqn) ||
	       nla_put_string(skb, AD_A(CTRL_HOSTNQN), path->host.nqn) ||
	       ad_report_link(skb, AD_A(CTRL_IFINDEX), AD_A(CTRL_IFNAME),
			      route->ifindex, ctrl ? ctrl->link.ifname : "") ||
	       ad_report_addr(skb, AD_A(CTRL_HOST_ADDR), &route->host_addr) ||
	       ad_report_flag(skb, AD_A(CTRL_TLS), ctrl ? ctrl->link.route.tls : route->tls) ||
	       ad_report_status(skb, AD_A(CTRL_STATUS), &status, true) ||
	       nla_put_u32(skb, AD_A(CTRL_USERS), path->nr_refs) ||
	       (ctrl && ad_report_ctrl(skb, ctrl)) ||
	       (path->group ? ad_report_io(skb, path) :
			      ad_report_discovery(skb, ad_discovery_of(path)));
}

static bool ad_report_disk(struct sk_buff *skb, const struct ad_disk *disk)
{
	struct ad_status status = { .reason = disk->reason };

	return nla_put_string(skb, AD_A(SUBSYS_DISK_NAME), disk->gendisk->disk_name) ||
	       nla_put_u32(skb, AD_A(SUBSYS_DISK_NSID), disk->nsid) ||
	       nla_put_string(skb, AD_A(SUBSYS_DISK_WWID), disk->wwid) ||
	       ad_report_status(skb, AD_A(SUBSYS_DISK_STATUS), &status, false);
}

static bool ad_report_fill_subsys(struct sk_buff *skb, const void *object)
{
	const struct ad_disk *disk, *failed = NULL;
	const struct ad_subsys *subsys = object;
	u64 outage = ad_subsys_outage_ms(subsys);
	unsigned int open = 0;

	list_for_each_entry(disk, &subsys->disks, node) {
		if (disk->facts.open && open++ < AD_REPORT_OPEN_DISKS &&
		    nla_put_string(skb, AD_A(SUBSYS_OPEN_DISK), disk->gendisk->disk_name))
			return true;
		if (disk->facts.open && disk->reason && !failed)
			failed = disk;
	}
	return nla_put_u32(skb, AD_A(SUBSYS_ID), subsys->id) ||
	       nla_put_string(skb, AD_A(SUBSYS_NQN), subsys->nqn) ||
	       nla_put_string(skb, AD_A(SUBSYS_HOSTNQN), subsys->host.nqn) ||
	       ad_report_flag(skb, AD_A(SUBSYS_OPEN), open) ||
	       nla_put_u32(skb, AD_A(SUBSYS_PROTECTION), subsys->verdict.protection) ||
	       ad_report_nonzero(skb, AD_A(SUBSYS_UNPROTECTED), subsys->verdict.unprotected) ||
	       nla_put_u32(skb, AD_A(SUBSYS_OUTAGES), subsys->outages) ||
	       nla_put_u64_64bit(skb, AD_A(SUBSYS_OUTAGES_MS), subsys->outages_ms + outage,
				 AD_A(SUBSYS_PAD)) ||
	       (subsys->outage_at &&
		nla_put_u64_64bit(skb, AD_A(SUBSYS_OUTAGE_MS), outage, AD_A(SUBSYS_PAD))) ||
	       (failed && ad_report_disk(skb, failed));
}

static bool ad_report_fill_disk_change(struct sk_buff *skb, const void *object)
{
	const struct ad_disk_change *change = object;
	const struct ad_disk *disk = change->disk;
	const struct ad_subsys *subsys = ad_subsys_of(disk->group);
	const struct ad_path *lost = change->lost;

	return nla_put_string(skb, AD_A(DISK_NQN), subsys->nqn) ||
	       nla_put_string(skb, AD_A(DISK_HOSTNQN), subsys->host.nqn) ||
	       nla_put_string(skb, AD_A(DISK_NAME), disk->gendisk->disk_name) ||
	       nla_put_u32(skb, AD_A(DISK_NSID), disk->nsid) ||
	       ad_report_flag(skb, AD_A(DISK_OPEN), disk->facts.open) ||
	       nla_put_u32(skb, AD_A(DISK_PATHS), disk->nr_paths) ||
	       nla_put_u32(skb, AD_A(DISK_PATHS_BEFORE), change->nr_before) ||
	       ad_report_flag(skb, AD_A(DISK_INTENDED),
			      ad_disconnected_find(subsys->nqn) ||
			      (lost && ad_path_offline(lost))) ||
	       (lost && (ad_report_addr(skb, AD_A(DISK_ADDR), &ad_path_route(lost)->addr) ||
			 nla_put_u16(skb, AD_A(DISK_PORT), ad_path_route(lost)->port)));
}

static bool ad_report_fill_disconnected(struct sk_buff *skb, const void *object)
{
	const struct ad_disconnected *subsys = object;

	return nla_put_string(skb, AD_A(SUBSYS_NQN), subsys->nqn);
}

static bool ad_report_fill_entry(struct sk_buff *skb, const void *object)
{
	const struct ad_entry_ref *ref = object;
	const struct ad_entry *entry = &ref->disc->log->entries[ref->index];
	struct in6_addr addr = ad_entry_addr(ref->disc, entry);
	struct ad_status status = { .reason = entry->skipped };
	bool referred = xa_load(&ad_endpoints, entry->endpoint_id);

	/* What it led to has had to make room since. */
	if (!status.reason && !entry->ref.path && !referred)
		status.reason = AD_REASON(LIMIT);

	return nla_put_u32(skb, AD_A(ENTRY_PARENT_ID), ref->disc->path->id) ||
	       nla_put_u32(skb, AD_A(ENTRY_INDEX), ref->index) ||
	       nla_put_u8(skb, AD_A(ENTRY_SUBTYPE), entry->subtype) ||
	       nla_put_u8(skb, AD_A(ENTRY_TRTYPE), entry->trtype) ||
	       (entry->route.port &&
		(ad_report_addr(skb, AD_A(ENTRY_ADDR), &addr) ||
		 nla_put_u16(skb, AD_A(ENTRY_PORT), entry->route.port))) ||
	       ad_report_nonempty(skb, AD_A(ENTRY_NQN), entry->nqn) ||
	       (entry->ref.path &&
		nla_put_u32(skb, AD_A(ENTRY_CTRL_ID), entry->ref.path->id)) ||
	       (referred &&
		nla_put_u32(skb, AD_A(ENTRY_ENDPOINT_ID), entry->endpoint_id)) ||
	       (status.reason &&
		ad_report_status(skb, AD_A(ENTRY_STATUS), &status, false));
}

/* Completes the message begun at @hdr, or takes it back and returns false. */
static bool ad_report_finish(struct sk_buff *skb, void *hdr, ad_fill_fn *fill,
			     const void *object)
{
	if (!hdr)
		return false;
	if (fill(skb, object)) {
		genlmsg_cancel(skb, hdr);
		return false;
	}
	genlmsg_end(skb, hdr);
	return true;
}

static bool ad_report_dump(struct sk_buff *skb, struct netlink_callback *cb,
			   ad_fill_fn *fill, const void *object)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	void *hdr = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
				&ad_family, NLM_F_MULTI, request->cmd);

	return ad_report_finish(skb, hdr, fill, object);
}

int ad_report_info(struct sk_buff *request, struct genl_info *info)
{
	struct sk_buff *skb = genlmsg_new(GENLMSG_DEFAULT_SIZE, GFP_KERNEL);
	void *hdr;
	bool done;

	if (!skb)
		return -ENOMEM;
	hdr = genlmsg_put_reply(skb, info, &ad_family, 0, NVME_AUTODISC_CMD_INFO_GET);
	ad_lock();
	done = ad_report_finish(skb, hdr, ad_report_fill_info, NULL);
	ad_unlock();
	if (done)
		return genlmsg_reply(skb, info);
	nlmsg_free(skb);
	return -EMSGSIZE;
}

int ad_report_counters(struct sk_buff *skb, struct netlink_callback *cb)
{
	ad_lock();
	while (cb->args[0] < AD_NR_COUNTERS &&
	       ad_report_dump(skb, cb, ad_report_fill_counter, &ad_counters[cb->args[0]]))
		cb->args[0]++;
	ad_unlock();
	return skb->len;
}

int ad_report_failures(struct sk_buff *skb, struct netlink_callback *cb)
{
	ad_lock();
	while (cb->args[0] < AD_NR_REASONS &&
	       (!ad_failures[cb->args[0]] ||
		ad_report_dump(skb, cb, ad_report_fill_failure, &ad_failures[cb->args[0]])))
		cb->args[0]++;
	ad_unlock();
	return skb->len;
}

/* Dumps resume by id, so what exists throughout appears exactly once. */
static int ad_report_table(struct sk_buff *skb, struct netlink_callback *cb,
			   struct xarray *table, bool (*select)(const void *object),
			   ad_fill_fn *fill)
{
	unsigned long id;
	void *object;

	ad_lock();
	xa_for_each_start(table, id, object, cb->args[0]) {
		if ((!select || select(object)) && !ad_report_dump(skb, cb, fill, object))
			break;
		cb->args[0] = id + 1;
	}
	ad_unlock();
	return skb->len;
}

int ad_report_endpoints(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ad_report_table(skb, cb, &ad_endpoints, NULL, ad_report_fill_endpoint);
}

int ad_report_subsystems(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ad_report_table(skb, cb, &ad_subsystems, NULL, ad_report_fill_subsys);
}

int ad_report_disconnected(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ad_report_table(skb, cb, &ad_disconnected, NULL, ad_report_fill_disconnected);
}

static bool ad_report_is_second(const void *path)
{
	return ((const struct ad_path *)path)->second;
}

static bool ad_report_is_no_second(const void *path)
{
	return !ad_report_is_second(path);
}

int ad_report_ctrls(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ad_report_table(skb, cb, &ad_paths, ad_report_is_no_second, ad_report_fill_path);
}

int ad_report_anchors(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ad_report_table(skb, cb, &ad_paths, ad_report_is_second, ad_report_fill_path);
}

int ad_report_entries(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct ad_entry_ref ref;
	struct ad_path *path;
	struct ad_log *log;
	unsigned long id;

	ad_lock();
	xa_for_each_start(&ad_paths, id, path, cb->args[0]) {
		ref.disc = ad_discovery_of(path);
		log = ref.disc ? ref.disc->log : NULL;
		ref.index = id == cb->args[0] ? cb->args[1] : 0;
		while (log && ref.index < log->nr_entries &&
		       ad_report_dump(skb, cb, ad_report_fill_entry, &ref))
			ref.index++;
		cb->args[0] = id;
		cb->args[1] = ref.index;
		if (log && ref.index < log->nr_entries)
			break;
	}
	ad_unlock();
	return skb->len;
}

static void ad_report_multicast(u8 cmd, ad_fill_fn *fill, const void *object)
{
	struct sk_buff *skb;

	ad_assert_locked();

	if (!genl_has_listeners(&ad_family, &init_net, 0))
		return;
	skb = genlmsg_new(GENLMSG_DEFAULT_SIZE, GFP_KERNEL);
	if (skb && ad_report_finish(skb, genlmsg_put(skb, 0, 0, &ad_family, 0, cmd),
				    fill, object)) {
		genlmsg_multicast(&ad_family, skb, 0, 0, GFP_KERNEL);
		return;
	}
	nlmsg_free(skb);
	genl_set_err(&ad_family, &init_net, 0, 0, -ENOBUFS);
}

void ad_report_info_event(void)
{
	ad_report_multicast(NVME_AUTODISC_CMD_INFO_NTF, ad_report_fill_info, NULL);
}

void ad_report_event(enum ad_event event, const void *object)
{
	const struct ad_path *path = object;

	switch (event) {
	case AD_EVENT_ENDPOINT:
		ad_report_multicast(NVME_AUTODISC_CMD_ENDPOINT_NTF,
				    ad_report_fill_endpoint, object);
		break;
	case AD_EVENT_ENDPOINT_GONE:
		ad_report_multicast(NVME_AUTODISC_CMD_ENDPOINT_DEL_NTF,
				    ad_report_fill_endpoint, object);
		break;
	case AD_EVENT_PATH:
		ad_report_multicast(path->second ? NVME_AUTODISC_CMD_ANCHOR_NTF :
						   NVME_AUTODISC_CMD_CTRL_NTF,
				    ad_report_fill_path, path);
		break;
	case AD_EVENT_PATH_GONE:
		ad_report_multicast(path->second ? NVME_AUTODISC_CMD_ANCHOR_DEL_NTF :
						   NVME_AUTODISC_CMD_CTRL_DEL_NTF,
				    ad_report_fill_path, path);
		break;
	case AD_EVENT_DISK:
		ad_report_multicast(NVME_AUTODISC_CMD_DISK_NTF, ad_report_fill_disk_change, object);
		break;
	}
}
