// SPDX-License-Identifier: GPL-2.0
/* Interfaces: their names, and word of changes to them and to the routes. */

#include <linux/inetdevice.h>
#include <linux/netdevice.h>
#include <net/addrconf.h>
#include <net/fib_notifier.h>

#include "link.h"
#include "route.h"
#include "step.h"

/* Routes change in bursts, and on a router all the time. */
#define AD_LINK_ROUTE_DELAY	(HZ / 5)

/*
 * Notifiers may be atomic, so they note the interface in a bitmap. Interfaces
 * that share a bit cost no more than an early retry.
 */
#define AD_LINK_BITS	256

static DECLARE_BITMAP(ad_link_pending, AD_LINK_BITS);
static DECLARE_BITMAP(ad_link_current, AD_LINK_BITS);
static void (*ad_link_handler)(void);

/* Fails also for a name that would break an option string. */
bool ad_link_name(int ifindex, char name[IFNAMSIZ])
{
	struct net_device *dev;

	rcu_read_lock();
	dev = dev_get_by_index_rcu(&init_net, ifindex);
	strscpy(name, dev ? dev->name : "", IFNAMSIZ);
	rcu_read_unlock();

	if (strchr(name, ','))
		name[0] = '\0';
	return name[0];
}

int ad_link_by_name(const char *name)
{
	struct net_device *dev;
	int ifindex;

	rcu_read_lock();
	dev = dev_get_by_name_rcu(&init_net, name);
	ifindex = dev ? dev->ifindex : -ENODEV;
	rcu_read_unlock();
	return ifindex;
}

int ad_link_by_addr(const struct in6_addr *addr)
{
	struct net_device *dev = NULL;
	int ifindex;

	rcu_read_lock();
	if (ad_addr_is_ipv4(addr))
		dev = __ip_dev_find(&init_net, addr->s6_addr32[3], false);
	else if (ad_link_has_ipv6())
		dev = ipv6_dev_find(&init_net, addr, NULL);
	ifindex = dev ? dev->ifindex : -ENODEV;
	rcu_read_unlock();
	return ifindex;
}

bool ad_link_changed(int ifindex)
{
	if (ifindex <= 0)
		return !bitmap_empty(ad_link_current, AD_LINK_BITS);
	return test_bit(ifindex % AD_LINK_BITS, ad_link_current);
}

static void ad_link_handle(struct work_struct *work)
{
	unsigned int i;

	ad_lock();
	for (i = 0; i < ARRAY_SIZE(ad_link_pending); i++)
		ad_link_current[i] = xchg(&ad_link_pending[i], 0);
	ad_link_handler();
	ad_unlock();
}

static DECLARE_DELAYED_WORK(ad_link_work, ad_link_handle);

static void ad_link_note(const struct net_device *dev)
{
	if (!net_eq(dev_net(dev), &init_net))
		return;
	set_bit(dev->ifindex % AD_LINK_BITS, ad_link_pending);
	ad_step_kick(&ad_link_work);
}

static int ad_link_dev_event(struct notifier_block *nb, unsigned long event,
			     void *info)
{
	switch (event) {
	case NETDEV_REGISTER:
	case NETDEV_UNREGISTER:
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
	case NETDEV_CHANGEMTU:
	case NETDEV_CHANGENAME:
		ad_link_note(netdev_notifier_info_to_dev(info));
	}
	return NOTIFY_DONE;
}

static int ad_link_ipv4_event(struct notifier_block *nb, unsigned long event,
			      void *ifa)
{
	ad_link_note(((struct in_ifaddr *)ifa)->ifa_dev->dev);
	return NOTIFY_DONE;
}

static int ad_link_ipv6_event(struct notifier_block *nb, unsigned long event,
			      void *ifa)
{
	ad_link_note(((struct inet6_ifaddr *)ifa)->idev->dev);
	return NOTIFY_DONE;
}

static int ad_link_route_event(struct notifier_block *nb, unsigned long event,
			       void *info)
{
	queue_delayed_work(ad_wq, &ad_link_work, AD_LINK_ROUTE_DELAY);
	return NOTIFY_DONE;
}

static struct notifier_block ad_link_route_nb = { .notifier_call = ad_link_route_event };
static struct notifier_block ad_link_dev_nb = { .notifier_call = ad_link_dev_event };
static struct notifier_block ad_link_ipv4_nb = { .notifier_call = ad_link_ipv4_event };
static struct notifier_block ad_link_ipv6_nb = { .notifier_call = ad_link_ipv6_event };

int ad_link_init(void (*changed)(void))
{
	int err;

	ad_link_handler = changed;
	/* It gives up if routes keep changing while it replays them to us. */
	do {
		err = register_fib_notifier(&init_net, &ad_link_route_nb, NULL, NULL);
	} while (err == -EBUSY && !signal_pending(current));
	if (err)
		goto out;
	err = register_netdevice_notifier(&ad_link_dev_nb);
	if (err)
		goto out_route;
	/* These fail only for a block that is registered twice. */
	register_inetaddr_notifier(&ad_link_ipv4_nb);
	if (IS_ENABLED(CONFIG_IPV6))
		register_inet6addr_notifier(&ad_link_ipv6_nb);
	return 0;

out_route:
	unregister_fib_notifier(&init_net, &ad_link_route_nb);
out:
	cancel_delayed_work_sync(&ad_link_work);
	return err;
}

void ad_link_exit(void)
{
	if (IS_ENABLED(CONFIG_IPV6))
		unregister_inet6addr_notifier(&ad_link_ipv6_nb);
	unregister_inetaddr_notifier(&ad_link_ipv4_nb);
	unregister_netdevice_notifier(&ad_link_dev_nb);
	unregister_fib_notifier(&init_net, &ad_link_route_nb);
	cancel_delayed_work_sync(&ad_link_work);
}
