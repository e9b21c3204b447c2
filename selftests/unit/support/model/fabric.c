// SPDX-License-Identifier: GPL-2.0
/*
 * The driver, the target, the clock and the administrator, as events on a struct
 * fabric. Nothing says how long anything takes, so events come in every order.
 */
#include <stdlib.h>
#include <string.h>

#include "fabric.h"

struct path *fabric_add_path(struct fabric *f, unsigned int port)
{
	if (f->nr_paths == FABRIC_PATHS)
		abort();
	f->paths[f->nr_paths] = (struct path){ .port = port };
	return &f->paths[f->nr_paths++];
}

void fabric_supersede(struct fabric *f, struct path *old, struct path *next)
{
	next->listed = old->listed;
	next->times_out |= old->times_out;
	next->own_delay |= old->own_delay;
	old->listed = false;
	old->superseded = true;
	old->successor = next - f->paths + 1;
}

unsigned int fabric_count_live(const struct fabric *f, bool second)
{
	const struct path *p;
	unsigned int n = 0;

	for_each_path(p, f)
		n += p->state == AD_CTRL_LIVE && p->second == second;
	return n;
}

static unsigned int mapped_disks(const struct fabric *f)
{
	return f->disks[0].mapped | f->disks[1].mapped << 1;
}

/* The disks that some controller has, or some live one. */
static unsigned int attached_disks(const struct fabric *f, bool live)
{
	unsigned int disks = 0;
	const struct path *p;

	for_each_path(p, f)
		if (!live || p->state == AD_CTRL_LIVE)
			disks |= p->disks;
	return disks;
}

/* What would come of a connect on @p. */
enum answer fabric_answer(const struct world *w, const struct fabric *f, const struct path *p)
{
	unsigned int live = 0, live_here = 0;
	const struct path *q;
	bool id_taken = false;

	if (f->ports[p->port].state != PORT_UP)
		return f->ports[p->port].state == PORT_SILENT ? NO_ANSWER : REFUSED_PORT;
	for_each_path(q, f) {
		if (q == p || !path_exists(q))
			continue;
		live += q->state == AD_CTRL_LIVE;
		live_here += q->state == AD_CTRL_LIVE && q->port == p->port;
		id_taken |= w->single_ctrl || (w->static_ids && q->port == p->port);
	}
	if ((w->room && live >= w->room) || (w->one_per_port && live_here))
		return REFUSED_LIMIT;
	return id_taken ? REFUSED_ID : ACCEPTED;
}

static void enter(struct path *p, enum ad_ctrl_state state)
{
	p->state = state;
	p->age = AGE_NEW;
	p->asleep = false;
	p->holds = false;
}

void fabric_end_connection(struct fabric *f, struct path *p, enum ad_ctrl_state state)
{
	struct path *q;

	/* A refusal may have been for the slot that is now free. */
	if (p->state == AD_CTRL_LIVE && !p->second)
		for_each_path(q, f)
			q->refused_alone = 0;
	enter(p, state);
}

static void lose_connection(struct fabric *f, struct path *p)
{
	bool holds = path_holds(p);

	fabric_end_connection(f, p, AD_CTRL_DEAD);
	p->asleep = holds;
	p->holds = holds;
}

static void lose_ctrl(struct path *p)
{
	enter(p, AD_CTRL_NONE);
	p->mode = AD_MODE_RETRY;
	p->disks = 0;
	p->foreign = false;
	p->todo = AD_DO_NOTHING;
}

static bool attempt(const struct world *w, struct fabric *f, struct path *p)
{
	enum answer answer;
	bool refused, alone;

	if (!p->connecting || f->paused || f->stopping)
		return false;
	answer = fabric_answer(w, f, p);
	refused = answer == REFUSED_PORT || answer == REFUSED_LIMIT;
	alone = !fabric_count_live(f, true);
	p->failed = answer != ACCEPTED;
	p->id_in_use = answer == REFUSED_ID;
	p->crowded = refused && !alone && p->refused_alone != answer;
	if (refused && alone)
		p->refused_alone = answer;
	if (p->second && alone && (p->id_in_use || (refused && !f->was_protected)))
		f->second_refused = true;
	if (answer != ACCEPTED)
		return true;
	enter(p, AD_CTRL_LIVE);
	p->mode = p->second ? AD_MODE_WAIT : AD_MODE_RETRY;
	p->connecting = false;
	p->refused_alone = 0;
	p->todo = AD_DO_NOTHING;
	f->second_refused &= !p->second;
	return true;
}

static bool reconnect(const struct world *w, struct fabric *f, struct path *p)
{
	enum answer answer;

	if (p->state != AD_CTRL_DEAD || p->holds)
		return false;
	answer = fabric_answer(w, f, p);
	if (answer == ACCEPTED)
		enter(p, AD_CTRL_LIVE);
	else if (answer != NO_ANSWER || p->mode == AD_MODE_GIVE_UP)
		lose_ctrl(p);
	else if (p->mode == AD_MODE_WAIT && !p->own_delay)
		p->holds = true;
	else
		return false;
	return true;
}

static bool grow_older(const struct world *w, struct fabric *f, struct path *p)
{
	unsigned int oldest = p->times_out ? AGE_TIMED_OUT : AGE_DOWN_LONG;

	if (p->state == AD_CTRL_DEAD && p->age < oldest)
		p->age = p->holds && p->age < AGE_DOWN_LONG ? AGE_DOWN_LONG : p->age + 1;
	else if (p->state == AD_CTRL_LIVE && p->age < AGE_SCANNED && p->disks == mapped_disks(f))
		p->age = w->slow_scans ? p->age + 1 : AGE_SCANNED;
	else
		return false;
	return true;
}

/* A second connection has been refused for long, beside a path that is live. */
static bool give_up_second(const struct world *w, struct fabric *f, struct path *p)
{
	if (!p->second || !p->failed || f->second_refused || fabric_count_live(f, true) ||
	    !fabric_count_live(f, false) || fabric_answer(w, f, p) != REFUSED_LIMIT)
		return false;
	f->second_refused = true;
	return true;
}

static bool write_sysfs(struct fabric *f, struct path *p, bool loss_tmo)
{
	if (!path_exists(p) || p->times_out || p->own_delay)
		return false;
	p->times_out = loss_tmo;
	p->own_delay = !loss_tmo;
	f->second_overruled |= p->second;
	return true;
}

static bool path_event(const struct world *w, struct fabric *f, struct event ev)
{
	struct path *p = &f->paths[ev.arg];

	switch (ev.kind) {
	case EV_ATTEMPT:
		return attempt(w, f, p);
	case EV_RECONNECT:
		return reconnect(w, f, p);
	case EV_AGE:
		return grow_older(w, f, p);
	case EV_GIVE_UP_SECOND:
		return give_up_second(w, f, p);
	case EV_SCAN:
		if (p->state != AD_CTRL_LIVE || p->disks == mapped_disks(f))
			return false;
		p->disks = mapped_disks(f);
		return true;
	case EV_DELETED:
		if (p->state != AD_CTRL_DELETING)
			return false;
		lose_ctrl(p);
		for_each_path(p, f) {
			p->failed = false;
			p->crowded = false;
			p->id_in_use = false;
		}
		return true;
	case EV_RESET:
		if (p->state != AD_CTRL_LIVE)
			return false;
		lose_connection(f, p);
		return true;
	default:
		return write_sysfs(f, p, ev.kind == EV_LOSS_TMO);
	}
}

static bool set_port(struct fabric *f, unsigned int port, enum port_state state)
{
	struct path *p;

	if (f->ports[port].state == state)
		return false;
	f->ports[port].state = state;
	for_each_path(p, f)
		if (p->port == port && p->state == AD_CTRL_LIVE)
			lose_connection(f, p);
	return true;
}

static struct path *listed_path(struct fabric *f, unsigned int port)
{
	struct path *p;

	for_each_path(p, f)
		if (p->port == port && p->listed)
			return p;
	return NULL;
}

/* A new entry takes the latest path that its port still has. */
static struct path *list_port(struct fabric *f, unsigned int port)
{
	struct path *p, *found = NULL;

	for_each_path(p, f)
		if (p->port == port && !p->second)
			found = p;
	found = found ?: fabric_add_path(f, port);
	found->listed = true;
	found->superseded = false;
	found->successor = 0;
	f->ports[port].forgotten = false;
	return found;
}

static bool port_event(const struct world *w, struct fabric *f, struct event ev)
{
	unsigned int port = ev.arg, next = (port + 1) % (w->ports + w->spare_ports);
	struct path *p = listed_path(f, port);

	switch (ev.kind) {
	case EV_UP:
		return set_port(f, port, PORT_UP);
	case EV_SILENT:
		return set_port(f, port, PORT_SILENT);
	case EV_REFUSE:
		return set_port(f, port, PORT_REFUSING);
	case EV_ANA:
		if (port)
			return false;
		f->ports[port].ana = (f->ports[port].ana + 1) % (ANA_INACCESSIBLE + 1);
		return true;
	case EV_LIST:
		return !p && list_port(f, port);
	case EV_MOVE:
		if (!p)
			return false;
		if (listed_path(f, next))
			next = (next + 1) % (w->ports + w->spare_ports);
		if (listed_path(f, next))
			return false;
		fabric_supersede(f, p, list_port(f, next));
		return true;
	default:
		if (!p || (ev.kind == EV_FORGET && f->ports[port].state == PORT_UP))
			return false;
		p->listed = false;
		f->ports[port].forgotten = ev.kind == EV_FORGET;
		return true;
	}
}

static bool live_ctrl_lacks(const struct fabric *f, unsigned int disk)
{
	const struct path *p;

	for_each_path(p, f)
		if (p->state == AD_CTRL_LIVE && p->age && !(p->disks & BIT(disk)))
			return true;
	return false;
}

static bool disk_event(struct fabric *f, struct event ev)
{
	struct disk *d = &f->disks[ev.arg], before = *d;
	bool exists = d->open || (attached_disks(f, false) & BIT(ev.arg));

	switch (ev.kind) {
	case EV_LOST:
		d->lost |= exists && !d->mapped && live_ctrl_lacks(f, ev.arg);
		break;
	case EV_UNPROTECT:
		d->protect = d->in_use;
		break;
	case EV_OPEN:
		d->open |= exists;
		break;
	case EV_CLOSE:
		d->open = false;
		d->in_use = false;
		break;
	case EV_MAP:
		d->mapped |= !exists;
		break;
	default:
		d->mapped = false;
	}
	return memcmp(d, &before, sizeof(before));
}

static bool host_event(struct fabric *f, struct event ev)
{
	if (f->stopping || f->force)
		return false;
	f->paused ^= ev.kind == EV_PAUSE;
	f->force = ev.kind == EV_FORCE;
	f->disconnected = f->force || f->disconnected != (ev.kind == EV_DISCONNECT);
	f->stopping = ev.kind == EV_RMMOD;
	return true;
}

#define PORT_EVENTS	(BIT(EV_UP) | BIT(EV_SILENT) | BIT(EV_REFUSE) | BIT(EV_ANA) | \
			 BIT(EV_LIST) | BIT(EV_DROP) | BIT(EV_MOVE) | BIT(EV_FORGET))
#define DISK_EVENTS	(BIT(EV_LOST) | BIT(EV_UNPROTECT) | BIT(EV_OPEN) | BIT(EV_CLOSE) | \
			 BIT(EV_MAP) | BIT(EV_UNMAP))
#define HOST_EVENTS	(BIT(EV_PAUSE) | BIT(EV_DISCONNECT) | BIT(EV_FORCE) | BIT(EV_RMMOD))

unsigned int fabric_nr_args(const struct world *w, const struct fabric *f, enum event_kind kind)
{
	if (BIT(kind) & PORT_EVENTS)
		return w->ports + w->spare_ports;
	if (BIT(kind) & DISK_EVENTS)
		return w->faults & BIT(EV_MAP) ? FABRIC_DISKS : 1;
	return BIT(kind) & HOST_EVENTS ? 1 : f->nr_paths;
}

bool fabric_apply(const struct world *w, struct fabric *f, struct event ev)
{
	if (BIT(ev.kind) & PORT_EVENTS)
		return port_event(w, f, ev);
	if (BIT(ev.kind) & DISK_EVENTS)
		return disk_event(f, ev);
	return BIT(ev.kind) & HOST_EVENTS ? host_event(f, ev) : path_event(w, f, ev);
}

static bool is_obsolete(const struct path *p)
{
	return p->state == AD_CTRL_NONE && !p->listed && !p->connecting;
}

/* By port and then by age. The successor of one that disappears takes its place. */
static void sort_paths(struct fabric *f)
{
	uint8_t place[FABRIC_PATHS + 1] = { 0 };
	const struct fabric old = *f;
	const struct path *q;
	unsigned int port;
	struct path *p;

	memset(f->paths, 0, sizeof(f->paths));
	f->nr_paths = 0;
	for (port = 0; port < FABRIC_PORTS; port++) {
		for_each_path(q, &old) {
			if (q->port != port || is_obsolete(q))
				continue;
			f->paths[f->nr_paths++] = *q;
			place[q - old.paths + 1] = f->nr_paths;
		}
	}
	for_each_path(p, f) {
		while (p->successor && !place[p->successor])
			p->successor = old.paths[p->successor - 1].successor;
		p->successor = place[p->successor];
	}
}

void fabric_tidy(struct fabric *f)
{
	unsigned int attached = attached_disks(f, false), live = attached_disks(f, true), i;
	bool protect = false, sorted = true;
	const struct path *p;
	struct disk *d;

	for_each_path(p, f)
		sorted &= !is_obsolete(p) && (p == f->paths || p[-1].port <= p->port);
	if (!sorted)
		sort_paths(f);
	for (i = 0; i < FABRIC_DISKS; i++) {
		d = &f->disks[i];
		if (!(attached & BIT(i)) && !(f->removal_delayed && d->open))
			*d = (struct disk){ .mapped = d->mapped };
		d->in_use |= d->open && (live & BIT(i));
		d->protect |= d->in_use;
		protect |= d->protect;
	}
	f->was_protected &= protect;
	f->second_overruled &= protect;
	f->second_refused &= protect && fabric_count_live(f, false) < 2;
}

void fabric_start(const struct world *w, struct fabric *f)
{
	unsigned int port;

	memset(f, 0, sizeof(*f));
	f->disks[0].mapped = true;
	for (port = 0; port < w->ports; port++)
		list_port(f, port);
	if (w->foreign || w->old_anchor || w->removal_delayed) {
		f->paths[0].state = AD_CTRL_LIVE;
		f->paths[0].disks = BIT(0);
		f->paths[0].foreign = w->foreign;
		f->disks[0].open = true;
		f->removal_delayed = w->removal_delayed;
	}
	if (w->old_anchor)
		*fabric_add_path(f, 0) = (struct path){
			.state = AD_CTRL_LIVE, .mode = AD_MODE_WAIT, .disks = BIT(0),
			.second = true, .one_queue = true,
		};
	fabric_tidy(f);
}
