// SPDX-License-Identifier: GPL-2.0
/*
 * A network manager clears a link before it sets it up anew, and in between it
 * reads and writes files. If the root disk was behind that link, it never gets
 * further. So an address that a live controller uses is put back for long enough.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <glob.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "base/log.h"
#include "base/loop.h"
#include "daemon/addresses.h"

/* For the manager to finish clearing, and well within the keep-alive time. */
#define RESTORE_DELAY_MS	500
#define RESTORE_LIFETIME_S	60
#define FOREVER			UINT32_MAX

struct deleted {
	struct loop_timer timer;
	struct ifaddrmsg header;
	unsigned char bytes[sizeof(struct in6_addr)];
	size_t len;
	char text[INET6_ADDRSTRLEN];
};

static struct mnl_socket *requests, *events;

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

static int addresses_add(const struct deleted *address)
{
	/* A link-local address is nobody's to take back. */
	uint32_t seconds = address->header.ifa_scope == RT_SCOPE_LINK ? FOREVER :
									RESTORE_LIFETIME_S;
	struct ifa_cacheinfo lifetime = { .ifa_prefered = seconds, .ifa_valid = seconds };
	uint32_t buffer[256];
	struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);
	struct ifaddrmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	ssize_t len;

	request->nlmsg_type = RTM_NEWADDR;
	request->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | NLM_F_CREATE | NLM_F_EXCL;
	*header = address->header;
	header->ifa_flags = header->ifa_family == AF_INET6 ? IFA_F_NODAD : 0;
	mnl_attr_put(request, IFA_LOCAL, address->len, address->bytes);
	mnl_attr_put(request, IFA_CACHEINFO, sizeof(lifetime), &lifetime);

	if (mnl_socket_sendto(requests, request, request->nlmsg_len) < 0)
		return -errno;
	len = mnl_socket_recvfrom(requests, buffer, sizeof(buffer));
	return len < 0 || mnl_cb_run(buffer, len, 0, 0, NULL, NULL) < 0 ? -errno : 0;
}

static void addresses_restore(struct loop_timer *timer)
{
	struct deleted *address = container_of(timer, struct deleted, timer);
	int err = addresses_add(address);

	if (!err)
		log_limited(LOG_NOTICE, "put back the address %s, which a controller uses",
			    address->text);
	else if (err != -EEXIST && err != -ENODEV)
		log_limited(LOG_WARNING, "cannot put back the address %s, which a controller uses: %s",
			    address->text, strerror(-err));
	free(address);
}

/* False for one whose time ran out, since it may be another host's by now. */
static bool addresses_parse(const struct nlmsghdr *message, struct deleted *address)
{
	const struct nlattr *attr;
	bool expired = false;

	address->header = *(struct ifaddrmsg *)mnl_nlmsg_get_payload(message);
	mnl_attr_for_each(attr, message, sizeof(address->header)) {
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
	return !expired && inet_ntop(address->header.ifa_family, address->bytes,
				     address->text, sizeof(address->text));
}

static int addresses_event(const struct nlmsghdr *message, void *unused)
{
	struct deleted address = { .timer.expired = addresses_restore }, *pending;

	if (message->nlmsg_type == RTM_DELADDR && addresses_parse(message, &address) &&
	    addresses_in_use(address.text)) {
		pending = xcalloc(1, sizeof(*pending));
		*pending = address;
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

	requests = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	events = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!requests || !events ||
	    mnl_socket_bind(events, RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR, MNL_SOCKET_AUTOPID) ||
	    loop_watch_add(&watch, mnl_socket_get_fd(events), EPOLLIN))
		log_warn("cannot watch the addresses under the root disk: %m");
}
