// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "announce/publish/damper.h"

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
