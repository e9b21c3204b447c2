// SPDX-License-Identifier: GPL-2.0
/* What goes out over netlink: replies, dumps and events. Never a secret. */

#include "main.h"

#include "attrs.h"
#include "counters.h"
#include "discovery.h"
#include "endpoint.h"
#include "link.h"
#include "netlink.h"
#include "report.h"

/* Puts the attributes of one object, and returns true if they did not fit. */
typedef bool ad_fill_fn(struct sk_buff *skb, const void *object);

struct ad_entry_ref {
	const struct ad_ctrl *ctrl;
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

static bool ad_report_ms_until(struct sk_buff *skb, int type, unsigned long when)
{
	return nla_put_u32(skb, type, jiffies_to_msecs(ad_until(when)));
}

static bool ad_report_status(struct sk_buff *skb, int type,
			     const struct ad_status *status, bool with_state)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest ||
	    (with_state && nla_put_u32(skb, AD_A(STATUS_STATE), status->state)) ||
	    ad_report_nonzero(skb, AD_A(STATUS_REASON), status->reason) ||
	    ad_report_nonempty(skb, AD_A(STATUS_MESSAGE),
			       ad_status_message(status->reason)) ||
	    ad_report_nonzero(skb, AD_A(STATUS_ERRNO), -status->err) ||
	    (status->state == AD_STATE(FAILED) &&
	     ad_report_ms_until(skb, AD_A(STATUS_RETRY_MS), status->retry_at)))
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
	       (ep->user.ctrl &&
		nla_put_u32(skb, AD_A(ENDPOINT_CTRL_ID), ep->user.ctrl->id)) ||
	       ad_report_nonzero(skb, AD_A(ENDPOINT_PARENT_ID), spec->parent_id) ||
	       ad_report_flag(skb, AD_A(ENDPOINT_WITHDRAWN), ep->withdrawn) ||
	       (ep->dying && ad_report_ms_until(skb, AD_A(ENDPOINT_FORGET_MS),
						ep->dying_since + ad_forget_after()));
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

static bool ad_report_fill_ctrl(struct sk_buff *skb, const void *object)
{
	const struct ad_ctrl *ctrl = object;
	const struct ad_route *route = ad_ctrl_route(ctrl);
	const struct ad_handle *h = ctrl->handle;

	return nla_put_u32(skb, AD_A(CTRL_ID), ctrl->id) ||
	       nla_put_u32(skb, AD_A(CTRL_TRANSPORT), route->transport) ||
	       ad_report_addr(skb, AD_A(CTRL_ADDR), &route->addr) ||
	       nla_put_u16(skb, AD_A(CTRL_PORT), route->port) ||
	       nla_put_string(skb, AD_A(CTRL_NQN), ctrl->nqn) ||
	       ad_report_link(skb, AD_A(CTRL_IFINDEX), AD_A(CTRL_IFNAME),
			      route->ifindex, ctrl->ifname) ||
	       ad_report_addr(skb, AD_A(CTRL_HOST_ADDR), &route->host_addr) ||
	       ad_report_flag(skb, AD_A(CTRL_TLS), route->tls) ||
	       ad_report_status(skb, AD_A(CTRL_STATUS), &ctrl->status, true) ||
	       (h && (nla_put_u32(skb, AD_A(CTRL_INSTANCE), h->instance) ||
		      nla_put_u64_64bit(skb, AD_A(CTRL_COOKIE), h->cookie,
					AD_A(CTRL_PAD)))) ||
	       ad_report_flag(skb, AD_A(CTRL_OWNED), ctrl->owned) ||
	       nla_put_u32(skb, AD_A(CTRL_USERS), ctrl->nr_users) ||
	       (ctrl->disc && ad_report_discovery(skb, ctrl->disc));
}

static bool ad_report_fill_entry(struct sk_buff *skb, const void *object)
{
	const struct ad_entry_ref *ref = object;
	const struct ad_entry *entry = &ref->ctrl->disc->log->entries[ref->index];
	struct in6_addr addr = ad_entry_addr(ref->ctrl, entry);
	struct ad_status status = { .reason = entry->skipped };
	bool referred = xa_load(&ad_endpoints, entry->endpoint_id);

	/* What it led to has had to make room since. */
	if (!status.reason && !entry->user.ctrl && !referred)
		status.reason = AD_REASON(LIMIT);

	return nla_put_u32(skb, AD_A(ENTRY_PARENT_ID), ref->ctrl->id) ||
	       nla_put_u32(skb, AD_A(ENTRY_INDEX), ref->index) ||
	       nla_put_u8(skb, AD_A(ENTRY_SUBTYPE), entry->subtype) ||
	       nla_put_u8(skb, AD_A(ENTRY_TRTYPE), entry->trtype) ||
	       (entry->route.port &&
		(ad_report_addr(skb, AD_A(ENTRY_ADDR), &addr) ||
		 nla_put_u16(skb, AD_A(ENTRY_PORT), entry->route.port))) ||
	       ad_report_nonempty(skb, AD_A(ENTRY_NQN), entry->nqn) ||
	       (entry->user.ctrl &&
		nla_put_u32(skb, AD_A(ENTRY_CTRL_ID), entry->user.ctrl->id)) ||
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
	mutex_lock(&ad_lock);
	done = ad_report_finish(skb, hdr, ad_report_fill_info, NULL);
	mutex_unlock(&ad_lock);
	if (done)
		return genlmsg_reply(skb, info);
	nlmsg_free(skb);
	return -EMSGSIZE;
}

int ad_report_counters(struct sk_buff *skb, struct netlink_callback *cb)
{
	mutex_lock(&ad_lock);
	while (cb->args[0] < AD_NR_COUNTERS &&
	       ad_report_dump(skb, cb, ad_report_fill_counter, &ad_counters[cb->args[0]]))
		cb->args[0]++;
	mutex_unlock(&ad_lock);
	return skb->len;
}

/* Dumps resume by id, so what exists throughout appears exactly once. */
int ad_report_endpoints(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct ad_endpoint *ep;
	unsigned long id;

	mutex_lock(&ad_lock);
	xa_for_each_start(&ad_endpoints, id, ep, cb->args[0]) {
		if (!ad_report_dump(skb, cb, ad_report_fill_endpoint, ep))
			break;
		cb->args[0] = id + 1;
	}
	mutex_unlock(&ad_lock);
	return skb->len;
}

int ad_report_ctrls(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct ad_ctrl *ctrl;
	unsigned long id;

	mutex_lock(&ad_lock);
	xa_for_each_start(&ad_ctrls, id, ctrl, cb->args[0]) {
		ad_ctrl_refresh(ctrl);
		if (!ad_report_dump(skb, cb, ad_report_fill_ctrl, ctrl))
			break;
		cb->args[0] = id + 1;
	}
	mutex_unlock(&ad_lock);
	return skb->len;
}

int ad_report_entries(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct ad_entry_ref ref;
	struct ad_ctrl *ctrl;
	struct ad_log *log;
	unsigned long id;

	mutex_lock(&ad_lock);
	xa_for_each_start(&ad_ctrls, id, ctrl, cb->args[0]) {
		log = ctrl->disc ? ctrl->disc->log : NULL;
		ref.ctrl = ctrl;
		ref.index = id == cb->args[0] ? cb->args[1] : 0;
		while (log && ref.index < log->nr_entries &&
		       ad_report_dump(skb, cb, ad_report_fill_entry, &ref))
			ref.index++;
		cb->args[0] = id;
		cb->args[1] = ref.index;
		if (log && ref.index < log->nr_entries)
			break;
	}
	mutex_unlock(&ad_lock);
	return skb->len;
}

static void ad_report_event(u8 cmd, ad_fill_fn *fill, const void *object)
{
	struct sk_buff *skb;

	lockdep_assert_held(&ad_lock);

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
	ad_report_event(NVME_AUTODISC_CMD_INFO_NTF, ad_report_fill_info, NULL);
}

void ad_report_endpoint_event(const struct ad_endpoint *ep, u8 cmd)
{
	ad_report_event(cmd, ad_report_fill_endpoint, ep);
}

void ad_report_ctrl_event(const struct ad_ctrl *ctrl, u8 cmd)
{
	ad_report_event(cmd, ad_report_fill_ctrl, ctrl);
}
