// SPDX-License-Identifier: GPL-2.0
/*
 * Breadth first, and one fault at a time: all that can follow without a fault is
 * visited before the next. Those steps are kept, to look for a cycle among them.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "promises.h"
#include "trail.h"
#include "walk.h"

#define MAX_STATES	BIT(19)
#define MAX_STEPS	(8 * MAX_STATES)
#define ON_STACK	UINT8_MAX

struct node {
	struct fabric state;
	struct event event;	/* that led here from @parent */
	uint32_t parent, first_step;
};

struct step {
	uint32_t to;
	struct event event;
};

static const struct world *world;
static struct node *nodes;
static struct step *steps;
static uint32_t *table, table_size, nr_nodes, nr_steps;
/* One more than the most actions that can come before rest, or 0 if not known. */
static uint8_t *distance;

static uint32_t *find(const struct fabric *f)
{
	uint32_t words[sizeof(*f) / sizeof(uint32_t)], i;
	uint64_t hash = 0;

	memcpy(words, f, sizeof(words));
	for (i = 0; i < sizeof(words) / sizeof(*words); i++)
		hash = (hash ^ hash >> 29 ^ words[i]) * 0x9e3779b97f4a7c15;
	for (i = hash >> 32; ; i++) {
		uint32_t *slot = &table[i & (table_size - 1)];

		if (!*slot || !memcmp(&nodes[*slot - 1], words, sizeof(words)))
			return slot;
	}
}

static void *allocate(size_t count, size_t size)
{
	void *memory = calloc(count, size);

	if (!memory)
		abort();
	return memory;
}

static uint32_t visit(const struct fabric *f, uint32_t parent, struct event ev)
{
	uint32_t *slot, i;

	if (2 * nr_nodes >= table_size) {
		free(table);
		table_size = table_size ? 4 * table_size : 1024;
		table = allocate(table_size, sizeof(*table));
		for (i = 0; i < nr_nodes; i++)
			*find(&nodes[i].state) = i + 1;
	}
	slot = find(f);
	if (!*slot) {
		nodes[nr_nodes] = (struct node){ .state = *f, .event = ev, .parent = parent };
		*slot = ++nr_nodes;
	}
	return *slot - 1;
}

static bool is_full(void)
{
	return nr_nodes + 1 == MAX_STATES || nr_steps == MAX_STEPS;
}

static void take(uint32_t from, const struct decision *d, enum event_kind kind, unsigned int arg)
{
	struct fabric f = nodes[from].state;
	struct event ev = { kind, arg };
	uint32_t to;

	if (kind >= EV_ACT && kind <= EV_HESITATE ? !reconciler_apply(&f, d, ev) :
						    !fabric_apply(world, &f, ev))
		return;
	fabric_tidy(&f);
	if (is_full())
		return;
	to = visit(&f, from, ev);
	if (to != from && kind < EV_FIRST_FAULT)
		steps[nr_steps++] = (struct step){ to, ev };
}

static void take_each(uint32_t from, enum event_kind kind)
{
	unsigned int arg, n = fabric_nr_args(world, &nodes[from].state, kind);

	for (arg = 0; arg < n; arg++)
		take(from, NULL, kind, arg);
}

static void take_steps(uint32_t from, const struct decision *d)
{
	unsigned int kind, set = d->busy;

	nodes[from].first_step = nr_steps;
	for (kind = 0; kind < EV_ACT; kind++)
		take_each(from, kind);
	if (reconciler_is_late(&nodes[from].state)) {
		take_each(from, EV_ACT_LATE);
		take(from, d, EV_LOOK_AGAIN, 0);
		return;
	}
	/* Every subset of the actions. The empty one only notes the verdict. */
	do {
		take(from, d, EV_ACT, set);
		set = (set - 1) & d->busy;
	} while (set != d->busy);
}

static void take_faults(uint32_t from)
{
	const struct fabric *f = &nodes[from].state;
	struct decision d;
	unsigned int kind;

	/* A module that is slow to delete would let paths pile up without end. */
	if (f->nr_paths > (world->ports < 3 ? 3 : 4))
		return;
	if ((world->faults & BIT(EV_HESITATE)) && !reconciler_is_late(f)) {
		reconciler_decide(world, f, &d);
		take(from, &d, EV_HESITATE, 0);
	}
	for (kind = EV_HESITATE + 1; kind < EV_COUNT; kind++)
		if (world->faults & BIT(kind))
			take_each(from, kind);
}

static void print_trail(uint32_t at)
{
	if (!at)
		return;
	print_trail(nodes[at].parent);
	trail_print_event(world, &nodes[nodes[at].parent].state, nodes[at].event);
}

static bool complain(uint32_t at, const char *what)
{
	printf("%s: %s, after\n", world->name, what);
	print_trail(at);
	trail_print_state(world, &nodes[at].state);
	return false;
}

static bool explore(void)
{
	uint32_t next = 0, layer, faults;
	struct decision d;
	const char *wrong;

	for (faults = 0; next < nr_nodes; faults++) {
		for (layer = next; next < nr_nodes; next++) {
			if (nodes[next].state.nr_paths == FABRIC_PATHS)
				return complain(next, "paths pile up");
			reconciler_decide(world, &nodes[next].state, &d);
			take_steps(next, &d);
			if (is_full()) {
				printf("%s: too large, with %u faults\n", world->name, faults);
				return false;
			}
			wrong = promises_check(world, &nodes[next].state, &d,
					       nodes[next].first_step == nr_steps);
			if (wrong)
				return complain(next, wrong);
		}
		if (world->max_faults && faults == world->max_faults)
			break;
		while (layer < next)
			take_faults(layer++);
	}
	nodes[nr_nodes].first_step = nr_steps;
	return true;
}

/* Each state on the stack has one step to the next, and the last one's leads back. */
static void print_cycle(uint32_t start)
{
	const struct step *step;
	uint32_t at = start;

	printf("and then, again and again,\n");
	do {
		step = &steps[nodes[at].first_step];
		while (distance[step->to] != ON_STACK)
			step++;
		trail_print_event(world, &nodes[at].state, step->event);
		at = step->to;
	} while (at != start);
}

static bool comes_to_rest(uint32_t at)
{
	unsigned int most = 1, actions, i;

	if (distance[at] == ON_STACK) {
		complain(at, "rest never comes");
		print_cycle(at);
		return false;
	}
	if (distance[at])
		return true;
	distance[at] = ON_STACK;
	for (i = nodes[at].first_step; i < nodes[at + 1].first_step; i++) {
		if (!comes_to_rest(steps[i].to))
			return false;
		actions = distance[steps[i].to] + (steps[i].event.kind == EV_ACT_LATE);
		if (steps[i].event.kind == EV_ACT)
			actions += __builtin_popcount(steps[i].event.arg);
		most = actions > most ? actions : most;
	}
	if (most >= ON_STACK)
		return complain(at, "rest takes hundreds of actions");
	distance[at] = most;
	return true;
}

bool walk(const struct world *w)
{
	unsigned int most = 1, i;
	struct fabric start;
	bool good;

	world = w;
	nodes = allocate(MAX_STATES, sizeof(*nodes));
	steps = allocate(MAX_STEPS, sizeof(*steps));
	distance = allocate(MAX_STATES, sizeof(*distance));
	table = NULL;
	table_size = 0;
	nr_nodes = 0;
	nr_steps = 0;

	fabric_start(w, &start);
	visit(&start, 0, (struct event){ 0 });
	good = explore();
	for (i = 0; good && i < nr_nodes; i++) {
		good = comes_to_rest(i);
		most = distance[i] > most ? distance[i] : most;
	}
	if (good)
		printf("%s: %u states, at most %u actions from rest\n", w->name, nr_nodes,
		       most - 1);
	fflush(stdout);
	free(nodes);
	free(steps);
	free(distance);
	free(table);
	return good;
}
