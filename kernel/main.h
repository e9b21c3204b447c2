/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Endpoints, controllers and portals each have a step: a work item on ad_wq
 * that compares what is with what should be, takes the next action, and never
 * waits for the network. Whoever changes something kicks the steps concerned.
 * What does wait runs as a job on ad_job_wq and drops the lock meanwhile.
 *
 * Only an object's own step frees it, so there are no reference counts.
 */
#ifndef _AD_MAIN_H
#define _AD_MAIN_H

#undef pr_fmt
#define pr_fmt(fmt) "nvme-autodisc: " fmt

#include <linux/jiffies.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>
#include <nvme_autodisc.h>

#define AD_MAX_ENDPOINTS	1024
#define AD_MAX_CTRLS		4096
#define AD_MAX_LOG_ENTRIES	4096
#define AD_MAX_ALL_ENTRIES	65536
#define AD_MAX_HOPS		8

/* A step returns the jiffies until it wants to run again, or this. */
#define AD_NEVER		MAX_JIFFY_OFFSET

/* Guards the policy, the listener and all objects. */
extern struct mutex ad_lock;
extern struct workqueue_struct *ad_wq, *ad_job_wq;
extern bool ad_stopping;

unsigned long ad_forget_after(void);
unsigned long ad_poll_interval(void);

void ad_step_init(struct delayed_work *step, work_func_t fn);
void ad_step_finish(struct delayed_work *step);

static inline void ad_step_kick(struct delayed_work *step)
{
	mod_delayed_work(ad_wq, step, 0);
}

/* For the end of a step. A kick that came meanwhile stands. */
static inline void ad_step_sleep(struct delayed_work *step, unsigned long delay)
{
	if (delay != AD_NEVER)
		queue_delayed_work(ad_wq, step, delay);
}

static inline unsigned long ad_until(unsigned long when)
{
	unsigned long now = jiffies;

	return time_after(when, now) ? when - now : 0;
}

#endif /* _AD_MAIN_H */
