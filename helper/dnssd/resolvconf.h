/* SPDX-License-Identifier: GPL-2.0 */
/* resolv.conf, read now and whenever it changes. */
#ifndef DNSSD_RESOLVCONF_H
#define DNSSD_RESOLVCONF_H

#include <limits.h>
#include <net/if.h>

#include "base/loop.h"
#include "base/text.h"
#include "dnssd/addr.h"

#define DNSSD_SERVERS_MAX	3
#define DNSSD_SEARCH_MAX	16
#define DNSSD_SYMLINKS_MAX	8

struct dnssd_server {
	struct dnssd_addr addr;
	char zone[IF_NAMESIZE];		/* what followed a "%" */
};

/* Plain bytes, so that memcmp() tells whether it has changed. */
struct dnssd_resolvconf {
	struct dnssd_server servers[DNSSD_SERVERS_MAX];
	uint8_t n_servers;
	char search[DNSSD_SEARCH_MAX][256];
	uint8_t n_search;
	uint8_t timeout;		/* seconds, or 0 if none is set */
	uint8_t attempts;
	bool trust_ad, use_tcp;
};

/*
 * As in the C library, naming no server means the one on this host, naming no
 * domain means that of the host name, and LOCALDOMAIN and RES_OPTIONS prevail.
 */
void dnssd_resolvconf_parse(struct dnssd_resolvconf *conf, struct text *text);

/* Embed it, zeroed but for the first two members. */
struct dnssd_resolvconf_watch {
	const char *path;
	void (*changed)(struct dnssd_resolvconf_watch *watch);
	struct dnssd_resolvconf conf;

	struct loop_watch inotify;
	struct loop_timer timer;
	struct {
		int id;
		char awaited[NAME_MAX + 1];	/* in a folder */
	} marks[DNSSD_SYMLINKS_MAX + 1];
	size_t n_marks;
};

/*
 * Calls changed() before it returns. While the file is missing, as it is once an
 * initramfs has been emptied, what it last said stays in force.
 */
void dnssd_resolvconf_open(struct dnssd_resolvconf_watch *watch);
void dnssd_resolvconf_close(struct dnssd_resolvconf_watch *watch);

#endif
