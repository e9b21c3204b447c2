/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What is known of one subsystem, as plain values, and what can be done to it.
 *
 * The driver deletes a controller whose reconnect is refused, and a disk goes
 * with its last controller. One that does not try to reconnect is never refused.
 * So while a disk is open, one of its controllers waits: it has a reconnect delay
 * of a day. Once it has lost its connection it is asleep, and nothing can wake it.
 *
 * This file and decide.c also build in user space.
 */
#ifndef _AD_MODEL_H
#define _AD_MODEL_H

#ifdef __KERNEL__
#include <linux/types.h>
#else
#include <stdbool.h>
#include <stdint.h>
#define u64 uint64_t
#endif
#include <nvme_autodisc.h>

/* A set of controllers is a u64, with a bit for each index in the model. */
#define AD_MODEL_MAX_CTRLS	64

enum ad_ctrl_state {
	AD_CTRL_NONE,
	AD_CTRL_LIVE,
	AD_CTRL_DEAD,
	AD_CTRL_DELETING,
};

/* What the driver has been told to do when the connection is lost. */
enum ad_ctrl_mode {
	AD_MODE_RETRY,
	AD_MODE_WAIT,
	AD_MODE_GIVE_UP,
};

/**
 * struct ad_model_path - a path or a second connection, and its controller
 * @state: of the controller
 * @second: it doubles another path, to protect a disk that has only that one
 * @listed: a log or an endpoint names it
 * @wanted: and that source is alive, or an open disk has had the path
 * @superseded: what named it has moved on to another path
 * @successor: the index of that path, or -1. If that disappears, its own successor.
 * @unfit: a second connection that no longer matches a path; a live one, if it is
 *	still to be made
 *
 * Without a controller:
 * @connecting: it has been told to make one, and retries by itself
 * @failed: its last attempt has failed
 * @crowded: the target refused it, perhaps for the slot of a second connection. The
 *	same refusal without one clears it of that, until a path stops being live.
 * @id_in_use: the driver refused it for a controller that exists
 * @single_ctrl: and the subsystem says that it has only one
 *
 * With one:
 * @mode: as last written
 * @ours: made or adopted by the module
 * @settled: live for a second, by when the driver has scanned it as a rule
 * @scanning: live, and may yet find more namespaces
 * @down_briefly: dead for long enough that a log could have been read
 * @down_long: dead for long enough that the other paths would show the same fault
 * @asleep: dead, and may never try again
 * @holds: it will not try again, and so the driver will not delete it
 * @port_answers: dead, and its port has just passed a probe
 * @renewable: another controller could be made on this path
 * @times_out: its ctrl_loss_tmo asks for failure
 * @expired: it is to go, whatever depends on it: a time-out has run out that the
 *	driver will not act on, or it was forced offline
 * @own_delay: the administrator has written its reconnect_delay
 * @slow: its next reconnect may be a long time off
 * @dropped: it is offline, or no log lists it and the settings disconnect such paths
 * @orphaned: dead, and nothing that listed it is left
 * @stranded: its interface is gone, and another path has its port
 * @outdated: it takes a new controller to put it right, and now is the time
 * @recovered: it is fit again before its successor has begun to connect
 * @stale: sysfs has other time-outs or secrets than it should
 * @needs_rescan: the driver has missed a namespace
 */
struct ad_model_path {
	enum ad_ctrl_state state;
	enum ad_ctrl_mode mode;
	int successor;
	bool second, listed, wanted, superseded, unfit;
	bool connecting, failed, crowded, id_in_use, single_ctrl;
	bool ours, settled, scanning, down_briefly, down_long;
	bool asleep, holds, port_answers;
	bool renewable, times_out, expired, own_delay, slow;
	bool dropped, orphaned, stranded, outdated, recovered, stale, needs_rescan;
};

/**
 * struct ad_model_disk - a namespace
 * @attached: the controllers that have it
 * @usable: those of them that are live, and that ANA lets I/O use
 * @optimized: those of them that I/O prefers
 * @open: somebody has it open
 * @in_use: and has had since a time when it had a live path
 * @protect: the driver could take it away, and it is in use or lately was
 * @lost: the target has said that it is gone, on a path that can know
 */
struct ad_model_disk {
	u64 attached, usable, optimized;
	bool open, in_use, protect, lost;
};

/**
 * struct ad_model - a subsystem, as one host identity sees it
 * @paths: first those with a controller
 * @nr_paths: their number
 * @nr_ctrls: how many have a controller
 * @disks: its namespaces
 * @nr_disks: their number
 * @stopping: the module is being unloaded
 * @paused: no controller can be made
 * @disconnected: the administrator wants it gone
 * @force: even from under an open disk
 * @second_allowed: by the settings
 * @second_overruled: the administrator's time-outs made the last one useless
 * @second_refused: the target or the driver will not have one
 * @was_protected: at some time since a disk first needed it
 * @removal_delayed: a disk may have a delayed_removal_secs that is to go
 */
struct ad_model {
	struct ad_model_path *paths;
	unsigned int nr_paths, nr_ctrls;
	struct ad_model_disk *disks;
	unsigned int nr_disks;
	bool stopping, paused, disconnected, force;
	bool second_allowed, second_overruled, second_refused;
	bool was_protected, removal_delayed;
};

enum ad_action {
	AD_DO_NOTHING,
	AD_DO_CREATE,		/* try for a controller, until there is one */
	AD_DO_CANCEL,		/* stop trying */
	AD_DO_REPLACE,		/* create a successor */
	AD_DO_REINSTATE,	/* do without the successor after all */
	AD_DO_DUPLICATE,	/* create a second connection like this one */
	AD_DO_DELETE,
	AD_DO_GIVE_UP,		/* have the driver delete it when a reconnect fails */
	AD_DO_WAIT,
	AD_DO_RETRY,
	AD_DO_REWRITE,		/* time-outs and secrets */
	AD_DO_RESCAN,
};

/**
 * struct ad_verdict - what holds for the subsystem as a whole
 * @end_removal_delay: the one action that is not for a path
 * @protection: what keeps the disks that need it, if all of them are kept
 * @unprotected: why one of them is going to stay without
 * @in_use: the controllers that would go if their disks were closed
 */
struct ad_verdict {
	bool end_removal_delay;
	enum nvme_autodisc_protection protection;
	enum nvme_autodisc_unprotected unprotected;
	u64 in_use;
};

/**
 * ad_decide() - say what to do next
 * @m: the subsystem as it is
 * @actions: gets one for each path. Any of them may be done, in any order.
 *
 * It takes no lock, reads no clock, and neither allocates nor does I/O.
 *
 * Return: the verdict.
 */
struct ad_verdict ad_decide(const struct ad_model *m, enum ad_action *actions);

#endif /* _AD_MODEL_H */
