// SPDX-License-Identifier: GPL-2.0
/*
 * The lock, the workers that take it, and their pauses after a failure.
 *
 * Memory reclaim may be waiting for the very disk that we are to bring back. So
 * nothing here allocates with I/O, and both workqueues have a rescuer.
 */

#include <linux/minmax.h>
#include <linux/random.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/wait.h>

#include "core/step.h"

#define AD_BACKOFF_FIRST	(HZ / 4UL)
#define AD_BACKOFF_MAX		(30UL * HZ)

DEFINE_MUTEX(ad_mutex);	/* guards the policy and every object */
struct workqueue_struct *ad_wq;
bool ad_stopping;

static struct workqueue_struct *ad_job_wq;
static unsigned int ad_holder_noio;	/* guarded by ad_mutex */

static atomic_t ad_objects;
static DECLARE_WAIT_QUEUE_HEAD(ad_objects_gone);

void ad_lock(void)
{
	mutex_lock(&ad_mutex);
	ad_holder_noio = memalloc_noio_save();
}

void ad_unlock(void)
{
	memalloc_noio_restore(ad_holder_noio);
	mutex_unlock(&ad_mutex);
}

void ad_step_init(struct delayed_work *step, work_func_t fn)
{
	INIT_DELAYED_WORK(step, fn);
	atomic_inc(&ad_objects);
}

/* Called by the step itself, when nobody can find its object any more. */
void ad_step_finish(struct delayed_work *step)
{
	cancel_delayed_work(step);
	if (atomic_dec_and_test(&ad_objects))
		wake_up(&ad_objects_gone);
}

static void ad_job_run(struct work_struct *work)
{
	struct ad_job *job = container_of(work, struct ad_job, work);
	unsigned int noio = memalloc_noio_save();

	ad_lock();
	job->fn(job);
	job->fn = NULL;
	ad_step_kick(job->step);
	ad_unlock();
	memalloc_noio_restore(noio);
}

void ad_job_init(struct ad_job *job, struct delayed_work *step)
{
	INIT_WORK(&job->work, ad_job_run);
	job->step = step;
}

/**
 * ad_job_start() - run what waits for the network
 * @job: not running; its step is kicked afterwards
 * @fn: called with the lock held, which it drops while it waits
 */
void ad_job_start(struct ad_job *job, void (*fn)(struct ad_job *job))
{
	ad_assert_locked();

	job->fn = fn;
	queue_work(ad_job_wq, &job->work);
}

static void ad_alarm_step(struct work_struct *work)
{
	struct ad_alarm *alarm = container_of(work, struct ad_alarm, work.work);

	if (READ_ONCE(ad_stopping) || !ad_until(alarm->rings_at))
		send_sig(SIGINT, alarm->task, 1);
	queue_delayed_work(ad_wq, &alarm->work, HZ);
}

/* For a job that has dropped the lock, with @alarm on its stack. */
void ad_alarm_start(struct ad_alarm *alarm, unsigned long timeout)
{
	alarm->task = current;
	alarm->rings_at = jiffies + timeout;
	allow_signal(SIGINT);
	INIT_DELAYED_WORK_ONSTACK(&alarm->work, ad_alarm_step);
	queue_delayed_work(ad_wq, &alarm->work, HZ);
}

/* The worker is left as it was, with no signal pending. */
void ad_alarm_stop(struct ad_alarm *alarm)
{
	cancel_delayed_work_sync(&alarm->work);
	destroy_delayed_work_on_stack(&alarm->work);
	disallow_signal(SIGINT);
}

int ad_steps_init(void)
{
	/* Steps take turns at the lock anyway, so one thread serves them all. */
	ad_wq = alloc_ordered_workqueue("nvme-autodisc", WQ_MEM_RECLAIM);
	if (!ad_wq)
		return -ENOMEM;
	ad_job_wq = alloc_workqueue("nvme-autodisc-job",
				    WQ_UNBOUND | WQ_MEM_RECLAIM | WQ_SYSFS, WQ_MAX_ACTIVE);
	if (!ad_job_wq) {
		destroy_workqueue(ad_wq);
		return -ENOMEM;
	}
	return 0;
}

/* Returns when the jobs in flight are over and every object is freed. */
void ad_steps_wait(void)
{
	wait_event_idle(ad_objects_gone, !atomic_read(&ad_objects));
	drain_workqueue(ad_job_wq);
}

void ad_steps_exit(void)
{
	destroy_workqueue(ad_job_wq);
	destroy_workqueue(ad_wq);
}

/**
 * ad_backoff_fail() - begin the pause after a failed attempt
 * @backoff: its pause doubles with each failure in a row, from 0.25 s to 30 s
 * @cost: the jiffies for which the attempt kept others from connecting
 *
 * An attempt pays for its @cost: the pause doubles from twice that time to 32
 * times as much, where this is longer.
 */
void ad_backoff_fail(struct ad_backoff *backoff, unsigned long cost)
{
	unsigned long pause = AD_BACKOFF_FIRST << min(backoff->failures, 7U);

	pause = min(pause, AD_BACKOFF_MAX);
	pause = max(pause, 2 * cost << min(backoff->failures, 4U));

	backoff->failures++;
	backoff->failed_at = jiffies;
	backoff->cost = cost;
	/* Up to a quarter comes off, so that hosts which failed together part. */
	backoff->pause = pause - get_random_u32() % (pause / 4 + 1);
}

/* Shortens the present pause. The next one is as long as it would have been. */
void ad_backoff_limit(struct ad_backoff *backoff, unsigned long limit)
{
	backoff->pause = min(backoff->pause, limit);
}

/* For news from the network, which must not let anybody hog a connect slot. */
void ad_backoff_restart(struct ad_backoff *backoff)
{
	backoff->failures = 0;
	ad_backoff_limit(backoff, 2 * backoff->cost);
}

/* For a success, and for a new policy. */
void ad_backoff_reset(struct ad_backoff *backoff)
{
	*backoff = (struct ad_backoff){};
}

unsigned long ad_backoff_left(const struct ad_backoff *backoff)
{
	return ad_time_left(backoff->failed_at, backoff->pause);
}
