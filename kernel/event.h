/* SPDX-License-Identifier: GPL-2.0 */
/* How the lower layers tell netlink that an object has changed. */
#ifndef _AD_EVENT_H
#define _AD_EVENT_H

enum ad_event {
	AD_EVENT_ENDPOINT,		/* struct ad_endpoint */
	AD_EVENT_ENDPOINT_GONE,
	AD_EVENT_PATH,			/* struct ad_path */
	AD_EVENT_PATH_GONE,
};

/* Set before the first object is made. Called with the lock held. */
extern void (*ad_event_send)(enum ad_event event, const void *object);

#endif /* _AD_EVENT_H */
