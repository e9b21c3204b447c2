/* SPDX-License-Identifier: GPL-2.0 */
/* One GET, with libcurl, to learn whether a server answers. */
#ifndef CLI_HTTP_H
#define CLI_HTTP_H

#include "base/util.h"
#include "dnssd/addr.h"

/* False if libcurl is not installed. */
bool http_load(void);

/*
 * Asks at this address, whatever host the URL names. Returns the status, or else
 * 0 and a cause that the caller frees, or -ETIMEDOUT.
 */
long http_get(const char *url, const struct dnssd_addr *addr, unsigned int ifindex,
	      uint64_t timeout_ms, char **cause);

#endif
