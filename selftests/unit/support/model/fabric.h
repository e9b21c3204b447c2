/* SPDX-License-Identifier: GPL-2.0 */
/* One subsystem of a simulated target, and the controllers that a driver has for it. */
#ifndef FABRIC_H
#define FABRIC_H

#include "../../../../kernel/reconcile/model.h"

#define FABRIC_PORTS	3
#define FABRIC_PATHS	7
#define FABRIC_DISKS	2

#define BIT(i)		(1U << (i))

#define for_each_path(p, f) for (p = (f)->paths; p < (f)->paths + (f)->nr_paths; p++)

enum port_state { PORT_UP, PORT_SILENT, PORT_REFUSING };
enum ana_state { ANA_OPTIMIZED, ANA_NON_OPTIMIZED, ANA_INACCESSIBLE };
enum answer { ACCEPTED, NO_ANSWER, REFUSED_PORT, REFUSED_LIMIT, REFUSED_ID };

/* How long a controller has been live, or dead. */
enum { AGE_NEW, AGE_SETTLED, AGE_SCANNED };
enum { AGE_DOWN_BRIEFLY = 1, AGE_DOWN_LONG, AGE_TIMED_OUT };

enum event_kind {
	/* What comes by itself. */
	EV_ATTEMPT, EV_RECONNECT, EV_SCAN, EV_DELETED, EV_AGE, EV_GIVE_UP_SECOND,
	EV_LOST, EV_UNPROTECT,
	/* What the module does. */
	EV_ACT, EV_ACT_LATE, EV_LOOK_AGAIN,
	/* Faults, which need never come. */
	EV_HESITATE, EV_UP, EV_SILENT, EV_REFUSE, EV_RESET, EV_ANA, EV_LIST, EV_DROP,
	EV_MOVE, EV_FORGET, EV_OPEN, EV_CLOSE, EV_MAP, EV_UNMAP, EV_LOSS_TMO, EV_DELAY,
	EV_PAUSE, EV_DISCONNECT, EV_FORCE, EV_RMMOD,
	EV_COUNT,
	EV_FIRST_FAULT = EV_HESITATE,
};

/* @arg is a path, a port or a disk. For EV_ACT it is a set of paths. */
struct event {
	uint16_t kind, arg;
};

/* What does not change during a walk. */
struct world {
	const char *name;
	unsigned int ports;	/* how many the log lists at first */
	unsigned int spare_ports;
	unsigned int faults;	/* a bit for each kind that can come */
	unsigned int max_faults; /* in one history, or 0 for any number */
	unsigned int room;	/* for so many controllers, or 0 */
	bool one_per_port, static_ids, single_ctrl;
	bool slow_scans;	/* a controller is settled before its scanning ends */
	bool no_anchor, disconnect_unused;
	/* At first the disk is open, port 0 has a controller, and: */
	bool foreign, old_anchor, removal_delayed;
};

/* Members that the model has too mean the same. */
struct path {
	uint32_t port:2, state:2, mode:2, age:2, disks:2;
	uint32_t successor:3;	/* its index plus one, or 0 */
	uint32_t second:1, one_queue:1, foreign:1, listed:1, superseded:1;
	uint32_t connecting:1, failed:1, crowded:1, id_in_use:1;
	uint32_t refused_alone:2; /* the answer while no second connection was live */
	uint32_t asleep:1, holds:1, times_out:1, own_delay:1;
	uint32_t todo:4;	/* decided, and not yet done */
};

struct port {
	uint8_t state:2, ana:2, forgotten:1, padding:3;
};

struct disk {
	uint8_t mapped:1, open:1, in_use:1, protect:1, lost:1, padding:3;
};

/* States are compared as bytes. */
struct fabric {
	struct path paths[FABRIC_PATHS];
	struct port ports[FABRIC_PORTS];
	struct disk disks[FABRIC_DISKS];
	uint8_t nr_paths;
	uint16_t stopping:1, paused:1, disconnected:1, force:1, removal_delayed:1;
	uint16_t second_overruled:1, second_refused:1, was_protected:1;
};

void fabric_start(const struct world *w, struct fabric *f);
/* How many values of @arg there are for anything but the module's own events. */
unsigned int fabric_nr_args(const struct world *w, const struct fabric *f, enum event_kind kind);
/* Return false, with @f unchanged, if the event cannot come now. */
bool fabric_apply(const struct world *w, struct fabric *f, struct event ev);
/* Draw the consequences of a change, and put @f into its one canonical form. */
void fabric_tidy(struct fabric *f);

struct path *fabric_add_path(struct fabric *f, unsigned int port);
void fabric_supersede(struct fabric *f, struct path *old, struct path *next);
void fabric_end_connection(struct fabric *f, struct path *p, enum ad_ctrl_state state);
enum answer fabric_answer(const struct world *w, const struct fabric *f, const struct path *p);
unsigned int fabric_count_live(const struct fabric *f, bool second);

static inline bool path_exists(const struct path *p)
{
	return p->state == AD_CTRL_LIVE || p->state == AD_CTRL_DEAD;
}

static inline bool path_holds(const struct path *p)
{
	if (p->state == AD_CTRL_LIVE)
		return p->mode == AD_MODE_WAIT && !p->own_delay;
	return p->holds;
}

#endif
