// SPDX-License-Identifier: GPL-2.0
/* The options of a connection, which come in layers that each give some. */

#include <linux/bitmap.h>
#include <linux/string.h>

#include "policy/params.h"

/* Only the places and the sizes of its members are used. */
static const struct ad_params ad_layout;

#define AD_PARAM(type, member) \
	[NVME_AUTODISC_A_PARAMS_##type] = { &(member), sizeof(member) }

static const struct {
	const void *place;
	size_t size;
} ad_params_fields[NVME_AUTODISC_A_PARAMS_MAX + 1] = {
	AD_PARAM(DISCONNECT, ad_layout.disconnect),
	AD_PARAM(CTRL_LOSS_TMO, ad_layout.ctrl_loss_tmo),
	AD_PARAM(RECONNECT_DELAY, ad_layout.reconnect_delay),
	AD_PARAM(KEEP_ALIVE_TMO, ad_layout.keep_alive_tmo),
	AD_PARAM(FAST_IO_FAIL_TMO, ad_layout.fast_io_fail_tmo),
	AD_PARAM(NR_IO_QUEUES, ad_layout.nr_io_queues),
	AD_PARAM(QUEUE_SIZE, ad_layout.queue_size),
	AD_PARAM(HDR_DIGEST, ad_layout.hdr_digest),
	AD_PARAM(DATA_DIGEST, ad_layout.data_digest),
	AD_PARAM(TLS, ad_layout.tls),
	AD_PARAM(TLS_KEY, ad_layout.tls_key),
	AD_PARAM(KEYRING, ad_layout.keyring),
	AD_PARAM(DHCHAP_SECRET, ad_layout.dhchap_secret),
	AD_PARAM(DHCHAP_CTRL_SECRET, ad_layout.dhchap_ctrl_secret),
	AD_PARAM(ANCHOR, ad_layout.anchor),
	AD_PARAM(NR_WRITE_QUEUES, ad_layout.nr_write_queues),
	AD_PARAM(NR_POLL_QUEUES, ad_layout.nr_poll_queues),
	AD_PARAM(TOS, ad_layout.tos),
	AD_PARAM(DISABLE_SQFLOW, ad_layout.disable_sqflow),
	AD_PARAM(DUPLICATE_CONNECT, ad_layout.duplicate_connect),
	AD_PARAM(CONCAT, ad_layout.concat),
};

static size_t ad_params_offset(int type)
{
	return ad_params_fields[type].place - (const void *)&ad_layout;
}

/* @type is the netlink attribute, whose payload has the form of the member. */
void ad_params_set(struct ad_params *params, int type, const void *value, size_t len)
{
	memcpy_and_pad((u8 *)params + ad_params_offset(type),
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
		ad_params_set(params, type, (const u8 *)layer + ad_params_offset(type),
			      ad_params_fields[type].size);
}
