/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_TRIAL_H
#define _AD_TRIAL_H

#include <linux/workqueue.h>

#include "core/status.h"
#include "fabrics/options.h"

#define AD_TRIAL_MAX_IDS	16
/* What any controller can send in answer to one command: a header and seven entries. */
#define AD_TRIAL_LOG_SIZE	8192

/**
 * struct ad_trial_ids - controller IDs that the driver would refuse
 * @ids: in any order
 * @nr: how many
 */
struct ad_trial_ids {
	u16 ids[AD_TRIAL_MAX_IDS];
	unsigned int nr;
};

/**
 * struct ad_trial_facts - what a trial has learnt. No fact fails it.
 * @id_taken: the target gave a taken ID again although a spare had it, or
 *	refused a further controller beside the spares
 * @single_ctrl: the subsystem's Identify data allows it only one controller
 * @log: the first AD_TRIAL_LOG_SIZE bytes of the discovery log, or NULL; freed with the trial
 */
struct ad_trial_facts {
	bool id_taken;
	bool single_ctrl;
	const void *log;
};

struct ad_trial;

struct ad_trial *ad_trial_new(const struct ad_options *options,
			      const struct ad_trial_ids *taken,
			      unsigned long timeout, bool skip_close_wait,
			      struct delayed_work *step);
struct ad_trial *ad_trial_new_probe(const struct ad_route *route, unsigned long timeout,
				    struct delayed_work *step);
unsigned long ad_trial_advance(struct ad_trial *trial, struct ad_status *outcome);
struct ad_trial_facts ad_trial_facts(const struct ad_trial *trial);
bool ad_trial_is_unanswered(const struct ad_trial *trial, unsigned long period);
void ad_trial_free(struct ad_trial *trial);

#endif /* _AD_TRIAL_H */
