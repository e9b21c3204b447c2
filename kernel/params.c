// SPDX-License-Identifier: GPL-2.0
/* The options of a connection, which come in layers that each give some. */

#include <linux/bitmap.h>
#include <linux/string.h>

#include "params.h"

#define AD_PARAM(type, member)					\
	[NVME_AUTODISC_A_PARAMS_##type] = {			\
		offsetof(struct ad_params, member),		\
		sizeof_field(struct ad_params, member),		\
	}

static const struct {
	u16 offset, size;
} ad_params_fields[NVME_AUTODISC_A_PARAMS_MAX + 1] = {
	AD_PARAM(DISCONNECT, disconnect),
	AD_PARAM(CTRL_LOSS_TMO, ctrl_loss_tmo),
	AD_PARAM(RECONNECT_DELAY, reconnect_delay),
	AD_PARAM(KEEP_ALIVE_TMO, keep_alive_tmo),
	AD_PARAM(FAST_IO_FAIL_TMO, fast_io_fail_tmo),
	AD_PARAM(NR_IO_QUEUES, nr_io_queues),
	AD_PARAM(QUEUE_SIZE, queue_size),
	AD_PARAM(HDR_DIGEST, hdr_digest),
	AD_PARAM(DATA_DIGEST, data_digest),
	AD_PARAM(TLS, tls),
	AD_PARAM(TLS_KEY, tls_key),
	AD_PARAM(KEYRING, keyring),
	AD_PARAM(DHCHAP_SECRET, dhchap_secret),
	AD_PARAM(DHCHAP_CTRL_SECRET, dhchap_ctrl_secret),
	AD_PARAM(ANCHOR, anchor),
	AD_PARAM(NR_WRITE_QUEUES, nr_write_queues),
	AD_PARAM(NR_POLL_QUEUES, nr_poll_queues),
	AD_PARAM(TOS, tos),
	AD_PARAM(DISABLE_SQFLOW, disable_sqflow),
	AD_PARAM(DUPLICATE_CONNECT, duplicate_connect),
	AD_PARAM(CONCAT, concat),
};

/* @type is the netlink attribute, whose payload has the form of the member. */
void ad_params_set(struct ad_params *params, int type, const void *value, size_t len)
{
	memcpy_and_pad((u8 *)params + ad_params_fields[type].offset,
		       ad_params_fields[type].size, value, len, 0);
	params->given |= BIT(type);
}

/* Changes in @params what @layer gives. */
void ad_params_apply(struct ad_params *params, const struct ad_params *layer)
{
	unsigned long given = layer->given;
	int type;

	BUILD_BUG_ON(ARRAY_SIZE(ad_params_fields) > BITS_PER_TYPE(layer->given));

	for_each_set_bit(type, &given, ARRAY_SIZE(ad_params_fields))
		ad_params_set(params, type, (const u8 *)layer + ad_params_fields[type].offset,
			      ad_params_fields[type].size);
}
