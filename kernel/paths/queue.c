// SPDX-License-Identifier: GPL-2.0
/*
 * Who connects next. A failed connect costs as much as the time that it held its
 * slot. The cheapest path goes first, by what it and its port last cost, and of
 * equals the one that has waited longest. A path keeps its place until its port
 * fails a probe.
 */

#include "paths/create.h"
#include "paths/queue.h"

/* Long enough for a discovery controller's log to lead to the next connect. */
#define AD_QUEUE_YIELD_MAX	(2UL * HZ)
#define AD_QUEUE_POLL		(HZ / 20)

static LIST_HEAD(ad_queue);
static unsigned int ad_queue_busy;		/* slots */
static unsigned long ad_queue_freed_at;

static void ad_queue_step(struct work_struct *work);
static DECLARE_DELAYED_WORK(ad_queue_work, ad_queue_step);

static unsigned long ad_queue_cost(const struct ad_path *path)
{
	return path->backoff.cost + path->watch.port->cost;
}

static struct ad_path *ad_queue_first(void)
{
	struct ad_path *path, *first = NULL;

	list_for_each_entry(path, &ad_queue, queue) {
		if (!ad_port_has_answered(path->watch.port))
			continue;
		if (!first || ad_queue_cost(path) < ad_queue_cost(first))
			first = path;
		if (!ad_queue_cost(first))
			break;
	}
	return first;
}

/* A costly path lets the last slot stand empty for a while, for a cheaper one. */
static unsigned long ad_queue_yield(const struct ad_path *path)
{
	if (ad_queue_busy + 1 < ad_fabrics_slots)
		return 0;
	return ad_time_left(ad_queue_freed_at, min(ad_queue_cost(path), AD_QUEUE_YIELD_MAX));
}

static void ad_queue_job(struct ad_job *job)
{
	ad_create_ctrl(ad_path_of_job(job));
	ad_queue_busy--;
	ad_queue_freed_at = jiffies;
	ad_step_kick(&ad_queue_work);
}

static void ad_queue_step(struct work_struct *work)
{
	struct ad_path *path;
	unsigned long delay;

	ad_lock();
	while (ad_queue_busy < ad_fabrics_slots && (path = ad_queue_first())) {
		delay = ad_exclusions_are_stale() ? AD_QUEUE_POLL : ad_queue_yield(path);
		if (delay) {
			ad_step_sleep(&ad_queue_work, delay);
			break;
		}
		ad_queue_busy++;
		ad_queue_leave(path);
		ad_job_start(&path->job, ad_queue_job);
	}
	ad_unlock();
}

/* Also for a path that is queued already, and whose port has answered again. */
void ad_queue_join(struct ad_path *path)
{
	struct ad_port *port = path->watch.port;

	ad_assert_locked();

	if (!ad_queue_has(path)) {
		list_add_tail(&path->queue, &ad_queue);
		if (!port->nr_queued++)
			ad_step_kick(&port->step);
	}
	path->watch.waiting = true;
	ad_step_kick(&ad_queue_work);
}

void ad_queue_leave(struct ad_path *path)
{
	if (!ad_queue_has(path))
		return;
	list_del_init(&path->queue);
	path->watch.port->nr_queued--;
}

void ad_queue_exit(void)
{
	cancel_delayed_work_sync(&ad_queue_work);
}
