// SPDX-License-Identifier: GPL-2.0
/*
 * A network manager clears a link before it sets it up anew, and in between it
 * reads and writes files. If the root disk was behind that link, it never gets
 * further. So an address that a live controller uses is put back for long enough.
 */
#include <errno.h>
#include <glob.h>
#include <linux/ip.h>
#include <string.h>

#include "base/log.h"
#include "base/loop.h"
#include "client/rtnetlink.h"
#include "daemon/addresses.h"

/* For the manager to finish clearing, and well within the keep-alive time. */
#define RESTORE_DELAY_MS	500
#define RESTORE_LIFETIME_S	60

struct deleted {
	struct loop_timer timer;
	struct rtnetlink_address address;
	char text[ADDRESS_TEXT_SIZE];
};

static struct mnl_socket *events;

/* The driver shows the source only while the controller is connected. */
static bool addresses_in_use(const char *text)
{
	bool used = false;
	char line[512];
	glob_t files;

	if (glob("/sys/class/nvme/*/address", GLOB_NOSORT, NULL, &files))
		return false;
	for (size_t i = 0; i < files.gl_pathc && !used; i++) {
		const char *source = NULL;

		if (file_read(files.gl_pathv[i], line, sizeof(line)))
			source = strstr(line, ",src_addr=");
		used = source && !strcmp(strchr(source, '=') + 1, text);
	}
	globfree(&files);
	return used;
}

/*
 * An IPv4 address that the manager adds to the subnet becomes a secondary of ours. Unless
 * the interface promotes those, Linux deletes it when ours runs out.
 */
static void addresses_promote_secondaries(const struct deleted *deleted)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = rtnetlink_start(buffer, RTM_SETLINK, 0);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
	struct nlattr *ipv4 = mnl_attr_nest_start(request, AF_INET);
	struct nlattr *settings = mnl_attr_nest_start(request, IFLA_INET_CONF);
	int err;

	header->ifi_index = deleted->address.ifindex;
	mnl_attr_put_u32(request, IPV4_DEVCONF_PROMOTE_SECONDARIES, 1);
	mnl_attr_nest_end(request, settings);
	mnl_attr_nest_end(request, ipv4);
	mnl_attr_nest_end(request, families);
	err = rtnetlink_request(request);
	if (err)
		log_limited(LOG_WARNING, "cannot set promote_secondaries: %s; a new address in the subnet of %s may go with it",
			    strerror(-err), deleted->text);
}

static void addresses_restore(struct loop_timer *timer)
{
	struct deleted *deleted = container_of(timer, struct deleted, timer);
	int err = rtnetlink_add_address(&deleted->address);

	if (!err && rtnetlink_family(&deleted->address.address) == AF_INET)
		addresses_promote_secondaries(deleted);
	if (!err)
		log_limited(LOG_NOTICE, "put back the address %s, which a controller uses",
			    deleted->text);
	else if (err != -EEXIST && err != -ENODEV)
		log_limited(LOG_WARNING, "cannot put back the address %s, which a controller uses: %s",
			    deleted->text, strerror(-err));
	free(deleted);
}

/* False for one whose time ran out, since it may be another host's by now. */
static bool addresses_parse(const struct nlmsghdr *message, struct rtnetlink_address *parsed)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	struct address *address = &parsed->address;
	const struct nlattr *attr;
	bool expired = false;

	parsed->ifindex = header->ifa_index;
	parsed->prefix = header->ifa_prefixlen;
	parsed->scope = header->ifa_scope;
	/* A link-local address is nobody's to take back. */
	parsed->seconds = parsed->scope == RT_SCOPE_LINK ? RTNETLINK_FOREVER : RESTORE_LIFETIME_S;

	mnl_attr_for_each(attr, message, sizeof(*header)) {
		const void *value = mnl_attr_get_payload(attr);
		size_t len = mnl_attr_get_payload_len(attr);
		int type = mnl_attr_get_type(attr);

		if (type == IFA_CACHEINFO)
			expired = !((const struct ifa_cacheinfo *)value)->ifa_valid;
		/* Where there are both, IFA_ADDRESS is the peer's. */
		if ((type == IFA_LOCAL || (type == IFA_ADDRESS && !address->len)) &&
		    len <= sizeof(address->bytes)) {
			memcpy(address->bytes, value, len);
			address->len = len;
		}
	}
	return !expired;
}

static int addresses_event(const struct nlmsghdr *message, void *unused)
{
	struct deleted deleted = { .timer.expired = addresses_restore }, *pending;

	if (message->nlmsg_type == RTM_DELADDR && addresses_parse(message, &deleted.address) &&
	    address_format(&deleted.address.address, 0, deleted.text) &&
	    addresses_in_use(deleted.text)) {
		pending = xcalloc(1, sizeof(*pending));
		*pending = deleted;
		loop_timer_after(&pending->timer, RESTORE_DELAY_MS);
	}
	return MNL_CB_OK;
}

static void addresses_read(struct loop_watch *watch, uint32_t ready)
{
	uint32_t buffer[1024];
	ssize_t len = mnl_socket_recvfrom(events, buffer, sizeof(buffer));

	if (len > 0)
		mnl_cb_run(buffer, len, 0, 0, addresses_event, NULL);
}

void addresses_guard(void)
{
	static struct loop_watch watch = { .ready = addresses_read };

	events = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!events ||
	    mnl_socket_bind(events, RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR, MNL_SOCKET_AUTOPID) ||
	    loop_watch_add(&watch, mnl_socket_get_fd(events), EPOLLIN))
		log_warn("cannot watch the addresses under the root disk: %m");
}
