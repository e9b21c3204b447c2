/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PARAMS_H
#define _AD_PARAMS_H

#include <linux/types.h>
#include <nvme_autodisc.h>

#define AD_SECRET_SIZE	(NVME_AUTODISC_SECRET_LEN + 1)

/* Zero leaves a number to the driver's default, except in the signed ones. */
struct ad_params {
	u32 given;		/* a bit for each attribute that was */
	enum nvme_autodisc_disconnect disconnect;
	s32 ctrl_loss_tmo;
	s32 fast_io_fail_tmo;
	u32 reconnect_delay;
	u32 keep_alive_tmo;
	u32 nr_io_queues;
	u32 nr_write_queues;
	u32 nr_poll_queues;
	u32 queue_size;
	u32 tls_key;
	u32 keyring;
	u8 tos;
	bool hdr_digest;
	bool data_digest;
	bool disable_sqflow;
	bool duplicate_connect;
	bool tls;
	bool concat;
	bool anchor;
	char dhchap_secret[AD_SECRET_SIZE];
	char dhchap_ctrl_secret[AD_SECRET_SIZE];
};

static inline bool ad_params_has_tos(const struct ad_params *params)
{
	return params->given & BIT(NVME_AUTODISC_A_PARAMS_TOS);
}

void ad_params_set(struct ad_params *params, int type, const void *value, size_t len);
void ad_params_apply(struct ad_params *params, const struct ad_params *layer);

#endif /* _AD_PARAMS_H */
