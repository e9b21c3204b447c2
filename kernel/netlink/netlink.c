// SPDX-License-Identifier: GPL-2.0
/* The requests that change something, and who may make them. */

#include <linux/cred.h>
#include <linux/file.h>
#include <linux/sched/task.h>
#include <net/sock.h>

#include "core/status.h"
#include "discovery/discovery.h"
#include "discovery/endpoint.h"
#include "netlink/attrs.h"
#include "netlink/netlink.h"
#include "netlink/report.h"
#include "policy/policy.h"
#include "reconcile/adopt.h"
#include "reconcile/subsys.h"

static int ad_netlink_fail(struct genl_info *info, int err, const char *why)
{
	if (err == -EPERM)
		ad_count(AD_COUNT_REQUESTS_DENIED);
	info->extack->_msg = why;
	return err;
}

static bool ad_netlink_is_listener(const struct sk_buff *skb)
{
	return NETLINK_CB(skb).sk == ad_listener;
}

static int ad_netlink_check_source(const struct sk_buff *skb,
				   struct genl_info *info,
				   enum nvme_autodisc_source source)
{
	if (ad_netlink_is_listener(skb) && !ad_source_is_listener(source))
		return ad_netlink_fail(info, -EPERM,
				       "the listener may change only mDNS and DNS endpoints");
	return 0;
}

static bool ad_netlink_task_is_admin(struct task_struct *task)
{
	const struct cred *cred = get_task_cred(task);
	bool admin = cred->user_ns == &init_user_ns &&
		     cap_raised(cred->cap_permitted, CAP_SYS_ADMIN);

	put_cred(cred);
	return admin;
}

static const struct nla_policy ad_lend_attrs[AD_A(LEND_MAX) + 1] = {
	[AD_A(LEND_PID)]	= NLA_POLICY_MIN(NLA_U32, 1),
};

static int ad_netlink_lend(struct sk_buff *skb, struct genl_info *info)
{
	struct task_struct *task;
	int err;

	err = ad_attrs_require(info->extack, NULL, info->attrs, AD_A(LEND_PID),
			       "name the process that lends its memory");
	if (err || !ad_fabrics_needs_memory())
		return err;

	rcu_read_lock();
	task = get_pid_task(find_vpid(nla_get_u32(info->attrs[AD_A(LEND_PID)])),
			    PIDTYPE_PID);
	rcu_read_unlock();
	if (!task)
		return ad_netlink_fail(info, -ESRCH, "there is no such process");

	if (!ad_netlink_task_is_admin(task))
		err = ad_netlink_fail(info, -EPERM,
				      "secrets pass through that memory, so the process needs CAP_SYS_ADMIN");
	else if (ad_fabrics_lend(task))
		err = ad_netlink_fail(info, -ESRCH, "the process has no memory");
	put_task_struct(task);
	return err;
}

static const struct nla_policy ad_listener_attrs[AD_A(LISTENER_MAX) + 1] = {
	[AD_A(LISTENER_FD)]	= { .type = NLA_U32 },
};

/* Returns the socket behind @attr with a reference, or NULL if it is no use. */
static struct sock *ad_netlink_get_sock(const struct nlattr *attr)
{
	struct socket *sock;
	struct sock *sk;
	int err;

	sock = sockfd_lookup(nla_get_u32(attr), &err);
	if (!sock)
		return NULL;
	sk = sock->sk;
	if (sk && sk->sk_family == AF_NETLINK && sk->sk_protocol == NETLINK_GENERIC &&
	    net_eq(sock_net(sk), &init_net))
		sock_hold(sk);
	else
		sk = NULL;
	sockfd_put(sock);
	return sk;
}

static int ad_netlink_set_listener(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[AD_A(LISTENER_FD)];
	struct sock *sk = NULL;

	if (attr) {
		sk = ad_netlink_get_sock(attr);
		if (!sk)
			return ad_attrs_refuse(info->extack, attr,
					       "not a generic netlink socket of the initial network namespace");
	}

	swap(ad_listener, sk);
	if (sk)
		sock_put(sk);
	ad_endpoint_listener_changed();
	ad_report_info_event();
	return 0;
}

static int ad_netlink_add_endpoint(struct sk_buff *skb, struct genl_info *info)
{
	struct ad_endpoint_spec spec = {};
	int err;

	err = ad_endpoint_from_attrs(&spec, info) ?:
	      ad_netlink_check_source(skb, info, spec.source) ?:
	      PTR_ERR_OR_ZERO(ad_endpoint_add(&spec));
	if (err == -ENOSPC)
		return ad_netlink_fail(info, err,
				       "there are 1024 endpoints, and none can make room");
	return err;
}

static struct ad_endpoint *ad_netlink_find_endpoint(struct genl_info *info)
{
	static const char both[] = "give an endpoint by id or by name, not both";
	const struct nlattr *id = info->attrs[AD_A(ENDPOINT_ID)];
	struct ad_endpoint_spec spec = {};
	int err, type;

	if (!id) {
		err = ad_endpoint_key_from_attrs(&spec, info);
		return err ? ERR_PTR(err) : ad_endpoint_find(&spec);
	}
	for (type = AD_A(ENDPOINT_SOURCE); type <= AD_A(ENDPOINT_IFNAME); type++)
		if (info->attrs[type])
			return ERR_PTR(ad_attrs_refuse(info->extack, info->attrs[type], both));
	return xa_load(&ad_endpoints, nla_get_u32(id));
}

static int ad_netlink_del_endpoint(struct sk_buff *skb, struct genl_info *info)
{
	struct ad_endpoint *ep = ad_netlink_find_endpoint(info);
	int err;

	if (!ep)
		return ad_netlink_fail(info, -ENOENT, "there is no such endpoint");
	err = PTR_ERR_OR_ZERO(ep) ?: ad_netlink_check_source(skb, info, ep->spec.source);
	if (err)
		return err;
	if (ad_endpoint_is_referral(ep))
		return ad_netlink_fail(info, -EINVAL,
				       "a referral stays while a log lists it; exclude its address instead");

	if (info->attrs[AD_A(ENDPOINT_FORGET)])
		ad_endpoint_forget(ep);
	else
		ad_endpoint_withdraw(ep);
	return 0;
}

static const struct nla_policy ad_adopt_attrs[AD_A(CTRL_FOREIGN) + 1] = {
	[AD_A(CTRL_INSTANCE)]	= { .type = NLA_U32 },
	[AD_A(CTRL_COOKIE)]	= { .type = NLA_U64 },
	[AD_A(CTRL_FOREIGN)]	= { .type = NLA_FLAG },
};

static int ad_netlink_adopt(struct sk_buff *skb, struct genl_info *info)
{
	struct nlattr **tb = info->attrs;
	int err;

	err = ad_attrs_require(info->extack, NULL, tb, AD_A(CTRL_INSTANCE),
			       "name the controller's instance") ?:
	      ad_attrs_require(info->extack, NULL, tb, AD_A(CTRL_COOKIE),
			       "give the cookie, since instance numbers are reused");
	if (err)
		return err;
	if (tb[AD_A(CTRL_FOREIGN)] && !ad_policy)
		return ad_netlink_fail(info, -EINVAL, "there is no policy yet");

	err = ad_adopt(nla_get_u32(tb[AD_A(CTRL_INSTANCE)]), nla_get_u64(tb[AD_A(CTRL_COOKIE)]),
		       tb[AD_A(CTRL_FOREIGN)]);
	switch (err) {
	case -ENOKEY:
		return ad_netlink_fail(info, err,
				       "it has TLS or a DH-HMAC-CHAP secret that the settings do not give it");
	case -ESTALE:
		return ad_netlink_fail(info, err,
				       "the controller is gone, or another has its number");
	case -EINVAL:
		return ad_netlink_fail(info, err,
				       "not an I/O controller over TCP or RDMA");
	case -ENOSPC:
		return ad_netlink_fail(info, err,
				       "there are 4096 controllers, and none can make room");
	default:
		return err;
	}
}

static const struct nla_policy ad_disconnect_attrs[AD_A(SUBSYS_FORCE) + 1] = {
	[AD_A(SUBSYS_NQN)]	= AD_NLA_NQN,
	[AD_A(SUBSYS_FORCE)]	= { .type = NLA_FLAG },
};

static const struct nla_policy ad_connect_attrs[AD_A(SUBSYS_NQN) + 1] = {
	[AD_A(SUBSYS_NQN)]	= AD_NLA_NQN,
};

static const struct nla_policy ad_pause_attrs[AD_A(INFO_PAUSED) + 1] = {
	[AD_A(INFO_PAUSED)]	= { .type = NLA_FLAG },
};

static void ad_netlink_apply_policy(void)
{
	ad_port_policy_changed();
	ad_endpoint_policy_changed();
	ad_path_policy_changed();
	ad_subsys_kick_all();
	ad_discovery_reapply_all();
}

static int ad_netlink_set_policy(struct sk_buff *skb, struct genl_info *info)
{
	struct ad_policy *policy = ad_policy_from_attrs(info);

	if (IS_ERR(policy))
		return PTR_ERR(policy);
	if (ad_fabrics_needs_memory()) {
		ad_policy_free(policy);
		return ad_netlink_fail(info, -EFAULT,
				       "the stock back end needs memory-lend before a policy");
	}

	swap(ad_policy, policy);
	ad_policy_free(policy);
	if (!ad_policy_generation++)
		ad_adopt_seconds();
	ad_netlink_apply_policy();
	ad_report_info_event();
	return 0;
}

static int ad_netlink_set_exclusions(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *fd = info->attrs[AD_A(POLICY_WATCH_FD)];
	struct file *watch = NULL;
	int err;

	if (!ad_policy)
		return ad_netlink_fail(info, -EINVAL, "there is no policy yet");
	if (fd) {
		watch = fget(nla_get_u32(fd));
		if (!watch)
			return ad_attrs_refuse(info->extack, fd, "not an open descriptor");
	}
	err = ad_exclusions_from_attrs(ad_policy, info);
	if (err) {
		if (watch)
			fput(watch);
		return err;
	}
	ad_exclusions_set_watch(watch);
	ad_netlink_apply_policy();
	return 0;
}

static int ad_netlink_get_nqn(char nqn[AD_NQN_SIZE], struct genl_info *info)
{
	return ad_attrs_require(info->extack, NULL, info->attrs, AD_A(SUBSYS_NQN),
				"name the subsystem") ?:
	       ad_attrs_nqn(nqn, info->attrs[AD_A(SUBSYS_NQN)], info->extack);
}

static int ad_netlink_disconnect(struct sk_buff *skb, struct genl_info *info)
{
	bool force = info->attrs[AD_A(SUBSYS_FORCE)];
	char nqn[AD_NQN_SIZE];
	int err = ad_netlink_get_nqn(nqn, info);

	if (err)
		return err;
	if (!force && ad_subsys_has_open_disk(nqn))
		return ad_netlink_fail(info, -EBUSY, "one of its disks is open");
	err = ad_disconnected_add(nqn, force);
	if (err == -ENOSPC)
		return ad_netlink_fail(info, err, "1024 subsystems are disconnected already");
	if (!err)
		ad_netlink_apply_policy();
	return err;
}

static int ad_netlink_connect(struct sk_buff *skb, struct genl_info *info)
{
	char nqn[AD_NQN_SIZE];
	int err = ad_netlink_get_nqn(nqn, info);

	if (err)
		return err;
	if (ad_disconnected_del(nqn))
		return ad_netlink_fail(info, -ENOENT, "that subsystem is not disconnected");
	ad_netlink_apply_policy();
	return 0;
}

static int ad_netlink_set_pause(struct sk_buff *skb, struct genl_info *info)
{
	ad_paused = info->attrs[AD_A(INFO_PAUSED)];
	ad_netlink_apply_policy();
	ad_report_info_event();
	return 0;
}

static int ad_netlink_set_offline(struct sk_buff *skb, struct genl_info *info)
{
	int err = ad_offline_from_attrs(info);

	if (!err)
		ad_netlink_apply_policy();
	return err;
}

#define AD_POLICY_LISTS								\
	(BIT(AD_A(POLICY_INTERFACE)) | BIT(AD_A(POLICY_SUBNET)) |		\
	 BIT(AD_A(POLICY_SUBSYSTEM)) | BIT(AD_A(POLICY_EXCLUSION)) |		\
	 BIT(AD_A(POLICY_OVERRIDE)) | BIT(AD_A(POLICY_DENY)) | BIT(AD_A(POLICY_RULE)))

/* The handlers are called with the lock held. */
static const struct ad_request {
	int (*handle)(struct sk_buff *skb, struct genl_info *info);
	u32 repeatable;		/* a bit for each attribute that is */
	bool for_listener;
} ad_requests[] = {
	[NVME_AUTODISC_CMD_MEMORY_LEND]		= { ad_netlink_lend },
	[NVME_AUTODISC_CMD_POLICY_SET]		= { ad_netlink_set_policy, AD_POLICY_LISTS },
	[NVME_AUTODISC_CMD_LISTENER_SET]	= { ad_netlink_set_listener },
	[NVME_AUTODISC_CMD_ENDPOINT_ADD]	= { ad_netlink_add_endpoint,
						    BIT(AD_A(ENDPOINT_ADDR)), true },
	[NVME_AUTODISC_CMD_ENDPOINT_DEL]	= { ad_netlink_del_endpoint, 0, true },
	[NVME_AUTODISC_CMD_CTRL_ADOPT]		= { ad_netlink_adopt },
	[NVME_AUTODISC_CMD_EXCLUSIONS_SET]	= { ad_netlink_set_exclusions, AD_POLICY_LISTS },
	[NVME_AUTODISC_CMD_SUBSYS_DISCONNECT]	= { ad_netlink_disconnect },
	[NVME_AUTODISC_CMD_SUBSYS_CONNECT]	= { ad_netlink_connect },
	[NVME_AUTODISC_CMD_PAUSE_SET]		= { ad_netlink_set_pause },
	[NVME_AUTODISC_CMD_OFFLINE_SET]		= { ad_netlink_set_offline, U32_MAX },
};

/* GENL_ADMIN_PERM would ask for CAP_NET_ADMIN, which is too little for disks. */
static int ad_netlink_admit(const struct ad_request *request,
			    const struct sk_buff *skb, struct genl_info *info)
{
	if (ad_netlink_is_listener(skb)) {
		if (!request->for_listener)
			return ad_netlink_fail(info, -EPERM,
					       "the listener may only add and withdraw endpoints");
	} else if (!netlink_capable(skb, CAP_SYS_ADMIN)) {
		return ad_netlink_fail(info, -EPERM, "this takes CAP_SYS_ADMIN");
	}
	if (ad_stopping)
		return ad_netlink_fail(info, -ESHUTDOWN, "the module is being unloaded");
	return 0;
}

static int ad_netlink_change(struct sk_buff *skb, struct genl_info *info)
{
	const struct ad_request *request = &ad_requests[info->genlhdr->cmd];
	int err;

	ad_lock();
	err = ad_netlink_admit(request, skb, info) ?:
	      ad_attrs_once(info, request->repeatable) ?: request->handle(skb, info);
	ad_unlock();
	if (info->genlhdr->cmd == NVME_AUTODISC_CMD_POLICY_SET)
		ad_policy_wipe_request(info);
	return err;
}

#define AD_CHANGE(name, attrs) {					\
	.cmd = NVME_AUTODISC_CMD_##name,				\
	.doit = ad_netlink_change,					\
	.policy = (attrs),						\
	.maxattr = sizeof(attrs) / sizeof(struct nla_policy) - 1,	\
}

static const struct genl_ops ad_ops[] = {
	{ .cmd = NVME_AUTODISC_CMD_INFO_GET, .doit = ad_report_info },
	{ .cmd = NVME_AUTODISC_CMD_COUNTER_GET, .dumpit = ad_report_counters },
	AD_CHANGE(MEMORY_LEND, ad_lend_attrs),
	AD_CHANGE(POLICY_SET, ad_policy_attrs),
	AD_CHANGE(LISTENER_SET, ad_listener_attrs),
	AD_CHANGE(ENDPOINT_ADD, ad_endpoint_add_attrs),
	AD_CHANGE(ENDPOINT_DEL, ad_endpoint_del_attrs),
	{ .cmd = NVME_AUTODISC_CMD_ENDPOINT_GET, .dumpit = ad_report_endpoints },
	AD_CHANGE(CTRL_ADOPT, ad_adopt_attrs),
	{ .cmd = NVME_AUTODISC_CMD_CTRL_GET, .dumpit = ad_report_ctrls },
	{ .cmd = NVME_AUTODISC_CMD_ENTRY_GET, .dumpit = ad_report_entries },
	{ .cmd = NVME_AUTODISC_CMD_SUBSYS_GET, .dumpit = ad_report_subsystems },
	{ .cmd = NVME_AUTODISC_CMD_ANCHOR_GET, .dumpit = ad_report_anchors },
	AD_CHANGE(EXCLUSIONS_SET, ad_exclusions_attrs),
	AD_CHANGE(SUBSYS_DISCONNECT, ad_disconnect_attrs),
	AD_CHANGE(SUBSYS_CONNECT, ad_connect_attrs),
	{ .cmd = NVME_AUTODISC_CMD_DISCONNECTED_GET, .dumpit = ad_report_disconnected },
	AD_CHANGE(PAUSE_SET, ad_pause_attrs),
	AD_CHANGE(OFFLINE_SET, ad_offline_attrs),
	{ .cmd = NVME_AUTODISC_CMD_FAILURE_GET, .dumpit = ad_report_failures },
};

int __init ad_netlink_init(void)
{
	ad_family.ops = ad_ops;
	ad_family.n_ops = ARRAY_SIZE(ad_ops);
	return genl_register_family(&ad_family);
}

void ad_netlink_exit(void)
{
	genl_unregister_family(&ad_family);
	if (ad_listener)
		sock_put(ad_listener);
}
