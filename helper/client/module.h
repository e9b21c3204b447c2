/* SPDX-License-Identifier: GPL-2.0 */
/* The module's objects as structures. What a message lacks is zero or empty. */
#ifndef CLIENT_MODULE_H
#define CLIENT_MODULE_H

#include "client/netlink.h"

#define NQN_SIZE	(NVME_AUTODISC_NQN_LEN + 1)

struct module_info {
	uint32_t backend, generation;
	bool needs_memory, has_listener, has_subsystems, has_rules, has_offline, paused;
	char hostnqn[NQN_SIZE];
	uint8_t hostid[UUID_SIZE];
};

struct module_status {
	uint32_t state, reason, error, retry_ms, nvme_status;
	char message[256];
};

struct module_endpoint {
	uint32_t id, source, ifindex, transport, ctrl_id, parent_id, forget_ms;
	char name[NVME_AUTODISC_NAME_LEN + 1];
	char ifname[IF_NAMESIZE];
	char nqn[NQN_SIZE];
	struct address addresses[NVME_AUTODISC_MAX_ADDRS], host_address;
	size_t address_count;
	uint16_t port;
	bool withdrawn, direct;
	char hostnqn[NQN_SIZE];		/* empty for the policy's */
	uint8_t hostid[UUID_SIZE];
	uint32_t rule;
	struct module_status status;
};

struct module_ctrl {
	uint32_t id, transport, instance, dctype, registration;
	uint32_t subsys_id, successor_id, outdated, users, down_seconds;
	uint64_t cookie, log_generation;
	struct address address, host_address;
	uint16_t port;
	char nqn[NQN_SIZE], hostnqn[NQN_SIZE];
	char ifname[IF_NAMESIZE];
	bool discovery, tls, owned, exists, has_log, obsolete, waiting;
	struct module_status status;
};

struct module_subsys {
	uint32_t id, protection, unprotected, disk_nsid;
	char nqn[NQN_SIZE], hostnqn[NQN_SIZE];
	bool open;
	char disk_name[32], disk_wwid[160];
	struct module_status disk_status;
	uint32_t outages;
	uint64_t outages_ms, outage_ms;
};

struct module_disk {
	char nqn[NQN_SIZE], hostnqn[NQN_SIZE], name[32];
	uint32_t nsid, paths, paths_before;
	bool open, intended;
	struct address address;
	uint16_t port;
};

enum {
	ENTRY_REFERRAL = 1,
	ENTRY_IO,
	ENTRY_SELF,
};

struct module_entry {
	uint32_t parent_id, index, ctrl_id, endpoint_id;
	uint8_t subtype, trtype;
	struct address address;
	uint16_t port;
	char nqn[NQN_SIZE];
	struct module_status status;
};

struct module_counter {
	char name[64];
	uint32_t reason;	/* for failures, which have no name */
	uint64_t value;
};

void module_parse_info(const struct nlmsghdr *message, struct module_info *info);
void module_parse_endpoint(const struct nlmsghdr *message,
			   struct module_endpoint *endpoint);
void module_parse_ctrl(const struct nlmsghdr *message, struct module_ctrl *ctrl);
void module_parse_subsys(const struct nlmsghdr *message, struct module_subsys *subsys);
void module_parse_disk(const struct nlmsghdr *message, struct module_disk *disk);
void module_parse_entry(const struct nlmsghdr *message, struct module_entry *entry);
void module_parse_counter(const struct nlmsghdr *message,
			  struct module_counter *counter);

/* These return 0 or -errno, with the words in netlink->error. */
int module_get_info(struct netlink *netlink, struct module_info *info);
/* The caller frees the array, also after a failure. */
int module_get_endpoints(struct netlink *netlink,
			 struct module_endpoint **endpoints, size_t *count);
int module_get_ctrls(struct netlink *netlink, struct module_ctrl **ctrls,
		     size_t *count);
/* None, and no error, from a module that is older than anchors. */
int module_get_anchors(struct netlink *netlink, struct module_ctrl **anchors,
		       size_t *count);
int module_add_endpoint(struct netlink *netlink,
			const struct module_endpoint *endpoint);
/* By its id if it has one. */
int module_del_endpoint(struct netlink *netlink,
			const struct module_endpoint *endpoint, bool forget);

/* @foreign: another program has made it. */
int module_adopt(struct netlink *netlink, unsigned int instance, uint64_t cookie, bool foreign);

/* By sysfs: built in, or loaded and neither coming nor going. */
bool module_is_live(void);
bool module_is_going(void);
/* Why netlink_resolve() found nothing, and what to do about it. */
const char *module_explain_absence(void);

/* That of the loaded module. NULL for one that is part of its kernel, and has none. */
const char *module_version(const struct module_info *info);
/* Whether it is older than this program, which was installed with a module of its own. */
bool module_is_outdated(const struct module_info *info);

#endif
