/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_PARAMS_H
#define _AD_PARAMS_H

#include <linux/bits.h>
#include <linux/types.h>
#include <nvme_autodisc.h>

#define AD_SECRET_SIZE	(NVME_AUTODISC_SECRET_LEN + 1)

/*
 * The options of a connection. Zero leaves a number to the driver's default,
 * except in the signed ones and in @tos.
 */
struct ad_params {
	u32 given;		/* a bit for each attribute that was */
	enum nvme_autodisc_disconnect disconnect;
	enum nvme_autodisc_iopolicy iopolicy;
	s32 shutdown_tmo;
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
	bool persistent;
	char dhchap_secret[AD_SECRET_SIZE];
	char dhchap_ctrl_secret[AD_SECRET_SIZE];
	char hostsymname[NVME_AUTODISC_SYMNAME_LEN + 1];
};

/*
 * The table of options. A row has the netlink attribute; the member, named as
 * nvme-fabrics names the option; its kind; its uses; and the netlink policy.
 * Parsing, layering, comparing and both back ends follow from it.
 *
 * The plain ones go into struct nvmf_connect_args as they are.
 */
#define AD_PLAIN_PARAMS(X)								\
	X(DISABLE_SQFLOW, disable_sqflow, FLAG, AD_USE_FIXED, AD_NLA_BOOL)		\
	X(HDR_DIGEST, hdr_digest, FLAG, AD_USE_FIXED | AD_USE_TCP, AD_NLA_BOOL)		\
	X(DATA_DIGEST, data_digest, FLAG, AD_USE_FIXED | AD_USE_TCP, AD_NLA_BOOL)	\
	X(TLS, tls, FLAG, 0, AD_NLA_BOOL)						\
	X(KEYRING, keyring, NUMBER, 0, AD_NLA(U32))					\
	X(TLS_KEY, tls_key, NUMBER, 0, AD_NLA(U32))					\
	X(CTRL_LOSS_TMO, ctrl_loss_tmo, TIMEOUT, AD_USE_IO | AD_USE_ALWAYS, AD_NLA_TMO)	\
	X(FAST_IO_FAIL_TMO, fast_io_fail_tmo, TIMEOUT, AD_USE_IO, AD_NLA_TMO)		\
	X(RECONNECT_DELAY, reconnect_delay, NUMBER, AD_USE_IO, AD_NLA_POSITIVE)		\
	X(NR_IO_QUEUES, nr_io_queues, NUMBER, AD_USE_QUEUES, AD_NLA_POSITIVE)		\
	X(NR_WRITE_QUEUES, nr_write_queues, NUMBER, AD_USE_QUEUES, AD_NLA_COUNT)	\
	X(NR_POLL_QUEUES, nr_poll_queues, NUMBER, AD_USE_QUEUES, AD_NLA_COUNT)		\
	X(QUEUE_SIZE, queue_size, NUMBER, AD_USE_QUEUES,				\
	  NLA_POLICY_RANGE(NLA_U32, 16, 1024))						\
	X(DUPLICATE_CONNECT, duplicate_connect, FLAG, AD_USE_IO, AD_NLA_BOOL)

#define AD_PARAMS(X)									\
	AD_PLAIN_PARAMS(X)								\
	X(KEEP_ALIVE_TMO, keep_alive_tmo, NUMBER, AD_USE_FIXED, AD_NLA_POSITIVE)	\
	X(TOS, tos, BYTE, AD_USE_FIXED, AD_NLA(U8))					\
	X(CONCAT, concat, FLAG, 0, AD_NLA_BOOL)						\
	X(DHCHAP_SECRET, dhchap_secret, SECRET, 0, AD_NLA_SECRET)			\
	X(DHCHAP_CTRL_SECRET, dhchap_ctrl_secret, SECRET, 0, AD_NLA_SECRET)		\
	X(HOSTSYMNAME, hostsymname, TEXT, AD_USE_MODULE,				\
	  AD_NLA_STRING(NVME_AUTODISC_SYMNAME_LEN))					\
	X(ANCHOR, anchor, FLAG, AD_USE_MODULE, AD_NLA_BOOL)				\
	X(PERSISTENT, persistent, FLAG, AD_USE_MODULE, AD_NLA_BOOL)			\
	X(SHUTDOWN_TMO, shutdown_tmo, TIMEOUT, AD_USE_MODULE, AD_NLA_TMO)		\
	X(IOPOLICY, iopolicy, NUMBER, AD_USE_MODULE,					\
	  NLA_POLICY_MAX(NLA_U32, NVME_AUTODISC_IOPOLICY_QUEUE_DEPTH))			\
	X(DISCONNECT, disconnect, NUMBER, AD_USE_MODULE,				\
	  NLA_POLICY_MAX(NLA_U32, NVME_AUTODISC_DISCONNECT_UNUSED))

enum ad_param_kind {
	AD_PARAM_FLAG,
	AD_PARAM_NUMBER,	/* 0 is unset */
	AD_PARAM_TIMEOUT,	/* -1 is never */
	AD_PARAM_BYTE,		/* unset unless it was given */
	AD_PARAM_SECRET,
	AD_PARAM_TEXT,
};

#define AD_USE_FIXED	BIT(0)	/* only a new controller can change it */
#define AD_USE_TCP	BIT(1)	/* not for RDMA */
#define AD_USE_IO	BIT(2)	/* not for discovery controllers */
#define AD_USE_ALWAYS	BIT(3)	/* even -1 differs from the driver's default */
#define AD_USE_MODULE	BIT(4)	/* not for the driver at all */
#define AD_USE_QUEUES	(AD_USE_FIXED | AD_USE_IO)

struct ad_param {
	const char *name;
	u16 offset, size;	/* in struct ad_params */
	u8 kind, use;
	u8 type;		/* the netlink attribute */
};

/* In the order of the table. The last has no name. */
extern const struct ad_param ad_param_table[];

#define ad_for_each_param(param) \
	for ((param) = ad_param_table; (param)->name; (param)++)

static inline const void *ad_params_member(const struct ad_params *params,
					   const struct ad_param *param)
{
	return (const u8 *)params + param->offset;
}

static inline bool ad_params_has_tos(const struct ad_params *params)
{
	return params->given & BIT(NVME_AUTODISC_A_PARAMS_TOS);
}

s64 ad_params_value(const struct ad_params *params, const struct ad_param *param);
void ad_params_set(struct ad_params *params, const struct ad_param *param,
		   const void *value, size_t len);
void ad_params_apply(struct ad_params *params, const struct ad_params *layer);
u64 ad_params_connect_hash(const struct ad_params *params, u8 transport);

#endif /* _AD_PARAMS_H */
