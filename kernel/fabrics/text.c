// SPDX-License-Identifier: GPL-2.0
/*
 * The option string for /dev/nvme-fabrics. It has no quoting: every string that
 * goes in was checked for commas and newlines when it entered the module.
 */

#include <linux/slab.h>

#include "fabrics/text.h"

/* Two NQNs, two secrets, and less than 600 bytes for all the rest. */
#define AD_TEXT_SIZE	(2 * AD_NQN_SIZE + 2 * AD_SECRET_SIZE + 800)

static __printf(2, 3) void ad_text_add(char *buf, const char *fmt, ...)
{
	size_t len = strlen(buf);
	va_list list;

	va_start(list, fmt);
	vsnprintf(buf + len, AD_TEXT_SIZE - len, fmt, list);
	va_end(list);
}

static void ad_text_string(char *buf, const char *name, const char *value)
{
	if (value[0])
		ad_text_add(buf, ",%s=%s", name, value);
}

static void ad_text_number(char *buf, const char *name, u32 value)
{
	if (value)
		ad_text_add(buf, ",%s=%u", name, value);
}

static void ad_text_signed(char *buf, const char *name, s32 value)
{
	if (value >= 0)
		ad_text_add(buf, ",%s=%d", name, value);
}

static void ad_text_flag(char *buf, const char *name, bool value)
{
	if (value)
		ad_text_add(buf, ",%s", name);
}

char *ad_text_build(const struct ad_args *a)
{
	char *buf = kzalloc(AD_TEXT_SIZE, GFP_KERNEL);

	if (!buf)
		return NULL;
	ad_text_add(buf, "nqn=%s,transport=%s", a->nqn, a->transport);
	ad_text_string(buf, "traddr", a->traddr);
	ad_text_string(buf, "trsvcid", a->trsvcid);
	ad_text_string(buf, "host_traddr", a->host_traddr);
	ad_text_signed(buf, "tos", a->tos);
	ad_text_flag(buf, "disable_sqflow", a->disable_sqflow);
	ad_text_string(buf, "host_iface", a->host_iface);
	ad_text_flag(buf, "hdr_digest", a->hdr_digest);
	ad_text_flag(buf, "data_digest", a->data_digest);

	ad_text_add(buf, ",hostnqn=%s,hostid=%pUb", a->host.nqn, &a->host.id);
	ad_text_flag(buf, "tls", a->tls);
	ad_text_number(buf, "keyring", a->keyring);
	ad_text_number(buf, "tls_key", a->tls_key);
	ad_text_flag(buf, "concat", a->concat);
	ad_text_string(buf, "dhchap_secret", a->dhchap_secret);
	ad_text_string(buf, "dhchap_ctrl_secret", a->dhchap_ctrl_secret);

	ad_text_flag(buf, "discovery", a->discovery);
	ad_text_add(buf, ",ctrl_loss_tmo=%d", a->ctrl_loss_tmo);
	ad_text_signed(buf, "fast_io_fail_tmo", a->fast_io_fail_tmo);
	ad_text_number(buf, "reconnect_delay", a->reconnect_delay);
	ad_text_number(buf, "keep_alive_tmo", a->keep_alive_tmo);
	ad_text_number(buf, "nr_io_queues", a->nr_io_queues);
	ad_text_number(buf, "nr_write_queues", a->nr_write_queues);
	ad_text_number(buf, "nr_poll_queues", a->nr_poll_queues);
	ad_text_number(buf, "queue_size", a->queue_size);
	ad_text_flag(buf, "duplicate_connect", a->duplicate_connect);
	return buf;
}
