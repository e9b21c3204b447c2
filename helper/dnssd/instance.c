// SPDX-License-Identifier: GPL-2.0
/*
 * Instances and their hosts. They follow the cache after each record, so that the
 * next record of a message finds its set. Users hear of it later, when the engine
 * runs, and so see no state between two records.
 */
#include <string.h>

#include "dnssd/state.h"

/* So many incomplete instances get their chance even in a full cache. */
#define INCOMPLETE_RESERVE	256
#define RECOVERY_MIN		(2 * SECOND)
#define RECOVERY_MAX		(64 * SECOND)

static void want(struct dnssd_engine *engine, struct dnssd_set *set, bool wanted)
{
	if (set->wanted == wanted)
		return;
	set->wanted = wanted;
	dnssd_schedule_seek(engine, set);
}

static struct dnssd_host *get_host(struct dnssd_engine *engine,
				   struct dnssd_scope *scope, const uint8_t *name)
{
	struct dnssd_set *set = dnssd_cache_find(engine, scope, name, DNS_TYPE_A);
	size_t size = dns_name_size(name);
	struct dnssd_host *host;

	if (set)
		return dnssd_set_host(set);

	host = dnssd_cache_alloc(engine, sizeof(*host) + size);
	memcpy(host->name, name, size);
	list_init(&host->instances);
	dnssd_cache_add_set(engine, &host->a, scope, host->name, DNS_TYPE_A);
	dnssd_cache_add_set(engine, &host->aaaa, scope, host->name, DNS_TYPE_AAAA);
	want(engine, &host->a, engine->families & DNSSD_IPV4);
	want(engine, &host->aaaa, engine->families & DNSSD_IPV6);
	dnssd_heard_claim_strays(engine, &host->a);
	dnssd_heard_claim_strays(engine, &host->aaaa);
	return host;
}

static void leave_host(struct dnssd_instance *instance)
{
	struct dnssd_engine *engine = instance->engine;
	struct dnssd_host *host = instance->host;

	list_del(&instance->in_host);
	instance->host = NULL;
	if (!host || !list_empty(&host->instances))
		return;

	dnssd_cache_remove_set(engine, &host->a);
	dnssd_cache_remove_set(engine, &host->aaaa);
	list_del(&host->dirty);
	dnssd_cache_free(engine, host, sizeof(*host) + dns_name_size(host->name));
}

static void follow_srv(struct dnssd_instance *instance)
{
	const struct dnssd_record *srv = dnssd_srv_current(instance);
	const uint8_t *target = srv ? dns_record_srv(srv->data).target : NULL;

	/* The root as a target says that there is no such service. */
	if (!instance->pointers || !target || !*target) {
		leave_host(instance);
	} else if (!instance->host || !dns_name_equal(instance->host->name, target)) {
		leave_host(instance);
		instance->host = get_host(instance->engine, instance->srv.scope, target);
		list_append(&instance->host->instances, &instance->in_host);
	}
}

static void enter_tier(struct dnssd_instance *instance, enum dnssd_tier tier)
{
	instance->tier = tier;
	instance->engine->tier_sizes[tier]++;
	list_append(&instance->engine->tiers[tier], &instance->in_tier);
}

static void leave_tier(struct dnssd_instance *instance)
{
	instance->engine->tier_sizes[instance->tier]--;
	list_del(&instance->in_tier);
}

static bool has_address(const struct dnssd_host *host)
{
	return host && (host->a.count || host->aaaa.count);
}

void dnssd_instance_pin(struct dnssd_instance *instance, bool pinned)
{
	bool complete = instance->txt.count && has_address(instance->host);
	enum dnssd_tier tier = complete ? DNSSD_COMPLETE : DNSSD_INCOMPLETE;

	if (pinned)
		tier = DNSSD_PINNED;
	if (tier != instance->tier) {
		leave_tier(instance);
		enter_tier(instance, tier);
	}
}

static void report_gone(struct dnssd_instance *instance)
{
	if (instance->reported)
		instance->engine->ops->gone(instance->engine->data, instance);
	instance->reported = false;
	instance->data = NULL;
}

void dnssd_instance_free(struct dnssd_instance *instance)
{
	struct dnssd_engine *engine = instance->engine;

	report_gone(instance);
	while (instance->pointers)
		dnssd_cache_forget(engine, instance->pointers);
	leave_host(instance);
	dnssd_cache_remove_set(engine, &instance->srv);
	dnssd_cache_remove_set(engine, &instance->txt);
	leave_tier(instance);
	list_del(&instance->entry);
	list_del(&instance->dirty);
	list_del(&instance->changed);
	dnssd_cache_free(engine, instance,
			 sizeof(*instance) + dns_name_size(instance->name));
}

/* Asks for what the changed ones now lack, and finds their hosts. Frees no instance. */
void dnssd_instances_follow(struct dnssd_engine *engine)
{
	struct dnssd_instance *instance;

	list_for_each(instance, &engine->changed_instances, changed) {
		list_del(&instance->changed);
		want(engine, &instance->srv, instance->pointers);
		want(engine, &instance->txt, instance->pointers);
		follow_srv(instance);
		list_append(&engine->dirty_instances, &instance->dirty);
	}
}

static bool is_unresolvable(const struct dnssd_host *host)
{
	return host && !has_address(host) && (host->a.overdue || !host->a.wanted) &&
	       (host->aaaa.overdue || !host->aaaa.wanted);
}

static void report(struct dnssd_instance *instance)
{
	struct dnssd_engine *engine = instance->engine;

	follow_srv(instance);
	if (is_unresolvable(instance->host) && dnssd_srv_pass_over(instance))
		follow_srv(instance);

	if (instance->pointers) {
		dnssd_instance_pin(instance, instance->tier == DNSSD_PINNED);
		instance->reported = true;
		engine->ops->changed(engine->data, instance);
	} else if (dnssd_set_is_unicast(&instance->srv) ||
		   (!instance->srv.count && !instance->txt.count)) {
		dnssd_instance_free(instance);
	} else {
		report_gone(instance);
		dnssd_instance_pin(instance, false);
	}
}

void dnssd_instance_report(struct dnssd_engine *engine)
{
	struct dnssd_instance *instance;
	struct dnssd_host *host;

	dnssd_instances_follow(engine);
	list_for_each(host, &engine->dirty_hosts, dirty) {
		list_del(&host->dirty);
		list_for_each(instance, &host->instances, in_host)
			list_append(&engine->dirty_instances, &instance->dirty);
	}
	list_for_each(instance, &engine->dirty_instances, dirty) {
		list_del(&instance->dirty);
		report(instance);
	}
}

/* Frees the instance that is least likely to be missed, if any may go. */
static bool evict(struct dnssd_engine *engine)
{
	enum dnssd_tier tier = DNSSD_COMPLETE;

	if (engine->tier_sizes[DNSSD_INCOMPLETE] > INCOMPLETE_RESERVE ||
	    !engine->tier_sizes[DNSSD_COMPLETE])
		tier = DNSSD_INCOMPLETE;
	if (!engine->tier_sizes[tier])
		return false;
	dnssd_instance_free(list_first(&engine->tiers[tier], struct dnssd_instance,
				       in_tier));
	return true;
}

/*
 * What is evicted may be real. Browsing again soon brings that back, in place of
 * bogus instances, which do not answer.
 */
void dnssd_instances_make_room(struct dnssd_engine *engine)
{
	uint64_t evicted = engine->counters.evicted;

	dnssd_instances_follow(engine);
	while (dnssd_cache_is_over(engine) && evict(engine))
		engine->counters.evicted++;
	if (engine->counters.evicted == evicted || engine->recovery.slot)
		return;

	if (!evicted || engine->now > engine->evicted_at + 2ULL * RECOVERY_MAX)
		engine->recovery_delay = RECOVERY_MIN;
	else if (engine->recovery_delay < RECOVERY_MAX)
		engine->recovery_delay *= 2;
	engine->evicted_at = engine->now;
	dnssd_timer_set(&engine->timers, &engine->recovery,
			engine->now + engine->recovery_delay);
}

/* The sets that describe it, but for the shared PTR records. */
size_t dnssd_instance_sets(struct dnssd_instance *instance,
			   struct dnssd_set *sets[DNSSD_INSTANCE_SETS])
{
	size_t count = 0;

	sets[count++] = &instance->srv;
	sets[count++] = &instance->txt;
	if (instance->host) {
		sets[count++] = &instance->host->a;
		sets[count++] = &instance->host->aaaa;
	}
	return count;
}

void **dnssd_instance_data(struct dnssd_instance *instance)
{
	return &instance->data;
}

static int compare_addrs(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct dnssd_addr));
}

static void view_addrs(struct dnssd_view *view, const struct dnssd_set *set)
{
	struct dnssd_record *record;

	list_for_each(record, &set->records, entry)
		view->addrs[view->n_addrs++] = dnssd_addr_make(record->data, record->len);
}

static void view_missing(struct dnssd_view *view, const struct dnssd_set *set)
{
	if (!set->wanted || set->count)
		return;
	view->resolving |= !set->overdue;
	view->problem = view->problem ?: set->problem;
}

void dnssd_instance_view(const struct dnssd_instance *instance,
			 struct dnssd_view *view)
{
	const struct dnssd_record *srv = dnssd_srv_current(instance);
	const struct dnssd_record *txt = dnssd_cache_current(&instance->txt);
	const struct dnssd_host *host = instance->host;

	*view = (struct dnssd_view) {
		.name = instance->name,
		.ifindex = instance->srv.scope->link.ifindex,
		.has_txt = txt,
	};
	for (struct dnssd_record *ptr = instance->pointers; ptr; ptr = ptr->sibling)
		view->services |= 1U << container_of(ptr->set, struct dnssd_browse,
						     ptr)->service;
	if (srv)
		view->srv = dns_record_srv(srv->data);
	if (txt)
		view->txt = dns_txt_cursor(txt->data, txt->len);
	view_missing(view, &instance->srv);
	view_missing(view, &instance->txt);
	if (!host)
		return;

	view_addrs(view, &host->a);
	view_addrs(view, &host->aaaa);
	qsort(view->addrs, view->n_addrs, sizeof(*view->addrs), compare_addrs);
	if (!view->n_addrs) {
		view_missing(view, &host->a);
		view_missing(view, &host->aaaa);
	}
}
