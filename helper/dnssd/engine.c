// SPDX-License-Identifier: GPL-2.0
/*
 * What the engine does on a link, by the sections of RFC 6762:
 *
 * Start, link up, new address     A one-shot query at once (5.1). A continuous one
 *                                 after 20 to 120 ms, then after 1, 2, 4 ...
 *                                 seconds, up to an hour (5.2). At start the wait
 *                                 counts from the start of the program.
 * A record ages                   Queries at 80, 85, 90 and 95% of its TTL (5.2).
 * A query leaves                  It lists the answers that are known, in packets
 *                                 that fit the MTU (7.1, 7.2).
 * Another host asks the same      Our own query is left out (7.3).
 * Goodbye, or cache flush         The record goes after 1 s (10.1, 10.2). A flush
 *                                 on a PTR record, which is shared, is ignored.
 * Link down                       Its records go after 10 s (10.3).
 * The module reports a failure    The instance is asked for again, and goes after
 *                                 10 s without an answer (10.4). At most once in
 *                                 30 s, and no name more than once a second.
 * Two queries of other hosts go   The record goes after 10 s (10.5), unless one
 * unanswered                      query of ours is answered.
 *
 * On port 5353, only responses from that port to the multicast group are read, and those
 * cannot have crossed a router (6, 11). A reply to the one-shot query counts for one
 * second, if it comes from port 5353 of an address on the link and has the query's id.
 */
#include "dnssd/state.h"

/* Two queries, since a responder may be unable to answer the first so soon. */
#define SETTLE_TIME	1500
/* Between two reconfirmations of one instance. */
#define RECONFIRM_GAP	(30 * SECOND)
/* Gathers the instances that fail together into one query. */
#define RECONFIRM_TICK	100

static void init_scope(struct dnssd_scope *scope)
{
	list_init(&scope->browses);
	list_init(&scope->instances);
	list_init(&scope->due);
}

static void clear_scope(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	struct dnssd_instance *instance;
	struct dnssd_browse *browse;

	list_for_each(instance, &scope->instances, entry)
		dnssd_instance_free(instance);
	list_for_each(browse, &scope->browses, entry)
		dnssd_domain_free_browse(engine, browse);
}

static struct dnssd_scope *find_link(const struct dnssd_engine *engine,
				     unsigned int ifindex)
{
	struct dnssd_scope *scope;

	list_for_each(scope, &engine->links, entry)
		if (scope->link.ifindex == ifindex)
			return scope;
	return NULL;
}

/* Starts over with every question of a link. */
static void start_link(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	struct dnssd_set *sets[DNSSD_INSTANCE_SETS];
	struct dnssd_instance *instance;

	if (!engine->multicast || !scope->link.families)
		return;
	dnssd_domain_browse_local(engine, scope);
	dnssd_schedule_browses(engine, scope);
	dnssd_one_shot_ask(engine, scope);
	list_for_each(instance, &scope->instances, entry)
		for (size_t i = dnssd_instance_sets(instance, sets); i--;)
			dnssd_schedule_seek(engine, sets[i]);
	dnssd_timer_set(&engine->timers, &engine->settling, engine->now + SETTLE_TIME);
}

static void doubt(struct dnssd_engine *engine, struct dnssd_instance *instance)
{
	uint32_t delay = RECONFIRM_TICK - engine->now % RECONFIRM_TICK;
	struct dnssd_set *sets[DNSSD_INSTANCE_SETS];
	struct dnssd_record *record;

	for (record = instance->pointers; record; record = record->sibling)
		dnssd_schedule_doubt(engine, record, delay);
	for (size_t i = dnssd_instance_sets(instance, sets); i--;)
		list_for_each(record, &sets[i]->records, entry)
			dnssd_schedule_doubt(engine, record, delay);
}

/* RFC 6762, 10.3: it may come back on another network. A short flap loses nothing. */
static void stop_link(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	struct dnssd_instance *instance;
	struct dnssd_browse *browse;

	list_for_each(browse, &scope->browses, entry)
		dnssd_schedule_stop(engine, &browse->ptr);
	list_for_each(instance, &scope->instances, entry)
		doubt(engine, instance);
}

void dnssd_engine_set_link(struct dnssd_engine *engine,
			   const struct dnssd_engine_link *link, uint64_t now)
{
	struct dnssd_scope *scope = find_link(engine, link->ifindex);
	struct dnssd_engine_link old;

	engine->now = now;
	if (!scope) {
		scope = xcalloc(1, sizeof(*scope));
		init_scope(scope);
		list_append(&engine->links, &scope->entry);
	}
	old = scope->link;
	scope->link = *link;
	scope->link.families &= engine->families;

	if (old.families && !scope->link.families)
		stop_link(engine, scope);
	else if (old.arrivals != link->arrivals || (scope->link.families & ~old.families))
		start_link(engine, scope);
}

static void free_link(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	clear_scope(engine, scope);
	list_del(&scope->entry);
	free(scope);
}

void dnssd_engine_remove_link(struct dnssd_engine *engine, unsigned int ifindex,
			      uint64_t now)
{
	struct dnssd_scope *scope = find_link(engine, ifindex);

	engine->now = now;
	if (scope)
		free_link(engine, scope);
}

void dnssd_engine_retry(struct dnssd_engine *engine, uint64_t now)
{
	struct dnssd_set *sets[DNSSD_INSTANCE_SETS];
	struct dnssd_instance *instance;
	struct dnssd_browse *browse;

	/* With no answer yet, the first query may have left before the route came. */
	list_for_each(browse, &engine->unicast.browses, entry)
		if (browse->ptr.problem || !browse->ptr.overdue)
			dnssd_schedule_start(engine, &browse->ptr, now);
	list_for_each(instance, &engine->unicast.instances, entry)
		for (size_t i = dnssd_instance_sets(instance, sets); i--;)
			if (sets[i]->wanted && sets[i]->problem)
				dnssd_schedule_start(engine, sets[i], now);
}

void dnssd_engine_set_domains(struct dnssd_engine *engine, char *const *domains,
			      size_t count, uint64_t now)
{
	engine->now = now;
	dnssd_domain_set(engine, domains, count);
	dnssd_schedule_browses(engine, &engine->unicast);
	dnssd_engine_retry(engine, now);
}

struct dnssd_instance *dnssd_engine_find(struct dnssd_engine *engine,
					 const uint8_t *name, unsigned int ifindex)
{
	struct dnssd_scope *scope = ifindex ? find_link(engine, ifindex) :
					      &engine->unicast;

	return scope ? dnssd_cache_find_instance(engine, scope, name) : NULL;
}

void dnssd_engine_reconfirm(struct dnssd_engine *engine,
			    struct dnssd_instance *instance, uint64_t now)
{
	struct dnssd_set *sets[DNSSD_INSTANCE_SETS];

	engine->now = now;
	if (dnssd_srv_pass_over(instance))
		dnssd_cache_instance_changed(instance);
	dnssd_instances_follow(engine);
	if (now < instance->reconfirm_after)
		return;
	instance->reconfirm_after = now + (uint64_t)RECONFIRM_GAP;

	if (!dnssd_set_is_unicast(&instance->srv)) {
		doubt(engine, instance);
		return;
	}
	for (struct dnssd_record *ptr = instance->pointers; ptr; ptr = ptr->sibling)
		dnssd_schedule_start(engine, ptr->set, now);
	for (size_t i = dnssd_instance_sets(instance, sets); i--;)
		if (sets[i]->wanted)
			dnssd_schedule_start(engine, sets[i], now);
}

static void on_recovery(struct dnssd_engine *engine, struct dnssd_timer *timer)
{
	struct dnssd_scope *scope;

	dnssd_schedule_browses(engine, &engine->unicast);
	list_for_each(scope, &engine->links, entry)
		if (scope->link.families)
			dnssd_schedule_browses(engine, scope);
}

void dnssd_engine_receive(struct dnssd_engine *engine,
			  const struct dnssd_packet *packet, uint64_t now)
{
	struct dnssd_scope *scope = find_link(engine, packet->ifindex);
	enum dnssd_family family = dnssd_addr_family(&packet->source);
	struct dns_reader reader;

	engine->now = now;
	engine->counters.received++;
	if (!scope || list_empty(&scope->browses))
		return;

	if (packet->oversize) {
		engine->counters.oversize++;
	} else if (!dns_reader_init(&reader, packet->bytes, packet->len)) {
		engine->counters.malformed++;
	} else if (packet->port != DNSSD_PORT || !packet->multicast ||
		   (reader.flags & (DNS_FLAG_OPCODE | DNS_FLAG_RCODE))) {
		/* RFC 6762, 6, 11 and 18. Nothing asks for unicast to this port. */
		engine->counters.ignored++;
	} else if (reader.flags & DNS_FLAG_RESPONSE) {
		dnssd_response_read(engine, scope, &reader, family);
		dnssd_instances_make_room(engine);
	} else {
		dnssd_query_observe(engine, scope, &reader, family);
	}
}

void dnssd_engine_receive_one_shot(struct dnssd_engine *engine,
				   const struct dnssd_packet *packet, uint64_t now)
{
	struct dnssd_scope *scope = find_link(engine, packet->ifindex);

	engine->now = now;
	engine->counters.received++;
	if (!scope || list_empty(&scope->browses))
		return;
	dnssd_one_shot_read(engine, scope, packet);
	dnssd_instances_make_room(engine);
}

static bool awaits_unicast(const struct dnssd_engine *engine)
{
	struct dnssd_browse *browse;

	list_for_each(browse, &engine->unicast.browses, entry)
		if (!browse->ptr.overdue)
			return true;
	return false;
}

/* In auto mode, multicast stands in for as long as unicast has found nothing. */
static void follow_auto(struct dnssd_engine *engine)
{
	bool multicast = list_empty(&engine->unicast.instances) &&
			 (engine->multicast || !awaits_unicast(engine));
	struct dnssd_scope *scope;

	if (multicast == engine->multicast)
		return;
	engine->multicast = multicast;
	list_for_each(scope, &engine->links, entry) {
		if (multicast)
			start_link(engine, scope);
		else
			clear_scope(engine, scope);
	}
}

uint64_t dnssd_engine_run(struct dnssd_engine *engine, uint64_t now)
{
	struct dnssd_timer *timer;
	struct dnssd_scope *scope;

	engine->now = now;
	while ((timer = dnssd_timer_take(&engine->timers, now))) {
		if (timer->fire)
			timer->fire(engine, timer);
		dnssd_instances_follow(engine);
	}
	if (engine->domains_changed)
		dnssd_domain_update(engine);

	dnssd_unicast_ask(engine);
	list_for_each(scope, &engine->links, entry)
		dnssd_query_send(engine, scope);
	dnssd_instance_report(engine);
	if (engine->mode == DNSSD_MODE_AUTO)
		follow_auto(engine);
	engine->started = 0;
	return dnssd_timer_next(&engine->timers);
}

bool dnssd_engine_settled(const struct dnssd_engine *engine)
{
	return !engine->settling.slot && !engine->lookups && !awaits_unicast(engine);
}

size_t dnssd_engine_places(const struct dnssd_engine *engine)
{
	struct dnssd_browse *browse;
	struct dnssd_scope *scope;
	size_t count = 0;

	list_for_each(scope, &engine->links, entry)
		count += engine->multicast && scope->link.families;
	list_for_each(browse, &engine->unicast.browses, entry)
		count += !browse->service;
	return count;
}

const struct dnssd_counters *dnssd_engine_counters(const struct dnssd_engine *engine)
{
	return &engine->counters;
}

static bool add_service(struct dnssd_engine *engine, const char *text)
{
	struct dnssd_service *service = &engine->services[engine->n_services];

	if (engine->n_services == DNSSD_SERVICES_MAX ||
	    dns_name_parse(service->name, text) || !*dns_name_parent(service->name))
		return false;
	service->type = service->name;
	while (*dns_name_parent(dns_name_parent(service->type)))
		service->type = dns_name_parent(service->type);
	engine->n_services++;
	return true;
}

struct dnssd_engine *dnssd_engine_new(const struct dnssd_config *config,
				      const char *const *services,
				      const struct dnssd_engine_ops *ops,
				      void *data, uint64_t seed)
{
	struct dnssd_engine *engine = xcalloc(1, sizeof(*engine));

	for (; *services; services++) {
		if (!add_service(engine, *services)) {
			free(engine);
			return NULL;
		}
	}

	engine->ops = ops;
	engine->data = data;
	engine->mode = config->dnssec ? DNSSD_MODE_DNS : config->mode;
	engine->multicast = engine->mode == DNSSD_MODE_BOTH ||
			    engine->mode == DNSSD_MODE_MDNS;
	engine->families = config->family ?: DNSSD_ANY_FAMILY;
	engine->dnssec = config->dnssec;
	engine->enumerate = config->enumerate;
	engine->started = config->started;
	engine->random = seed;
	engine->hash_seed = dnssd_random_next(&engine->random);
	engine->recovery.fire = on_recovery;

	for (int i = 0; i < DNSSD_TIERS; i++)
		list_init(&engine->tiers[i]);
	list_init(&engine->dirty_instances);
	list_init(&engine->dirty_hosts);
	list_init(&engine->changed_instances);
	list_init(&engine->links);
	init_scope(&engine->unicast);
	return engine;
}

void dnssd_engine_free(struct dnssd_engine *engine)
{
	struct dnssd_scope *scope;

	list_for_each(scope, &engine->links, entry)
		free_link(engine, scope);
	clear_scope(engine, &engine->unicast);
	free(engine->domains);
	free(engine->timers.heap);
	free(engine->buckets);
	free(engine);
}
