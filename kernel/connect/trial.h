/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_TRIAL_H
#define _AD_TRIAL_H

#include <linux/workqueue.h>

#include "fabrics/options.h"

#define AD_TRIAL_MAX_IDS	16

/* Controller IDs that the driver would refuse. */
struct ad_trial_ids {
	u16 ids[AD_TRIAL_MAX_IDS];
	unsigned int nr;
};

/**
 * struct ad_trial_facts - what a trial has learnt. Neither fact fails it.
 * @id_taken: its last Connect got a taken ID, which spares could not prevent
 * @single_ctrl: the subsystem's Identify data allows it only one controller
 */
struct ad_trial_facts {
	bool id_taken;
	bool single_ctrl;
};

struct ad_trial;

struct ad_trial *ad_trial_new(const struct ad_options *options,
			      const struct ad_trial_ids *taken,
			      unsigned long patience, bool hurry,
			      struct delayed_work *step);
unsigned long ad_trial_advance(struct ad_trial *trial, struct ad_status *outcome);
struct ad_trial_facts ad_trial_facts(const struct ad_trial *trial);
void ad_trial_free(struct ad_trial *trial);

#endif /* _AD_TRIAL_H */
