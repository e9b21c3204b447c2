// SPDX-License-Identifier: GPL-2.0
/* What holds back connects that the policy allows. All of it outlasts a policy. */

#include <linux/file.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "hold.h"
#include "step.h"

/* The daemon may be dead, or be waiting for the very disk that needs a connect. */
#define AD_HOLD_WATCH_PATIENCE	(5 * HZ)

DEFINE_XARRAY_ALLOC1(ad_holds);
bool ad_hold_paused;

static struct file *ad_hold_watch;
static bool ad_hold_watch_pending;
static unsigned long ad_hold_watch_since;

static struct ad_hold *ad_hold_lookup(const char *nqn, unsigned long *id)
{
	struct ad_hold *hold;

	ad_assert_locked();

	xa_for_each(&ad_holds, *id, hold)
		if (!strcmp(hold->nqn, nqn))
			return hold;
	return NULL;
}

struct ad_hold *ad_hold_find(const char *nqn)
{
	unsigned long id;

	return ad_hold_lookup(nqn, &id);
}

int ad_hold_add(const char *nqn, bool force)
{
	struct ad_hold *hold = ad_hold_find(nqn);
	int err;
	u32 id;

	if (hold) {
		hold->force |= force;
		return 0;
	}
	hold = kzalloc_obj(*hold);
	if (!hold)
		return -ENOMEM;
	strscpy(hold->nqn, nqn, sizeof(hold->nqn));
	hold->force = force;
	err = xa_alloc(&ad_holds, &id, hold, XA_LIMIT(1, AD_MAX_HOLDS), GFP_KERNEL);
	if (err)
		kfree(hold);
	return err == -EBUSY ? -ENOSPC : err;
}

int ad_hold_del(const char *nqn)
{
	unsigned long id;

	if (!ad_hold_lookup(nqn, &id))
		return -ENOENT;
	kfree(xa_erase(&ad_holds, id));
	return 0;
}

/* Takes over the reference to @file, which may be NULL. */
void ad_hold_set_watch(struct file *file)
{
	if (ad_hold_watch)
		fput(ad_hold_watch);
	ad_hold_watch = file;
	ad_hold_watch_pending = false;
}

/*
 * "nvme disconnect --exclude" writes its file and deletes the controller at once.
 * The daemon's watch is readable from the write until we have the new list, so no
 * connect can slip in between, however late the daemon is scheduled.
 */
bool ad_hold_awaits_exclusions(void)
{
	bool pending = ad_hold_watch && (vfs_poll(ad_hold_watch, NULL) & EPOLLIN);

	if (!ad_hold_watch_pending)
		ad_hold_watch_since = jiffies;
	ad_hold_watch_pending = pending;
	return pending && ad_time_left(ad_hold_watch_since, AD_HOLD_WATCH_PATIENCE);
}

void ad_hold_exit(void)
{
	struct ad_hold *hold;
	unsigned long id;

	xa_for_each(&ad_holds, id, hold)
		kfree(hold);
	xa_destroy(&ad_holds);
	ad_hold_set_watch(NULL);
}
