// SPDX-License-Identifier: GPL-2.0
/* The options of a connection, which come in layers that each give some. */

#include <linux/siphash.h>
#include <linux/string.h>

#include "policy/params.h"

#define AD_PARAM_ROW(attr, member, kind, use, policy)				\
	{ #member, offsetof(struct ad_params, member),				\
	  sizeof_field(struct ad_params, member), AD_PARAM_##kind, use,		\
	  NVME_AUTODISC_A_PARAMS_##attr },

const struct ad_param ad_param_table[] = { AD_PARAMS(AD_PARAM_ROW) {} };

static_assert(NVME_AUTODISC_A_PARAMS_MAX < 8 * sizeof_field(struct ad_params, given));

/**
 * ad_params_value() - read an option as a number
 * @params: the options
 * @param: which one
 *
 * Return: its value, or -1 if it is unset, off or never. 0 for a secret that is set.
 */
s64 ad_params_value(const struct ad_params *params, const struct ad_param *param)
{
	const void *member = ad_params_member(params, param);

	switch (param->kind) {
	case AD_PARAM_FLAG:
		return *(const bool *)member ? 1 : -1;
	case AD_PARAM_NUMBER:
		return (s64)*(const u32 *)member ?: -1;
	case AD_PARAM_TIMEOUT:
		return *(const s32 *)member;
	case AD_PARAM_BYTE:
		return params->given & BIT(param->type) ? *(const u8 *)member : -1;
	default:
		return *(const char *)member ? 0 : -1;
	}
}

/**
 * ad_params_set() - give one option
 * @params: the options
 * @param: which one
 * @value: in the form of the member, which is that of the netlink attribute
 * @len: of @value; the rest of the member is zeroed
 */
void ad_params_set(struct ad_params *params, const struct ad_param *param,
		   const void *value, size_t len)
{
	memcpy_and_pad((u8 *)params + param->offset, param->size, value, len, 0);
	params->given |= BIT(param->type);
}

/**
 * ad_params_apply() - put one layer of options on top of others
 * @params: the options to change
 * @layer: only what it gives is changed
 */
void ad_params_apply(struct ad_params *params, const struct ad_params *layer)
{
	const struct ad_param *param;

	ad_for_each_param(param)
		if (layer->given & BIT(param->type))
			ad_params_set(params, param, ad_params_member(layer, param), param->size);
}

/**
 * ad_params_connect_hash() - sum up what only a new controller can change
 * @params: the options
 * @transport: of the controller, since not every option is for every transport
 *
 * Keys, secrets and the time-outs that sysfs can change are no part of it.
 *
 * Return: a value that differs, but for one chance in 2^64, if those options do.
 */
u64 ad_params_connect_hash(const struct ad_params *params, u8 transport)
{
	/* The options are the administrator's, so the key need be no secret. */
	static const siphash_key_t key;
	const struct ad_param *param;
	u64 hash = 0;

	ad_for_each_param(param)
		if ((param->use & AD_USE_FIXED) &&
		    (transport == NVME_AUTODISC_TRANSPORT_TCP || !(param->use & AD_USE_TCP)))
			hash = siphash_2u64(hash, ad_params_value(params, param), &key);
	return hash;
}
