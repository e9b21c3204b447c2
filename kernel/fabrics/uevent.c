// SPDX-License-Identifier: GPL-2.0
/* A stock kernel tells of its controllers' events only to uevent listeners. */

#include <linux/kobject.h>
#include <linux/netlink.h>
#include <net/sock.h>

#include "core/step.h"
#include "fabrics/uevent.h"

#define AD_UEVENT_KERNEL_GROUP	1
#define AD_UEVENT_RCVBUF	SZ_1M
#define AD_UEVENT_CTRL_PATH	"@/devices/virtual/nvme-fabrics/ctl/nvme"

static const struct {
	const char *var;
	enum ad_fabrics_event event;
} ad_uevent_vars[] = {
	{ "ACTION=remove",		AD_FABRICS_REMOVED },
	/* Notice, Discovery Log Page Change, log page 70h */
	{ "NVME_AEN=0x70f002",		AD_FABRICS_LOG_CHANGED },
	{ "NVME_EVENT=connected",	AD_FABRICS_CONNECTED },
	{ "NVME_EVENT=rediscover",	AD_FABRICS_REDISCOVER },
};

static struct socket *ad_uevent_sock;
static struct wait_queue_entry ad_uevent_wait;
static ad_fabrics_event_t ad_uevent_handler;

/* "ACTION@DEVPATH", then variables, each of them ending in a NUL. */
static void ad_uevent_parse(const char *buf, size_t len)
{
	const char *p = strstr(buf, AD_UEVENT_CTRL_PATH);
	int i, instance;

	if (!p || kstrtoint(p + strlen(AD_UEVENT_CTRL_PATH), 10, &instance))
		return;
	for (p = buf; p < buf + len; p += strlen(p) + 1)
		for (i = 0; i < ARRAY_SIZE(ad_uevent_vars); i++)
			if (!strcmp(p, ad_uevent_vars[i].var))
				ad_uevent_handler(instance, ad_uevent_vars[i].event);
}

static void ad_uevent_receive(struct work_struct *work)
{
	static char buf[UEVENT_BUFFER_SIZE];	/* a work item never overlaps itself */
	struct kvec iov = { buf, sizeof(buf) - 1 };
	bool overrun = false;
	int len;

	do {
		struct sockaddr_nl from = {};
		struct msghdr msg = { .msg_name = &from };

		len = kernel_recvmsg(ad_uevent_sock, &msg, &iov, 1, iov.iov_len,
				     MSG_DONTWAIT);
		overrun |= len == -ENOBUFS;
		if (len > 0 && !from.nl_pid) {
			buf[len] = '\0';
			ad_uevent_parse(buf, len);
		}
		cond_resched();
	} while (len >= 0 || len == -ENOBUFS);

	/* Only now: a congested socket drops events until it has been emptied. */
	if (overrun)
		ad_uevent_handler(-1, AD_FABRICS_OVERRUN);
}

static DECLARE_WORK(ad_uevent_work, ad_uevent_receive);

static int ad_uevent_wake(struct wait_queue_entry *wait, unsigned int mode,
			  int flags, void *key)
{
	queue_work(ad_wq, &ad_uevent_work);
	return 0;
}

int ad_uevent_init(ad_fabrics_event_t handler)
{
	struct sockaddr_nl addr = {
		.nl_family = AF_NETLINK,
		.nl_groups = AD_UEVENT_KERNEL_GROUP,
	};
	int err;

	ad_uevent_handler = handler;
	err = sock_create_kern(&init_net, AF_NETLINK, SOCK_DGRAM,
			       NETLINK_KOBJECT_UEVENT, &ad_uevent_sock);
	if (err)
		return err;
	sock_set_rcvbuf(ad_uevent_sock->sk, AD_UEVENT_RCVBUF);
	init_waitqueue_func_entry(&ad_uevent_wait, ad_uevent_wake);
	add_wait_queue(sk_sleep(ad_uevent_sock->sk), &ad_uevent_wait);

	err = kernel_bind(ad_uevent_sock, (struct sockaddr_unsized *)&addr, sizeof(addr));
	if (err)
		ad_uevent_exit();
	return err;
}

void ad_uevent_exit(void)
{
	remove_wait_queue(sk_sleep(ad_uevent_sock->sk), &ad_uevent_wait);
	cancel_work_sync(&ad_uevent_work);
	sock_release(ad_uevent_sock);
}
