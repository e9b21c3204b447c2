// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "dnssd/state.h"

#define FIRST_BUCKETS	64
/* What malloc() adds to each object, near enough. */
#define OVERHEAD	16

void *dnssd_cache_alloc(struct dnssd_engine *engine, size_t size)
{
	engine->memory += size + OVERHEAD;
	return xcalloc(1, size);
}

void dnssd_cache_free(struct dnssd_engine *engine, void *object, size_t size)
{
	engine->memory -= size + OVERHEAD;
	free(object);
}

/* One message may overshoot, so that nothing is evicted from under it. */
bool dnssd_cache_is_over(const struct dnssd_engine *engine)
{
	return engine->counters.records > DNSSD_RECORDS_MAX ||
	       engine->memory > DNSSD_MEMORY_MAX;
}

/* The seed is secret, so that nobody can aim names at one bucket. Never 0. */
uint64_t dnssd_cache_hash(const struct dnssd_engine *engine,
			  const struct dnssd_scope *scope, const uint8_t *name,
			  uint16_t type)
{
	uint64_t key = (uint64_t)scope->link.ifindex << 32 | (uint32_t)type << 16;

	return dns_name_hash(name, engine->hash_seed ^ key) | 1ULL << 63;
}

static struct dnssd_set **bucket(const struct dnssd_engine *engine, uint64_t hash)
{
	return &engine->buckets[hash & (engine->n_buckets - 1)];
}

struct dnssd_set *dnssd_cache_find_hashed(const struct dnssd_engine *engine,
					  const struct dnssd_scope *scope,
					  const uint8_t *name, uint16_t type,
					  uint64_t hash)
{
	if (!engine->n_sets)
		return NULL;
	for (struct dnssd_set *set = *bucket(engine, hash); set; set = set->chain)
		if (set->hash == hash && set->scope == scope && set->type == type &&
		    dns_name_equal(set->name, name))
			return set;
	return NULL;
}

struct dnssd_set *dnssd_cache_find(const struct dnssd_engine *engine,
				   const struct dnssd_scope *scope,
				   const uint8_t *name, uint16_t type)
{
	return dnssd_cache_find_hashed(engine, scope, name, type,
				       dnssd_cache_hash(engine, scope, name, type));
}

static void chain(struct dnssd_engine *engine, struct dnssd_set *set)
{
	set->chain = *bucket(engine, set->hash);
	*bucket(engine, set->hash) = set;
}

static void grow(struct dnssd_engine *engine)
{
	struct dnssd_set **old = engine->buckets;
	size_t n_old = engine->n_buckets;

	engine->n_buckets = n_old ? 2 * n_old : FIRST_BUCKETS;
	engine->buckets = xcalloc(engine->n_buckets, sizeof(void *));
	for (size_t i = 0; i < n_old; i++) {
		while (old[i]) {
			struct dnssd_set *set = old[i];

			old[i] = set->chain;
			chain(engine, set);
		}
	}
	free(old);
}

/* @set is zeroed, and @name outlives it. */
void dnssd_cache_add_set(struct dnssd_engine *engine, struct dnssd_set *set,
			 struct dnssd_scope *scope, const uint8_t *name,
			 uint16_t type)
{
	set->hash = dnssd_cache_hash(engine, scope, name, type);
	set->scope = scope;
	set->name = name;
	set->type = type;
	list_init(&set->records);
	if (2 * engine->n_sets++ >= engine->n_buckets)
		grow(engine);
	chain(engine, set);
}

void dnssd_cache_remove_set(struct dnssd_engine *engine, struct dnssd_set *set)
{
	struct dnssd_set **at = bucket(engine, set->hash);
	struct dnssd_record *record;

	list_for_each(record, &set->records, entry) {
		if (record->instance)
			dnssd_cache_remove(engine, record);
		else
			dnssd_cache_forget(engine, record);
	}
	dnssd_timer_set(&engine->timers, &set->timer, DNSSD_NEVER);
	list_del(&set->due);

	while (*at != set)
		at = &(*at)->chain;
	*at = set->chain;
	engine->n_sets--;
}

struct dnssd_instance *dnssd_cache_find_instance(const struct dnssd_engine *engine,
						 const struct dnssd_scope *scope,
						 const uint8_t *name)
{
	struct dnssd_set *set = dnssd_cache_find(engine, scope, name, DNS_TYPE_SRV);

	return set ? container_of(set, struct dnssd_instance, srv) : NULL;
}

/* It lasts beyond the next run only if it has a record by then. */
struct dnssd_instance *dnssd_cache_add_instance(struct dnssd_engine *engine,
						struct dnssd_scope *scope, const uint8_t *name)
{
	size_t size = dns_name_size(name);
	struct dnssd_instance *instance;

	instance = dnssd_cache_alloc(engine, sizeof(*instance) + size);
	instance->engine = engine;
	memcpy(instance->name, name, size);
	dnssd_cache_add_set(engine, &instance->srv, scope, instance->name, DNS_TYPE_SRV);
	dnssd_cache_add_set(engine, &instance->txt, scope, instance->name, DNS_TYPE_TXT);
	list_append(&scope->instances, &instance->entry);
	list_append(&engine->dirty_instances, &instance->dirty);
	list_append(&engine->tiers[DNSSD_INCOMPLETE], &instance->in_tier);
	engine->tier_sizes[DNSSD_INCOMPLETE]++;
	return instance;
}

/* After a change to its PTR, SRV or TXT records, for dnssd_instances_follow(). */
void dnssd_cache_instance_changed(struct dnssd_instance *instance)
{
	list_append(&instance->engine->changed_instances, &instance->changed);
}

/* After a change to any set but a list of instances. */
void dnssd_cache_set_changed(struct dnssd_engine *engine, struct dnssd_set *set)
{
	if (set->type == DNS_TYPE_SRV)
		dnssd_cache_instance_changed(container_of(set, struct dnssd_instance, srv));
	else if (set->type == DNS_TYPE_TXT)
		dnssd_cache_instance_changed(container_of(set, struct dnssd_instance, txt));
	else if (set->type != DNS_TYPE_PTR)
		list_append(&engine->dirty_hosts, &dnssd_set_host(set)->dirty);
	else if (!dnssd_set_lists_instances(set))
		engine->domains_changed = true;
}

/* The domain is not compared: a PTR record may point into another. */
bool dnssd_cache_is_instance(const struct dnssd_service *service, const uint8_t *name)
{
	const uint8_t *type = dns_name_parent(name);

	return dns_name_label_equal(type, service->type) &&
	       dns_name_label_equal(dns_name_parent(type),
				    dns_name_parent(service->type));
}

/* Only a list of instances is ever large, so its records go by their instance. */
struct dnssd_record *dnssd_cache_match(const struct dnssd_engine *engine,
				       const struct dnssd_set *set,
				       const struct dns_record *wire)
{
	struct dnssd_instance *instance;
	struct dnssd_record *record;

	if (dnssd_set_lists_instances(set)) {
		instance = dnssd_cache_find_instance(engine, set->scope, wire->data);
		record = instance ? instance->pointers : NULL;
		while (record && record->set != set)
			record = record->sibling;
		return record;
	}
	list_for_each(record, &set->records, entry)
		if (dns_record_has_data(wire, record->data, record->len))
			return record;
	return NULL;
}

static bool admits(struct dnssd_engine *engine, const struct dnssd_set *set,
		   const struct dns_record *wire)
{
	if (dnssd_set_lists_instances(set)) {
		unsigned int service = container_of(set, struct dnssd_browse, ptr)->service;

		/* A new instance can always make room: by going itself. */
		return dnssd_cache_is_instance(&engine->services[service], wire->data);
	}
	/* Domains that are in use do not make room for more. */
	if ((set->type == DNS_TYPE_PTR && set->count == DNSSD_SET_MAX) ||
	    (dnssd_cache_is_over(engine) && !engine->tier_sizes[DNSSD_INCOMPLETE] &&
	     !engine->tier_sizes[DNSSD_COMPLETE])) {
		engine->counters.refused++;
		return false;
	}
	return true;
}

static struct dnssd_record *add(struct dnssd_engine *engine, struct dnssd_set *set,
				const struct dns_record *wire)
{
	struct dnssd_instance *instance;
	struct dnssd_record *record;

	record = dnssd_cache_alloc(engine, sizeof(*record) + wire->len);
	record->set = set;
	record->len = wire->len;
	memcpy(record->data, wire->data, wire->len);
	list_append(&set->records, &record->entry);
	set->count++;
	engine->counters.records++;

	if (dnssd_set_lists_instances(set)) {
		instance = dnssd_cache_find_instance(engine, set->scope, wire->data) ?:
			   dnssd_cache_add_instance(engine, set->scope, wire->data);
		record->instance = instance;
		record->sibling = instance->pointers;
		instance->pointers = record;
	} else if (set->count > DNSSD_SET_MAX) {
		dnssd_cache_forget(engine, list_first(&set->records,
						      struct dnssd_record, entry));
	}
	return record;
}

/* Adds a record, or notes that it still holds. NULL if it is not kept. */
struct dnssd_record *dnssd_cache_store(struct dnssd_engine *engine,
				       struct dnssd_set *set,
				       const struct dns_record *wire)
{
	struct dnssd_record *record = dnssd_cache_match(engine, set, wire);
	/* Hearing one of several again makes it the current one. */
	bool news = !record || (set->type == DNS_TYPE_TXT && set->count > 1);

	if (!record) {
		if (!admits(engine, set, wire))
			return NULL;
		record = add(engine, set, wire);
	}
	record->serial = engine->serial;
	record->health = DNSSD_FRESH;

	if (news && record->instance)
		dnssd_cache_instance_changed(record->instance);
	else if (news)
		dnssd_cache_set_changed(engine, set);
	/* Its alternatives may follow, so the instance stays with its host for now. */
	else if (set->type == DNS_TYPE_SRV && set->count > 1)
		list_append(&engine->dirty_instances,
			    &container_of(set, struct dnssd_instance, srv)->dirty);
	return record;
}

/* Frees a record and tells nobody. */
void dnssd_cache_forget(struct dnssd_engine *engine, struct dnssd_record *record)
{
	if (record->instance) {
		struct dnssd_record **at = &record->instance->pointers;

		while (*at != record)
			at = &(*at)->sibling;
		*at = record->sibling;
	}
	dnssd_timer_set(&engine->timers, &record->timer, DNSSD_NEVER);
	list_del(&record->entry);
	record->set->count--;
	engine->counters.records--;
	dnssd_cache_free(engine, record, sizeof(*record) + record->len);
}

void dnssd_cache_remove(struct dnssd_engine *engine, struct dnssd_record *record)
{
	struct dnssd_instance *instance = record->instance;
	struct dnssd_set *set = record->set;

	dnssd_cache_forget(engine, record);
	if (instance)
		dnssd_cache_instance_changed(instance);
	else
		dnssd_cache_set_changed(engine, set);
}

static bool outranks(const struct dnssd_record *a, const struct dnssd_record *b)
{
	int order;

	if (a->serial != b->serial)
		return a->serial > b->serial;
	/* Within a message order must not matter. */
	order = memcmp(a->data, b->data, a->len < b->len ? a->len : b->len);
	return order ? order < 0 : a->len > b->len;
}

/* Of several TXT records, the one that counts: the last heard. */
const struct dnssd_record *dnssd_cache_current(const struct dnssd_set *set)
{
	struct dnssd_record *record, *best = NULL;

	list_for_each(record, &set->records, entry)
		if (!best || outranks(record, best))
			best = record;
	return best;
}
