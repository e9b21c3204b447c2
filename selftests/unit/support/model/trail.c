// SPDX-License-Identifier: GPL-2.0
/* Ports are A to C. A0 and A1 are the paths that port A has now, oldest first. */
#include <stdio.h>

#include "reconciler.h"
#include "trail.h"

#define FLAG(object, member)	fputs((object)->member ? " " #member : "", stdout)

static const char *const actions[] = {
	"nothing", "create", "cancel", "replace", "reinstate", "duplicate", "delete",
	"give up", "wait", "retry", "rewrite", "rescan",
};

/* The first letter says what the argument is: a path (c), a port (p) or a disk (d). */
static const char *const events[EV_COUNT] = {
	[EV_ATTEMPT] = "c tries to connect",
	[EV_RECONNECT] = "c tries to reconnect",
	[EV_SCAN] = "c is scanned",
	[EV_DELETED] = "c is gone",
	[EV_AGE] = "c grows older",
	[EV_GIVE_UP_SECOND] = "c has been refused for long",
	[EV_LOST] = "d counts as lost",
	[EV_UNPROTECT] = "d has been out of use for long",
	[EV_ACT] = "-the module decides",
	[EV_ACT_LATE] = "c gets its action",
	[EV_LOOK_AGAIN] = "-the module drops its actions",
	[EV_HESITATE] = "-the module decides, to act later",
	[EV_UP] = "p comes up",
	[EV_SILENT] = "p goes silent",
	[EV_REFUSE] = "p refuses with Do Not Retry",
	[EV_RESET] = "c loses its connection",
	[EV_ANA] = "p changes its ANA state",
	[EV_LIST] = "p is listed",
	[EV_DROP] = "p is dropped from the log",
	[EV_MOVE] = "p has its entry moved to the next free port",
	[EV_FORGET] = "p has its endpoint forgotten",
	[EV_OPEN] = "d is opened",
	[EV_CLOSE] = "d is closed",
	[EV_MAP] = "d is mapped",
	[EV_UNMAP] = "d is unmapped",
	[EV_LOSS_TMO] = "c is given a ctrl_loss_tmo",
	[EV_DELAY] = "c is given a reconnect_delay",
	[EV_PAUSE] = "-a pause begins or ends",
	[EV_DISCONNECT] = "-disconnect, or its undoing",
	[EV_FORCE] = "-disconnect --force",
	[EV_RMMOD] = "-rmmod",
};

static void print_name(const struct fabric *f, unsigned int i)
{
	unsigned int older = 0, k;

	for (k = 0; k < i; k++)
		older += f->paths[k].port == f->paths[i].port;
	printf("%c%u%s", 'A' + f->paths[i].port, older, f->paths[i].second ? " (second)" : "");
}

void trail_print_event(const struct world *w, const struct fabric *f, struct event ev)
{
	const char *text = events[ev.kind];
	struct decision d;
	unsigned int i;

	fputs(ev.kind >= EV_FIRST_FAULT ? "  * " : "    ", stdout);
	if (*text == 'c')
		print_name(f, ev.arg);
	else if (*text == 'p')
		printf("port %c", 'A' + ev.arg);
	else if (*text == 'd')
		printf("disk %u", ev.arg);
	fputs(text + 1, stdout);
	reconciler_decide(w, f, &d);
	for (i = 0; i < f->nr_paths; i++) {
		if (ev.kind == EV_ACT ? ev.arg & BIT(i) : ev.kind == EV_HESITATE && d.actions[i]) {
			printf(": %s ", actions[d.actions[i]]);
			print_name(f, i);
		}
	}
	puts(ev.kind == EV_ACT && (ev.arg & END_REMOVAL_DELAY) ? ": end the removal delay" : "");
}

static void print_path(const struct fabric *f, const struct path *p)
{
	static const char *const states[] = { "no controller", "live", "dead", "deleting" };
	static const char *const modes[] = { "retries", "waits", "gives up" };

	print_name(f, p - f->paths);
	printf(": %s", states[p->state]);
	if (path_exists(p))
		printf(", %s, age %u, disks %#x", modes[p->mode], p->age, p->disks);
	FLAG(p, one_queue);
	FLAG(p, foreign);
	FLAG(p, listed);
	FLAG(p, superseded);
	FLAG(p, connecting);
	FLAG(p, failed);
	FLAG(p, crowded);
	FLAG(p, id_in_use);
	FLAG(p, asleep);
	FLAG(p, holds);
	FLAG(p, times_out);
	FLAG(p, own_delay);
	if (p->successor) {
		printf(", successor ");
		print_name(f, p->successor - 1);
	}
}

void trail_print_state(const struct world *w, const struct fabric *f)
{
	const struct path *p;
	struct decision d;

	reconciler_decide(w, f, &d);
	printf("which leaves protection %d, unprotected %d", d.verdict.protection,
	       d.verdict.unprotected);
	FLAG(f, was_protected);
	FLAG(f, second_refused);
	FLAG(f, second_overruled);
	FLAG(f, removal_delayed);
	FLAG(&d.verdict, end_removal_delay);
	for_each_path(p, f) {
		printf("\n    ");
		print_path(f, p);
		printf(" -> %s", actions[d.actions[p - f->paths]]);
	}
	puts("");
}
