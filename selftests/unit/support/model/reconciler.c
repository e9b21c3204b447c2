// SPDX-License-Identifier: GPL-2.0
/* Stands in for the module's observing and acting. */
#include "reconciler.h"

/* A second connection that is still to be made needs a live path to double. */
static bool matches_path(const struct fabric *f, const struct path *second)
{
	const struct path *p;

	for_each_path(p, f)
		if (p->port == second->port && !p->second &&
		    (!second->connecting || p->state == AD_CTRL_LIVE))
			return !second->one_queue;
	return false;
}

static struct ad_model_path observe_path(const struct world *w, const struct fabric *f,
					 const struct path *p)
{
	bool live = p->state == AD_CTRL_LIVE, dead = p->state == AD_CTRL_DEAD;
	bool unlisted = !p->listed && !p->superseded && !p->second;
	const struct port *port = &f->ports[p->port];

	return (struct ad_model_path){
		.state = p->state,
		.mode = p->mode,
		.second = p->second,
		.listed = p->listed,
		.wanted = p->listed,
		.superseded = p->superseded,
		.unfit = p->second && !matches_path(f, p),
		.connecting = p->connecting,
		.failed = p->failed,
		.crowded = p->crowded,
		.id_in_use = p->id_in_use,
		.single_ctrl = p->id_in_use && w->single_ctrl,
		.ours = p->state != AD_CTRL_NONE && !p->foreign,
		.settled = live && p->age >= AGE_SETTLED,
		.scanning = live && p->age < AGE_SCANNED,
		.down_briefly = dead && p->age >= AGE_DOWN_BRIEFLY,
		.down_long = dead && p->age >= AGE_DOWN_LONG,
		.expired = dead && p->age == AGE_TIMED_OUT,
		.asleep = p->asleep,
		.holds = path_holds(p),
		.port_answers = dead && port->state != PORT_SILENT,
		.renewable = !p->foreign && !p->second,
		.times_out = p->times_out,
		.own_delay = p->own_delay,
		.dropped = unlisted && w->disconnect_unused && !port->forgotten,
		.orphaned = dead && !p->listed && port->forgotten,
	};
}

static void observe_disks(const struct fabric *f, const unsigned int *index, struct ad_model *m)
{
	struct ad_model_disk seen;
	const struct path *p;
	const struct disk *d;

	for (d = f->disks; d < f->disks + FABRIC_DISKS; d++) {
		seen = (struct ad_model_disk){
			.open = d->open, .in_use = d->in_use,
			.protect = d->protect, .lost = d->lost,
		};
		for_each_path(p, f) {
			u64 bit = p->disks & BIT(d - f->disks) ? BIT(index[p - f->paths]) : 0;

			seen.attached |= bit;
			if (p->state != AD_CTRL_LIVE)
				continue;
			seen.usable |= f->ports[p->port].ana != ANA_INACCESSIBLE ? bit : 0;
			seen.optimized |= f->ports[p->port].ana == ANA_OPTIMIZED ? bit : 0;
		}
		if (seen.attached || seen.open)
			m->disks[m->nr_disks++] = seen;
	}
}

void reconciler_decide(const struct world *w, const struct fabric *f, struct decision *d)
{
	struct ad_model_path paths[FABRIC_PATHS];
	struct ad_model_disk disks[FABRIC_DISKS];
	enum ad_action actions[FABRIC_PATHS];
	unsigned int index[FABRIC_PATHS] = { 0 }, i;
	struct ad_model m = {
		.paths = paths,
		.disks = disks,
		.stopping = f->stopping,
		.paused = f->paused,
		.disconnected = f->disconnected,
		.force = f->force,
		.second_allowed = !w->no_anchor,
		.second_overruled = f->second_overruled,
		.second_refused = f->second_refused,
		.was_protected = f->was_protected,
		.removal_delayed = f->removal_delayed,
	};

	for (i = 0; i < f->nr_paths; i++)
		if (f->paths[i].state != AD_CTRL_NONE)
			index[i] = m.nr_ctrls++;
	m.nr_paths = m.nr_ctrls;
	for (i = 0; i < f->nr_paths; i++)
		if (f->paths[i].state == AD_CTRL_NONE)
			index[i] = m.nr_paths++;
	for (i = 0; i < f->nr_paths; i++) {
		const struct path *p = &f->paths[i];

		paths[index[i]] = observe_path(w, f, p);
		paths[index[i]].successor = p->successor ? (int)index[p->successor - 1] : -1;
	}
	observe_disks(f, index, &m);

	*d = (struct decision){ .verdict = ad_decide(&m, actions) };
	d->busy = d->verdict.end_removal_delay ? END_REMOVAL_DELAY : 0;
	for (i = 0; i < f->nr_paths; i++) {
		d->actions[i] = actions[index[i]];
		d->busy |= d->actions[i] ? BIT(i) : 0;
	}
}

static void act(struct fabric *f, struct path *p, enum ad_action action)
{
	struct path *next;

	switch (action) {
	case AD_DO_CREATE:
	case AD_DO_CANCEL:
		p->connecting = action == AD_DO_CREATE;
		p->failed = false;
		p->crowded = false;
		p->id_in_use = false;
		break;
	case AD_DO_REPLACE:
	case AD_DO_DUPLICATE:
		next = fabric_add_path(f, p->port);
		next->connecting = true;
		next->second = action == AD_DO_DUPLICATE;
		next->times_out = p->times_out;
		if (action == AD_DO_REPLACE)
			fabric_supersede(f, p, next);
		break;
	case AD_DO_DELETE:
		fabric_end_connection(f, p, AD_CTRL_DELETING);
		p->mode = AD_MODE_RETRY;
		break;
	case AD_DO_GIVE_UP:
		p->mode = AD_MODE_GIVE_UP;
		break;
	case AD_DO_WAIT:
		p->mode = AD_MODE_WAIT;
		p->asleep |= p->state == AD_CTRL_DEAD;
		break;
	case AD_DO_RETRY:
		p->mode = AD_MODE_RETRY;
		break;
	default:
		break;
	}
}

bool reconciler_is_late(const struct fabric *f)
{
	const struct path *p;

	for_each_path(p, f)
		if (p->todo)
			return true;
	return false;
}

bool reconciler_apply(struct fabric *f, const struct decision *d, struct event ev)
{
	unsigned int i, n = f->nr_paths;

	if (ev.kind == EV_ACT_LATE) {
		enum ad_action action = f->paths[ev.arg].todo;

		f->paths[ev.arg].todo = AD_DO_NOTHING;
		act(f, &f->paths[ev.arg], action);
		return action;
	}
	for (i = 0; i < n; i++) {
		f->paths[i].todo = ev.kind == EV_HESITATE ? d->actions[i] : AD_DO_NOTHING;
		if (ev.kind == EV_ACT && (ev.arg & BIT(i)))
			act(f, &f->paths[i], d->actions[i]);
	}
	if (ev.kind == EV_ACT && (ev.arg & END_REMOVAL_DELAY))
		f->removal_delayed = false;
	if (ev.kind != EV_LOOK_AGAIN && d->verdict.protection)
		f->was_protected = true;
	return true;
}
