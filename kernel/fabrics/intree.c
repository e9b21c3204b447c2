// SPDX-License-Identifier: GPL-2.0
/*
 * The way into nvme-fabrics from inside the kernel's tree: direct calls.
 */
#include <linux/err.h>
#include <linux/jiffies.h>
#include <linux/kfifo.h>
#include <linux/notifier.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>
#include <nvme_autodisc.h>

#include "../../host/nvme.h"
#include "../../host/fabrics.h"
#include "core/step.h"
#include "fabrics/intree.h"
#include "fabrics/options.h"

const u32 ad_fabrics_backend = NVME_AUTODISC_BACKEND_IN_TREE;
/* Enough to hide the round trips, and few enough to be kind to a target. */
const unsigned int ad_fabrics_slots = 32;
const bool ad_fabrics_gives_up = true;
const bool ad_fabrics_hides_tls_key = true;
const bool ad_fabrics_deletion_races;

struct ad_intree_event {
	int instance;
	enum ad_fabrics_event type;
};

/* Guards ad_intree_events and ad_intree_overrun. */
static DEFINE_SPINLOCK(ad_intree_lock);
static DEFINE_KFIFO(ad_intree_events, struct ad_intree_event, AD_INTREE_EVENTS);
static bool ad_intree_overrun;

static ad_fabrics_event_t ad_intree_handler;

static bool ad_intree_next_event(struct ad_intree_event *event)
{
	guard(spinlock)(&ad_intree_lock);

	if (kfifo_get(&ad_intree_events, event))
		return true;
	if (!ad_intree_overrun)
		return false;

	ad_intree_overrun = false;
	*event = (struct ad_intree_event){ -1, AD_FABRICS_OVERRUN };
	return true;
}

static void ad_intree_deliver(struct work_struct *work)
{
	struct ad_intree_event event;

	while (ad_intree_next_event(&event))
		ad_intree_handler(event.instance, event.type);
}

static DECLARE_WORK(ad_intree_work, ad_intree_deliver);

/* A reconnect is waiting for this, so the module's lock is left to a worker. */
void ad_intree_queue_event(int instance, enum ad_fabrics_event type)
{
	struct ad_intree_event event = { instance, type };

	spin_lock(&ad_intree_lock);
	if (!kfifo_put(&ad_intree_events, event))
		ad_intree_overrun = true;
	spin_unlock(&ad_intree_lock);

	queue_work(ad_wq, &ad_intree_work);
}

static int ad_intree_notify(struct notifier_block *nb, unsigned long action,
			    void *data)
{
	const struct nvme_ctrl *ctrl = data;
	enum ad_fabrics_event type;

	switch (action) {
	case NVME_CTRL_EVENT_CONNECTED:
		type = AD_FABRICS_CONNECTED;
		break;
	case NVME_CTRL_EVENT_DISC_CHANGED:
		type = AD_FABRICS_LOG_CHANGED;
		break;
	case NVME_CTRL_EVENT_REDISCOVER:
		type = AD_FABRICS_REDISCOVER;
		break;
	case NVME_CTRL_EVENT_REMOVED:
		type = AD_FABRICS_REMOVED;
		break;
	default:
		return NOTIFY_DONE;
	}
	ad_intree_queue_event(ctrl->instance, type);
	return NOTIFY_OK;
}

static struct notifier_block ad_intree_notifier = {
	.notifier_call = ad_intree_notify,
};

int ad_fabrics_init(ad_fabrics_event_t handler)
{
	ad_intree_handler = handler;
	return nvme_register_ctrl_notifier(&ad_intree_notifier);
}

void ad_fabrics_exit(void)
{
	nvme_unregister_ctrl_notifier(&ad_intree_notifier);
	cancel_work_sync(&ad_intree_work);
}

bool ad_fabrics_needs_memory(void)
{
	return false;
}

int ad_fabrics_lend(struct task_struct *task)
{
	return 0;
}

bool ad_fabrics_has_option(const char *name)
{
	if (!strcmp(name, "dhchap_secret"))
		return IS_ENABLED(CONFIG_NVME_HOST_AUTH);
	if (!strcmp(name, "tls") || !strcmp(name, "concat"))
		return IS_ENABLED(CONFIG_NVME_TCP_TLS);
	return false;
}

static const char *ad_intree_string(const char *text)
{
	return text[0] ? text : NULL;
}

#define AD_INTREE_ARG(attr, member, kind, use, policy)	.member = p->member,

static struct nvme_ctrl *ad_intree_connect(const struct ad_args *a)
{
	const struct ad_params *p = &a->params;
	const struct nvmf_connect_args args = {
		.transport = a->transport,
		.subsysnqn = a->nqn,
		.hostnqn = a->host.nqn,
		.hostid = a->host.id,
		.traddr = a->traddr,
		.trsvcid = a->trsvcid,
		.host_traddr = ad_intree_string(a->host_traddr),
		.host_iface = ad_intree_string(a->host_iface),
		.discovery = a->discovery,
		AD_PLAIN_PARAMS(AD_INTREE_ARG)
		.kato = p->keep_alive_tmo,
		.dhchap_secret = ad_intree_string(p->dhchap_secret),
		.dhchap_ctrl_secret = ad_intree_string(p->dhchap_ctrl_secret),
		.tos = ad_params_has_tos(p) ? p->tos : -1,
		.concat = p->concat,
	};

	return nvmf_connect_ctrl(&args);
}

struct ad_handle *ad_fabrics_create(const struct ad_args *args)
{
	struct nvme_ctrl *ctrl = ad_intree_connect(args);
	struct ad_handle *h;

	if (IS_ERR(ctrl))
		return ERR_CAST(ctrl);

	/* The reference keeps the number from passing to another controller. */
	h = ad_sysfs_open(ctrl->instance);
	if (IS_ERR(h)) {
		nvme_delete_ctrl_sync(ctrl);
		nvmf_release_ctrl(ctrl);
		return h;
	}

	h->priv = ctrl;
	return h;
}

int ad_fabrics_command(struct ad_handle *h, struct nvme_command *cmd,
		       void *data, size_t len, unsigned int timeout_ms)
{
	if (!h->priv)
		return -EOPNOTSUPP;
	return nvme_submit_live_cmd(h->priv, cmd, data, len,
				    msecs_to_jiffies(timeout_ms));
}

int ad_fabrics_delete(struct ad_handle *h)
{
	if (!h->priv)
		return ad_sysfs_write(h, "delete_controller", "1");
	if (nvme_state_terminal(h->priv))
		return -ENODEV;
	nvme_delete_ctrl_sync(h->priv);
	return 0;
}

void ad_fabrics_put(struct ad_handle *h)
{
	if (!h)
		return;

	if (h->priv)
		nvmf_release_ctrl(h->priv);
	ad_sysfs_close(h);
}
