// SPDX-License-Identifier: GPL-2.0
/*
 * The rules: which controllers are to go, which are to wait, and whether there is
 * to be a second connection. They are settled in that order, and each path's next
 * action follows from them.
 */

#include "reconcile/model.h"

#define AD_BIT(i)	((u64)1 << (i))

#define ad_for_each_disk(d, m) \
	for (d = (m)->disks; d < (m)->disks + (m)->nr_disks; d++)

/* Sets of controllers, without those that are being deleted, and what follows. */
struct ad_plan {
	const struct ad_model *m;
	u64 real, live, settled, scanning, wanted, holds, own_delay;
	u64 endless;		/* ours, and without a ctrl_loss_tmo */
	u64 unwanted;		/* there is a reason for it to go */
	u64 urgent;		/* and it does harm while it stays */
	u64 leaving;		/* and no open disk depends on it for its I/O */
	u64 chosen;		/* to wait */
	bool deleting, pending, crowded, id_in_use, second_pending;
	bool second_overruled, needs_second;
};

/* How well a controller suits as the one that waits. Higher is better. */
enum ad_rank {
	AD_RANK_NEVER,
	AD_RANK_LAST_RESORT,	/* it is in the way, but the disk has nothing else */
	AD_RANK_BRIDGE,		/* the only path, until another controller has come */
	AD_RANK_LEAVING,	/* it waits already, until another can take over */
	AD_RANK_JUST_DEAD,	/* the driver may have it back in a moment */
	AD_RANK_OPTIMIZED,
	AD_RANK_OPTIMIZED_WAITING,
	AD_RANK_SPARE,		/* live, and I/O prefers another */
	AD_RANK_SPARE_WAITING,
	AD_RANK_DEAD,
	AD_RANK_SECOND,
	AD_RANK_ASLEEP,
	AD_RANK_HOLDS,
};

static bool ad_at_most_one(u64 set)
{
	return !(set & (set - 1));
}

static const struct ad_model_path *ad_successor(const struct ad_model *m,
						const struct ad_model_path *p)
{
	static const struct ad_model_path none;

	return p->successor < 0 ? &none : &m->paths[p->successor];
}

static bool ad_is_listed(const struct ad_model *m, const struct ad_model_path *p)
{
	return p->listed && !m->disconnected;
}

static void ad_sort_path(struct ad_plan *plan, unsigned int i)
{
	const struct ad_model_path *p = &plan->m->paths[i];
	bool listed = ad_is_listed(plan->m, p);

	if (p->state == AD_CTRL_NONE) {
		plan->second_pending |= p->second && p->connecting;
		plan->pending |= listed && !p->failed;
		plan->crowded |= (listed || p->second) && p->crowded;
		plan->id_in_use |= listed && p->id_in_use;
	} else if (p->state == AD_CTRL_DELETING) {
		plan->deleting = true;
	} else {
		plan->real |= p->second ? 0 : AD_BIT(i);
		plan->live |= p->state == AD_CTRL_LIVE ? AD_BIT(i) : 0;
		plan->settled |= p->settled ? AD_BIT(i) : 0;
		plan->scanning |= p->scanning ? AD_BIT(i) : 0;
		plan->wanted |= p->wanted ? AD_BIT(i) : 0;
		plan->holds |= p->holds ? AD_BIT(i) : 0;
		plan->own_delay |= p->own_delay ? AD_BIT(i) : 0;
		plan->second_overruled |= p->second && (p->times_out || p->own_delay);
		plan->endless |= p->ours && !p->times_out ? AD_BIT(i) : 0;
	}
}

static bool ad_has_disk_in_use(const struct ad_model *m, unsigned int i)
{
	const struct ad_model_disk *d;

	ad_for_each_disk(d, m)
		if (d->in_use && (d->attached & AD_BIT(i)))
			return true;
	return false;
}

static bool ad_is_unwanted(const struct ad_plan *plan, const struct ad_model_path *p)
{
	const struct ad_model_path *next = ad_successor(plan->m, p);

	if (p->second)
		return false;
	if (plan->m->disconnected)
		return true;
	if (p->wanted)
		return false;
	if (p->dropped || p->stranded || next->state == AD_CTRL_LIVE || next->single_ctrl)
		return true;
	if (!(plan->live & plan->wanted))
		return false;
	/* One that is asleep costs nothing, and saves a second connection. */
	if (next->wanted)
		return p->down_briefly && !p->asleep;
	return p->down_briefly || p->superseded;
}

/* It keeps a namespace that is gone, or an ID that a path needs. */
static bool ad_is_urgent(const struct ad_plan *plan, unsigned int i)
{
	const struct ad_model_path *p = &plan->m->paths[i];
	const struct ad_model_disk *d;

	if (p->state != AD_CTRL_DEAD)
		return false;
	ad_for_each_disk(d, plan->m)
		if (d->lost && (d->attached & AD_BIT(i)))
			return true;
	return ad_successor(plan->m, p)->id_in_use ||
	       (plan->id_in_use && !p->listed && !p->superseded && p->down_briefly);
}

/* Whether I/O could do without controller @i, given the controllers in @others. */
static bool ad_is_dispensable(const struct ad_plan *plan, unsigned int i, u64 others)
{
	const struct ad_model_disk *d;

	ad_for_each_disk(d, plan->m) {
		if (!(d->attached & AD_BIT(i)) || (d->usable & others))
			continue;
		/* Even a closed disk should keep its name. */
		if (d->open || (plan->scanning & plan->real & ~plan->unwanted))
			return false;
	}
	return true;
}

/* The paths that are here to stay. */
static u64 ad_staying(const struct ad_plan *plan)
{
	return plan->real & ~plan->leaving;
}

static void ad_mark_unwanted(struct ad_plan *plan, unsigned int i, u64 others)
{
	plan->unwanted |= AD_BIT(i);
	if (ad_is_dispensable(plan, i, others))
		plan->leaving |= AD_BIT(i);
}

static void ad_plan_removals(struct ad_plan *plan)
{
	const struct ad_model *m = plan->m;
	unsigned int i;

	for (i = 0; i < m->nr_ctrls; i++) {
		if (!m->paths[i].ours || m->paths[i].state == AD_CTRL_DELETING)
			continue;
		plan->urgent |= ad_is_urgent(plan, i) ? AD_BIT(i) : 0;
		plan->unwanted |= ad_is_unwanted(plan, &m->paths[i]) ? AD_BIT(i) : 0;
	}
	plan->unwanted |= plan->urgent;
	plan->leaving = plan->urgent;
	for (i = 0; i < m->nr_ctrls; i++)
		if (plan->unwanted & AD_BIT(i))
			ad_mark_unwanted(plan, i, plan->real & ~plan->unwanted);
}

/* A closed disk is protected only in case it is opened again, and while it works. */
static bool ad_needs_protection(const struct ad_plan *plan, const struct ad_model_disk *d)
{
	return d->protect && !d->lost && !plan->m->force &&
	       (d->in_use || (d->attached & plan->live & ad_staying(plan)));
}

static bool ad_needs_second(const struct ad_plan *plan, const struct ad_model_disk *d)
{
	u64 paths = d->attached & ad_staying(plan);

	return plan->m->second_allowed && !plan->second_overruled &&
	       ad_needs_protection(plan, d) && !(paths & ~plan->endless) &&
	       ad_at_most_one(paths) && ad_at_most_one(plan->settled & ad_staying(plan));
}

static void ad_plan_second(struct ad_plan *plan)
{
	const struct ad_model *m = plan->m;
	const struct ad_model_path *p;
	const struct ad_model_disk *d;
	bool wanted;
	unsigned int i;

	ad_for_each_disk(d, m)
		plan->needs_second |= ad_needs_second(plan, d);
	/* A live one may have the slot or the ID that another connect lacks. */
	plan->crowded = (plan->crowded || plan->id_in_use) && (plan->live & ~plan->real);
	wanted = plan->needs_second && !plan->crowded;
	for (i = 0; i < m->nr_ctrls; i++) {
		p = &m->paths[i];
		if (!p->second || p->state == AD_CTRL_DELETING)
			continue;
		if (wanted && p->state == AD_CTRL_LIVE && !p->unfit)
			wanted = false;
		else
			ad_mark_unwanted(plan, i, ad_staying(plan));
	}
}

/*
 * A path that waits alone could not heal on a target that has only its ID to give.
 * So it does that only to carry a protection over to the next controller.
 */
static bool ad_may_bridge(const struct ad_plan *plan, const struct ad_model_disk *d)
{
	const struct ad_model *m = plan->m;

	return (m->was_protected || (d->attached & plan->holds)) && !m->paused &&
	       (plan->pending || plan->urgent || plan->deleting ||
		(plan->needs_second && !m->second_refused));
}

/* A path that has not been scanned yet, or a second connection, can take over from @p. */
static bool ad_relief_is_coming(const struct ad_plan *plan, const struct ad_model_path *p)
{
	return (plan->live & ~plan->settled & plan->endless & ad_staying(plan)) ||
	       (plan->needs_second && (p->asleep || (p->second && !plan->crowded)));
}

static enum ad_rank ad_rank(const struct ad_plan *plan, const struct ad_model_disk *d,
			    unsigned int i)
{
	const struct ad_model_path *p = &plan->m->paths[i];
	u64 others = ad_staying(plan) & ~AD_BIT(i);
	bool waits = p->mode == AD_MODE_WAIT;

	if (!(d->attached & plan->endless & AD_BIT(i)))
		return AD_RANK_NEVER;
	if (plan->urgent & AD_BIT(i))
		return p->asleep && !(d->usable & others) ? AD_RANK_LAST_RESORT : AD_RANK_NEVER;
	if (plan->leaving & AD_BIT(i))
		return p->holds && ad_relief_is_coming(plan, p) ? AD_RANK_LEAVING : AD_RANK_NEVER;
	if (p->asleep && p->holds)
		return AD_RANK_HOLDS;
	if (p->own_delay || !(p->renewable || p->second))
		return AD_RANK_NEVER;
	if (p->asleep)
		return AD_RANK_ASLEEP;
	if (p->second)
		return AD_RANK_SECOND;
	if (!(others & (d->attached | plan->live)))
		return ad_may_bridge(plan, d) ? AD_RANK_BRIDGE : AD_RANK_NEVER;
	if (p->state == AD_CTRL_DEAD)
		return p->down_long ? AD_RANK_DEAD : AD_RANK_JUST_DEAD;
	if (d->optimized & AD_BIT(i))
		return waits ? AD_RANK_OPTIMIZED_WAITING : AD_RANK_OPTIMIZED;
	return waits ? AD_RANK_SPARE_WAITING : AD_RANK_SPARE;
}

/* Whether each disk that @i could protect, and one of @of does, has one of @by. */
static bool ad_is_covered(const struct ad_plan *plan, unsigned int i, u64 of, u64 by)
{
	const struct ad_model_disk *d;

	ad_for_each_disk(d, plan->m)
		if ((d->attached & AD_BIT(i)) && ad_needs_protection(plan, d) &&
		    (d->attached & of) && !(d->attached & by))
			return false;
	return true;
}

static void ad_plan_waiting(struct ad_plan *plan)
{
	const struct ad_model *m = plan->m;
	const struct ad_model_disk *d;
	enum ad_rank best, rank;
	unsigned int i;
	u64 choice;

	ad_for_each_disk(d, m) {
		if (!ad_needs_protection(plan, d) || (d->attached & plan->chosen))
			continue;
		choice = 0;
		best = AD_RANK_NEVER;
		for (i = 0; i < m->nr_ctrls; i++) {
			rank = ad_rank(plan, d, i);
			choice = rank > best ? AD_BIT(i) : choice;
			best = rank > best ? rank : best;
		}
		plan->chosen |= choice;
	}
	/* One that was chosen for a later disk may serve the earlier ones too. */
	for (i = 0; i < m->nr_ctrls; i++)
		if (ad_is_covered(plan, i, AD_BIT(i), plan->chosen & ~AD_BIT(i)))
			plan->chosen &= ~AD_BIT(i);
}

/* Whether those that are chosen have taken over what @i may be holding. */
static bool ad_is_relieved(const struct ad_plan *plan, unsigned int i)
{
	return !(plan->chosen & AD_BIT(i)) &&
	       ad_is_covered(plan, i, plan->chosen, plan->chosen & plan->holds);
}

/* A dead controller serves no I/O. It is enough that its open disks stay in being. */
static bool ad_disks_outlive(const struct ad_plan *plan, unsigned int i)
{
	u64 others = ((plan->real | plan->live) & ~plan->unwanted) |
		     (plan->holds & ~plan->urgent) | plan->chosen;
	const struct ad_model_disk *d;

	ad_for_each_disk(d, plan->m)
		if (d->open && !d->lost && (d->attached & AD_BIT(i)) && !(d->attached & others))
			return false;
	return true;
}

static bool ad_is_due(const struct ad_plan *plan, unsigned int i)
{
	const struct ad_model *m = plan->m;
	const struct ad_model_path *p = &m->paths[i];

	if (m->force)
		return !m->removal_delayed;
	if (p->expired)
		return true;
	/* Whoever has opened such a disk since would hang on it for ever. */
	if (p->orphaned || (p->asleep && (p->second || ad_successor(m, p)->failed)))
		if (!ad_has_disk_in_use(m, i) && ad_is_relieved(plan, i))
			return true;
	if (!(plan->leaving & AD_BIT(i)) || !ad_is_relieved(plan, i))
		return false;
	if (plan->urgent & AD_BIT(i))
		return ad_disks_outlive(plan, i);
	/* Its scan may show that an open disk needs it. */
	if (plan->real & plan->live & ~plan->settled & AD_BIT(i))
		return false;
	return ad_is_dispensable(plan, i, ad_staying(plan) & plan->settled);
}

/*
 * A deletion waits for the reconnect in flight, for seconds if the target is silent.
 * Meanwhile the driver takes the controller for a usable path: I/O spins on it, and
 * what is on its way there at the end fails. When the driver gives up by itself,
 * there is nothing to wait for.
 */
static bool ad_driver_should_delete(const struct ad_plan *plan, unsigned int i)
{
	const struct ad_model_path *p = &plan->m->paths[i];

	return p->state == AD_CTRL_DEAD && !p->asleep && !p->slow && !plan->m->disconnected &&
	       ad_has_disk_in_use(plan->m, i) && (plan->live & ad_staying(plan));
}

/* The live path that a second connection would double, if one is lacking. */
static u64 ad_path_to_double(const struct ad_plan *plan)
{
	const struct ad_model_disk *d;

	if ((plan->live & ~plan->real & ~plan->unwanted) ||
	    !ad_at_most_one(plan->live & ad_staying(plan)))
		return 0;
	ad_for_each_disk(d, plan->m)
		if (ad_needs_second(plan, d) && (d->attached & plan->settled & ad_staying(plan)))
			return d->attached & ad_staying(plan);
	return 0;
}

static enum ad_action ad_decide_attempt(const struct ad_plan *plan, unsigned int i)
{
	const struct ad_model *m = plan->m;
	const struct ad_model_path *p = &m->paths[i];
	bool wanted = ad_is_listed(m, p);
	unsigned int k;

	if (p->second)
		wanted = p->connecting && !p->unfit && ad_path_to_double(plan);
	/* It stands in for the retries that the driver would have made. */
	for (k = 0; !wanted && !p->superseded && k < m->nr_ctrls; k++)
		wanted = m->paths[k].successor == (int)i && m->paths[k].asleep &&
			 !(plan->leaving & ~plan->urgent & AD_BIT(k));
	wanted &= !m->force;
	if (wanted == p->connecting)
		return AD_DO_NOTHING;
	return wanted ? AD_DO_CREATE : AD_DO_CANCEL;
}

static enum ad_ctrl_mode ad_decide_mode(const struct ad_plan *plan, unsigned int i)
{
	const struct ad_model_path *p = &plan->m->paths[i];

	if (p->times_out || p->own_delay)
		return AD_MODE_RETRY;
	if (p->second || (p->asleep && p->mode == AD_MODE_WAIT))
		return AD_MODE_WAIT;
	/* Without the module, nothing would replace a path that fell asleep. */
	if (plan->m->stopping)
		return AD_MODE_RETRY;
	if (plan->chosen & AD_BIT(i))
		return AD_MODE_WAIT;
	return p->mode == AD_MODE_WAIT && !ad_is_relieved(plan, i) ? AD_MODE_WAIT : AD_MODE_RETRY;
}

static bool ad_needs_successor(const struct ad_plan *plan, unsigned int i)
{
	const struct ad_model_path *p = &plan->m->paths[i];

	if (p->second || !p->renewable || p->successor >= 0 || plan->m->force)
		return false;
	if (p->asleep && p->port_answers)
		return ad_is_listed(plan->m, p) || !(plan->leaving & AD_BIT(i));
	return ad_is_listed(plan->m, p) && p->outdated;
}

static enum ad_action ad_decide_ctrl(const struct ad_plan *plan, unsigned int i)
{
	const struct ad_model *m = plan->m;
	const struct ad_model_path *p = &m->paths[i];
	enum ad_ctrl_mode mode = ad_decide_mode(plan, i);

	if (!p->ours || p->state == AD_CTRL_DELETING)
		return AD_DO_NOTHING;
	if (!m->stopping && ad_is_due(plan, i)) {
		if (!ad_driver_should_delete(plan, i))
			return AD_DO_DELETE;
		return p->mode == AD_MODE_GIVE_UP ? AD_DO_NOTHING : AD_DO_GIVE_UP;
	}
	if (mode != p->mode)
		return mode == AD_MODE_WAIT ? AD_DO_WAIT : AD_DO_RETRY;
	if (p->stale)
		return AD_DO_REWRITE;
	if (m->stopping)
		return AD_DO_NOTHING;
	if (p->recovered)
		return AD_DO_REINSTATE;
	if (ad_needs_successor(plan, i))
		return AD_DO_REPLACE;
	if (p->needs_rescan && p->state == AD_CTRL_LIVE)
		return AD_DO_RESCAN;
	/* Paths go first, for the target's slots. A scan would send I/O to what is deleted. */
	if (p->renewable && !plan->second_pending && !plan->pending && !plan->deleting &&
	    !plan->crowded && !m->paused && ad_path_to_double(plan) == AD_BIT(i))
		return AD_DO_DUPLICATE;
	return AD_DO_NOTHING;
}

static enum nvme_autodisc_unprotected ad_why_unprotected(const struct ad_plan *plan,
							 const struct ad_model_disk *d)
{
	const struct ad_model *m = plan->m;
	u64 paths = d->attached & ad_staying(plan);

	/* A path with a delay of its own cannot bridge the time until a second has come. */
	if (ad_needs_second(plan, d) && !((paths & plan->own_delay) && (d->attached & plan->holds)))
		return m->second_refused ? NVME_AUTODISC_UNPROTECTED_REFUSED :
					   NVME_AUTODISC_UNPROTECTED_NO;
	if (ad_at_most_one(paths) && ad_at_most_one(plan->live & ad_staying(plan)))
		return m->second_allowed ? NVME_AUTODISC_UNPROTECTED_SYSFS :
					   NVME_AUTODISC_UNPROTECTED_NO_ANCHOR;
	if (paths && !(paths & plan->endless & ~plan->own_delay))
		return NVME_AUTODISC_UNPROTECTED_SYSFS;
	return NVME_AUTODISC_UNPROTECTED_NO;
}

static struct ad_verdict ad_judge(const struct ad_plan *plan)
{
	struct ad_verdict v = { .in_use = plan->unwanted & ~plan->leaving };
	const struct ad_model *m = plan->m;
	/* Any other that holds is about to let go. */
	u64 lasting = plan->chosen | (plan->holds & ~plan->live & ~plan->leaving);
	const struct ad_model_disk *d;
	bool bare = false;

	ad_for_each_disk(d, m) {
		u64 paths = d->attached & ad_staying(plan);

		if (!ad_needs_protection(plan, d) || (paths && !(paths & plan->endless)))
			continue;
		if (d->attached & plan->holds & ~plan->real)
			v.protection = NVME_AUTODISC_PROTECTION_ANCHOR;
		else if (d->attached & plan->holds)
			v.protection = v.protection ?: NVME_AUTODISC_PROTECTION_WAITING_PATH;
		else
			bare = true;
		if (d->in_use && d->attached && !(d->attached & lasting))
			v.unprotected = ad_why_unprotected(plan, d) ?: v.unprotected;
	}
	if (bare)
		v.protection = NVME_AUTODISC_PROTECTION_NONE;
	v.end_removal_delay = m->removal_delayed && !m->stopping && (!bare || v.unprotected);
	return v;
}

struct ad_verdict ad_decide(const struct ad_model *m, enum ad_action *actions)
{
	struct ad_plan plan = { .m = m, .second_overruled = m->second_overruled };
	unsigned int i;

	for (i = 0; i < m->nr_paths; i++)
		ad_sort_path(&plan, i);
	ad_plan_removals(&plan);
	ad_plan_second(&plan);
	ad_plan_waiting(&plan);

	for (i = 0; i < m->nr_paths; i++)
		actions[i] = i < m->nr_ctrls ? ad_decide_ctrl(&plan, i) :
					       ad_decide_attempt(&plan, i);
	return ad_judge(&plan);
}
