// SPDX-License-Identifier: GPL-2.0
/*
 * Writes a path's DH-HMAC-CHAP secrets to its controller.
 *
 * That has the driver authenticate again, and a write waits until the last such
 * exchange is over. If the link fails during one, the driver's recovery waits for
 * it too, and only deleting the controller ends that. So the path has to go on
 * meanwhile, and this job keeps a handle of its own.
 */

#include "paths/secrets.h"

struct ad_secret {
	const char *attr;
	char want[AD_SECRET_SIZE], have[AD_SECRET_SIZE + 1];
};

/* Returns 1 if it takes a new controller: sysfs can neither add nor remove one. */
static int ad_secrets_write(struct ad_handle *h, struct ad_secret *s)
{
	int err = ad_sysfs_read(h, s->attr, s->have, sizeof(s->have));

	if (err)
		return err;
	if (!strcmp(s->have, "none"))
		return !!s->want[0];
	if (!s->want[0])
		return 1;
	return strcmp(s->have, s->want) ? ad_sysfs_write(h, s->attr, s->want) : 0;
}

void ad_secrets_job(struct ad_job *job)
{
	struct ad_path *path = container_of(job, struct ad_path, secrets_job);
	struct ad_secret s[] = { { "dhchap_secret" }, { "dhchap_ctrl_secret" } };
	struct ad_handle h;
	bool differ;

	if (!path->ctrl || !path->generation)
		return;
	h = *path->ctrl->handle;
	path_get(&h.dir);
	strscpy(s[0].want, path->params.dhchap_secret, AD_SECRET_SIZE);
	strscpy(s[1].want, path->params.dhchap_ctrl_secret, AD_SECRET_SIZE);

	ad_unlock();
	differ = ad_secrets_write(&h, &s[0]) || ad_secrets_write(&h, &s[1]);
	memzero_explicit(s, sizeof(s));
	path_put(&h.dir);
	ad_lock();

	if (path->ctrl && path->ctrl->handle->cookie == h.cookie)
		path->ctrl->secrets_differ = differ;
}
