/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every object has a step: a work item that compares what is with what should
 * be, takes the next action, and never waits for the network. Whoever changes
 * something kicks the steps concerned. What does wait runs as a job, and drops
 * the lock meanwhile.
 *
 * Only an object's own step frees it, so there are no reference counts.
 */
#ifndef _AD_STEP_H
#define _AD_STEP_H

#include <linux/jiffies.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

/* A step returns the jiffies until it wants to run again, or this. */
#define AD_NEVER		MAX_JIFFY_OFFSET

struct ad_job {
	struct work_struct work;
	struct delayed_work *step;	/* kicked when the job is over */
	/* Set until then. Called with the lock held. */
	void (*fn)(struct ad_job *job);
};

/* Guards the policy, the listener and all objects. */
extern struct mutex ad_mutex;
extern struct workqueue_struct *ad_wq;
extern bool ad_stopping;

void ad_lock(void);
void ad_unlock(void);
#define ad_assert_locked()	lockdep_assert_held(&ad_mutex)

int ad_steps_init(void);
void ad_steps_wait(void);
void ad_steps_exit(void);

void ad_step_init(struct delayed_work *step, work_func_t fn);
void ad_step_finish(struct delayed_work *step);
void ad_job_init(struct ad_job *job, struct delayed_work *step);
void ad_job_start(struct ad_job *job, void (*fn)(struct ad_job *job));

/**
 * struct ad_alarm - ends the interruptible waits of a job, as Ctrl-C would
 * @work: looks at the time every second
 * @task: that runs the job
 * @rings_at: from then on, or as soon as the module is being unloaded
 */
struct ad_alarm {
	struct delayed_work work;
	struct task_struct *task;
	unsigned long rings_at;
};

void ad_alarm_start(struct ad_alarm *alarm, unsigned long timeout);
void ad_alarm_stop(struct ad_alarm *alarm);

static inline bool ad_job_is_running(const struct ad_job *job)
{
	return job->fn;
}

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

/* What is left of a period that began at @start, however long ago that was. */
static inline unsigned long ad_time_left(unsigned long start, unsigned long period)
{
	unsigned long elapsed = jiffies - start;

	return elapsed < period ? period - elapsed : 0;
}

static inline unsigned long ad_until(unsigned long when)
{
	unsigned long now = jiffies;

	return time_after(when, now) ? when - now : 0;
}

/* The pause after a failed attempt, at anything. All times are jiffies. */
struct ad_backoff {
	unsigned int failures;		/* in a row */
	unsigned long failed_at;
	unsigned long pause;
	unsigned long cost;		/* how long the last one held a connect slot */
};

void ad_backoff_fail(struct ad_backoff *backoff, unsigned long cost);
void ad_backoff_limit(struct ad_backoff *backoff, unsigned long limit);
void ad_backoff_restart(struct ad_backoff *backoff);
void ad_backoff_reset(struct ad_backoff *backoff);
unsigned long ad_backoff_left(const struct ad_backoff *backoff);

static inline unsigned long ad_backoff_end(const struct ad_backoff *backoff)
{
	return backoff->failed_at + backoff->pause;
}

#endif /* _AD_STEP_H */
