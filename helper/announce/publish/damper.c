// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "announce/publish/damper.h"
#include "profile/value.h"

/* How many levels the value has reached, or -1 if it is no number. */
static int damper_band(const struct service_threshold *threshold,
		       const struct service_details *details, struct dns_text *pair)
{
	struct dns_cursor txt = dns_txt_cursor(details->txt, details->txt_len);
	double number;
	int band = 0;

	while (dns_txt_next_string(&txt, pair)) {
		struct dns_pair parts = dns_txt_split(*pair);

		if (!dns_txt_is(parts.key, threshold->key))
			continue;
		if (!txt_value_number(parts.value, &number))
			break;
		for (unsigned int i = 0; i < threshold->n_levels; i++)
			band += number >= threshold->levels[i];
		return band;
	}
	return -1;
}

static void damper_hold_values(struct service *service, const struct service *old)
{
	for (size_t i = 0; i < SERVICE_THRESHOLD_KEYS && *service->thresholds[i].key; i++) {
		struct dns_text published, wanted;
		int band = damper_band(&service->thresholds[i], &old->details, &published);

		if (band >= 0 &&
		    band == damper_band(&service->thresholds[i], &service->details, &wanted))
			service_set_pair(&service->details, published);
	}
}

uint64_t damper_apply(struct damper *damper, struct service_list *services,
		      uint64_t interval, uint64_t now)
{
	struct damper next = {
		.changed_at = xcalloc(services->count + 1, sizeof(uint64_t)),
	};
	uint64_t again = LOOP_NEVER;

	for (size_t i = 0; i < services->count; i++) {
		struct service *service = &services->items[i];
		struct service *old = service_list_find(&damper->passed, service);
		uint64_t at = old ? damper->changed_at[old - damper->passed.items] :
				    LOOP_NEVER;

		if (old)
			damper_hold_values(service, old);
		if (old && !service_details_equal(&old->details, &service->details)) {
			if (at == LOOP_NEVER || at + interval <= now) {
				at = now;
			} else {
				service->details = old->details;
				again = MIN(again, at + interval);
			}
		}
		next.changed_at[i] = at;
		service_list_add(&next.passed, service);
	}
	damper_clear(damper);
	*damper = next;
	return again;
}

void damper_clear(struct damper *damper)
{
	service_list_clear(&damper->passed);
	free(damper->changed_at);
	damper->changed_at = NULL;
}
