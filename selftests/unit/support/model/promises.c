// SPDX-License-Identifier: GPL-2.0
/*
 * These look at the fabric, and not at the model that ad_decide() was given. A
 * decision is judged as if all of its harmful actions were done and none of the
 * others, which is the worst of the orders that they can come in.
 */
#include <stddef.h>

#include "promises.h"

/* Sets of paths, by the fabric's index. */
struct view {
	const struct world *w;
	const struct fabric *f;
	const struct decision *d;
	unsigned int exist, live, usable, second, foreign, holds, waits, listed;
	unsigned int times_out, timed_out, own_delay;
	unsigned int going;	/* to be deleted, by the module or at its word */
	unsigned int released;	/* live, and to retry again */
	unsigned int has[FABRIC_DISKS], on[FABRIC_PORTS];
};

static unsigned int count(unsigned int set)
{
	return __builtin_popcount(set);
}

static void add_path(struct view *v, const struct path *p, enum ad_action action)
{
	unsigned int bit = BIT(p - v->f->paths), live = p->state == AD_CTRL_LIVE ? bit : 0, i;

	v->on[p->port] |= bit;
	v->listed |= p->listed ? bit : 0;
	v->times_out |= p->times_out ? bit : 0;
	v->own_delay |= p->own_delay ? bit : 0;
	if (!path_exists(p))
		return;
	v->exist |= bit;
	v->live |= live;
	v->usable |= v->f->ports[p->port].ana != ANA_INACCESSIBLE ? live : 0;
	v->second |= p->second ? bit : 0;
	v->foreign |= p->foreign ? bit : 0;
	v->holds |= path_holds(p) ? bit : 0;
	v->waits |= p->mode == AD_MODE_WAIT ? bit : 0;
	v->timed_out |= !live && p->age == AGE_TIMED_OUT ? bit : 0;
	v->going |= action == AD_DO_DELETE || action == AD_DO_GIVE_UP ? bit : 0;
	v->released |= action == AD_DO_RETRY ? live : 0;
	for (i = 0; i < FABRIC_DISKS; i++)
		v->has[i] |= p->disks & BIT(i) ? bit : 0;
}

static const char *check_action(const struct fabric *f, const struct path *p,
				enum ad_action action)
{
	bool for_attempt = action == AD_DO_CREATE || action == AD_DO_CANCEL;

	if (!action)
		return NULL;
	if (p->foreign)
		return "an action touches a controller that is not ours";
	if (for_attempt ? p->state != AD_CTRL_NONE : !path_exists(p))
		return "an action does not suit the state of its path";
	if (action == AD_DO_WAIT && (p->times_out || p->own_delay))
		return "a controller is to wait against the administrator's word";
	if (f->stopping && (action == AD_DO_DELETE || action == AD_DO_GIVE_UP))
		return "rmmod deletes a controller";
	return NULL;
}

/* Whether the verdict gives a reason for a disk to be unprotected, and a true one. */
static bool is_explained(const struct view *v)
{
	const struct world *w = v->w;

	switch (v->d->verdict.unprotected) {
	case NVME_AUTODISC_UNPROTECTED_REFUSED:
		return v->f->second_refused;
	case NVME_AUTODISC_UNPROTECTED_NO_ANCHOR:
		return w->no_anchor;
	case NVME_AUTODISC_UNPROTECTED_SYSFS:
		return v->times_out || v->own_delay || v->f->second_overruled;
	default:
		return false;
	}
}

static bool may_be_unprotected(const struct view *v, unsigned int disk)
{
	const struct fabric *f = v->f;

	/* Exception: the only path that is still wanted is somebody else's. */
	if ((v->has[disk] & v->foreign) &&
	    (f->disconnected || !(v->has[disk] & v->listed & ~v->foreign)))
		return true;
	return !f->disks[disk].in_use || f->disks[disk].lost || f->stopping || f->paused ||
	       (v->has[disk] & v->times_out) || is_explained(v);
}

static const char *check_disk(const struct view *v, unsigned int disk)
{
	const struct disk *d = &v->f->disks[disk];
	unsigned int has = v->has[disk], stay = has & ~v->going;

	if (v->f->force || d->lost)
		return NULL;
	if (d->in_use && (has & ~v->timed_out) && !stay)
		return "an open disk loses its last controller";
	if (d->open && (has & v->usable) && !(stay & v->usable))
		return "an open disk loses its last usable controller";
	if (may_be_unprotected(v, disk) || (stay & v->holds & ~v->released))
		return NULL;
	if (v->f->removal_delayed)
		return v->d->verdict.end_removal_delay && !(has & v->foreign) ?
		       "the removal delay ends before a controller holds the disk" : NULL;
	return has & v->holds ? "an open disk loses the last controller that holds it" : NULL;
}

/* Whether an open disk depends on @path for its being, or for its protection. */
static bool keeps_disk_alone(const struct view *v, unsigned int path)
{
	unsigned int i;

	for (i = 0; i < FABRIC_DISKS; i++)
		if (v->f->disks[i].open && (v->has[i] & path) &&
		    !(v->has[i] & ~path & (v->holds & path ? v->holds : v->exist)))
			return true;
	return false;
}

static bool serves_io_alone(const struct view *v, unsigned int paths)
{
	unsigned int i;

	for (i = 0; i < FABRIC_DISKS; i++)
		if (v->f->disks[i].open && (v->has[i] & paths) && !(v->has[i] & v->usable & ~paths))
			return true;
	return false;
}

static bool may_lack_ctrl(const struct view *v, const struct path *p)
{
	unsigned int rivals = v->exist & (v->w->single_ctrl ? ~0U : v->on[p->port]);

	if (v->w->room && count(v->live & ~v->second) >= v->w->room)
		return true;
	/* Exception: a second connection has won its slot or ID, and I/O has nothing else. */
	if (serves_io_alone(v, v->live & v->second))
		if (fabric_answer(v->w, v->f, p) != ACCEPTED)
			return true;
	/* Exception: it has the only ID, and cannot go without the disk's protection. */
	if (v->w->static_ids || v->w->single_ctrl)
		if (rivals & v->holds & ~v->live && keeps_disk_alone(v, rivals))
			return true;
	/* Exception: a disk that is not a multipath one cannot change its controller. */
	return v->w->single_ctrl && keeps_disk_alone(v, rivals);
}

static const char *check_path_at_rest(const struct view *v, const struct path *p)
{
	unsigned int bit = BIT(p - v->f->paths), paths = v->live & ~v->second, i;
	/* Exception: a second connection always waits, and stays while I/O has nothing else. */
	bool needed = p->second && serves_io_alone(v, v->live & v->second);

	if (p->listed && v->f->ports[p->port].state == PORT_UP && !(paths & v->on[p->port]) &&
	    !may_lack_ctrl(v, p))
		return "a wanted path whose port works has no live controller";
	if (count(paths & v->on[p->port]) > 1)
		return "a path has two live controllers";
	if (!path_exists(p) || p->foreign)
		return NULL;
	if (p->second && count(paths) > 1)
		return "a second connection stays beside two working paths";
	if (p->one_queue && p->state == AD_CTRL_LIVE && !needed && !v->f->second_refused)
		return "a one-queue anchor stays";
	/* One that is asleep may stand for a wanted path that has no controller. */
	if (count(paths & v->listed) > 1 && !p->listed && p->state == AD_CTRL_DEAD &&
	    !(p->asleep && p->successor && (v->listed & ~v->exist & BIT(p->successor - 1))))
		return "a dead controller that nothing wants stays beside two working paths";
	if (v->timed_out & bit)
		return "a controller outlives its ctrl_loss_tmo";
	for (i = 0; i < FABRIC_DISKS; i++) {
		if (!(v->has[i] & bit))
			continue;
		if (v->live && !v->f->disks[i].mapped)
			return "a dead controller keeps a namespace that a live one has lost";
		needed |= v->f->disks[i].in_use && !(v->has[i] & v->holds & ~bit);
	}
	/* Exception: the others are not the module's to make wait. */
	if (paths == bit && (v->waits & bit) &&
	    !(v->exist & (v->foreign | v->times_out | v->own_delay)))
		return "the last live path waits";
	if ((v->waits & v->live & bit) && !needed)
		return "a controller waits that no open disk needs";
	return NULL;
}

static const char *check_rest(const struct view *v)
{
	const struct fabric *f = v->f;
	unsigned int open = 0, i;
	const char *wrong = NULL;
	const struct path *p;

	if (f->stopping)
		return v->waits & v->live & ~v->second ? "rmmod leaves a live path waiting" : NULL;
	for (i = 0; i < FABRIC_DISKS; i++)
		open |= f->disks[i].open && !f->force ? v->has[i] : 0;
	if (f->disconnected)
		return v->exist & ~v->foreign & ~open ? "a controller outlives a disconnect" : NULL;
	if (f->paused)
		return NULL;
	for (i = 0; i < FABRIC_DISKS; i++) {
		if (!(v->has[i] & v->live) || (v->has[i] & v->foreign))
			continue;
		if (!(v->has[i] & v->holds) && !may_be_unprotected(v, i))
			return "an open disk is unprotected, and the verdict does not say why";
		if (f->removal_delayed)
			return "the removal delay stays";
	}
	for (p = f->paths; !wrong && p < f->paths + f->nr_paths; p++)
		wrong = check_path_at_rest(v, p);
	return wrong;
}

const char *promises_check(const struct world *w, const struct fabric *f,
			   const struct decision *d, bool at_rest)
{
	struct view v = { .w = w, .f = f, .d = d };
	const char *wrong = NULL;
	unsigned int i;

	for (i = 0; i < f->nr_paths; i++) {
		add_path(&v, &f->paths[i], d->actions[i]);
		wrong = wrong ?: check_action(f, &f->paths[i], d->actions[i]);
	}
	for (i = 0; i < FABRIC_DISKS; i++)
		wrong = wrong ?: check_disk(&v, i);
	if (wrong || !at_rest)
		return wrong;
	return d->busy ? "an action changes nothing" : check_rest(&v);
}
