// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "client/module.h"

/* Where an attribute goes. Attributes that are not listed are skipped. */
struct field {
	uint16_t type;
	enum { FIELD_PLAIN, FIELD_FLAG, FIELD_STRING, FIELD_ADDRESS, FIELD_STATUS } kind;
	uint16_t offset, size;
};

#define FIELD(object, attr, how, member)				\
	{ NVME_AUTODISC_A_##attr, FIELD_##how,				\
	  offsetof(struct module_##object, member),			\
	  sizeof(((struct module_##object *)0)->member) }

static const struct field status_fields[] = {
	FIELD(status, STATUS_STATE, PLAIN, state),
	FIELD(status, STATUS_REASON, PLAIN, reason),
	FIELD(status, STATUS_MESSAGE, STRING, message),
	FIELD(status, STATUS_ERRNO, PLAIN, error),
	FIELD(status, STATUS_RETRY_MS, PLAIN, retry_ms),
	FIELD(status, STATUS_NVME_STATUS, PLAIN, nvme_status),
	{}
};

static const struct field info_fields[] = {
	FIELD(info, INFO_BACKEND, PLAIN, backend),
	FIELD(info, INFO_NEEDS_MEMORY, FLAG, needs_memory),
	FIELD(info, INFO_HAS_LISTENER, FLAG, has_listener),
	FIELD(info, INFO_GENERATION, PLAIN, generation),
	FIELD(info, INFO_HOSTNQN, STRING, hostnqn),
	FIELD(info, INFO_HOSTID, PLAIN, hostid),
	FIELD(info, INFO_HAS_SUBSYSTEMS, FLAG, has_subsystems),
	FIELD(info, INFO_HAS_RULES, FLAG, has_rules),
	FIELD(info, INFO_HAS_OFFLINE, FLAG, has_offline),
	FIELD(info, INFO_PAUSED, FLAG, paused),
	{}
};

static const struct field endpoint_fields[] = {
	FIELD(endpoint, ENDPOINT_ID, PLAIN, id),
	FIELD(endpoint, ENDPOINT_SOURCE, PLAIN, source),
	FIELD(endpoint, ENDPOINT_NAME, STRING, name),
	FIELD(endpoint, ENDPOINT_IFINDEX, PLAIN, ifindex),
	FIELD(endpoint, ENDPOINT_IFNAME, STRING, ifname),
	FIELD(endpoint, ENDPOINT_TRANSPORT, PLAIN, transport),
	FIELD(endpoint, ENDPOINT_PORT, PLAIN, port),
	FIELD(endpoint, ENDPOINT_NQN, STRING, nqn),
	FIELD(endpoint, ENDPOINT_HOST_ADDR, ADDRESS, host_address),
	FIELD(endpoint, ENDPOINT_STATUS, STATUS, status),
	FIELD(endpoint, ENDPOINT_CTRL_ID, PLAIN, ctrl_id),
	FIELD(endpoint, ENDPOINT_PARENT_ID, PLAIN, parent_id),
	FIELD(endpoint, ENDPOINT_WITHDRAWN, FLAG, withdrawn),
	FIELD(endpoint, ENDPOINT_FORGET_MS, PLAIN, forget_ms),
	FIELD(endpoint, ENDPOINT_DIRECT, FLAG, direct),
	FIELD(endpoint, ENDPOINT_HOSTNQN, STRING, hostnqn),
	FIELD(endpoint, ENDPOINT_HOSTID, PLAIN, hostid),
	FIELD(endpoint, ENDPOINT_RULE, PLAIN, rule),
	{}
};

static const struct field ctrl_fields[] = {
	FIELD(ctrl, CTRL_ID, PLAIN, id),
	FIELD(ctrl, CTRL_DISCOVERY, FLAG, discovery),
	FIELD(ctrl, CTRL_TRANSPORT, PLAIN, transport),
	FIELD(ctrl, CTRL_ADDR, ADDRESS, address),
	FIELD(ctrl, CTRL_PORT, PLAIN, port),
	FIELD(ctrl, CTRL_NQN, STRING, nqn),
	FIELD(ctrl, CTRL_IFNAME, STRING, ifname),
	FIELD(ctrl, CTRL_HOST_ADDR, ADDRESS, host_address),
	FIELD(ctrl, CTRL_TLS, FLAG, tls),
	FIELD(ctrl, CTRL_STATUS, STATUS, status),
	FIELD(ctrl, CTRL_INSTANCE, PLAIN, instance),
	FIELD(ctrl, CTRL_INSTANCE, FLAG, exists),
	FIELD(ctrl, CTRL_COOKIE, PLAIN, cookie),
	FIELD(ctrl, CTRL_OWNED, FLAG, owned),
	FIELD(ctrl, CTRL_USERS, PLAIN, users),
	FIELD(ctrl, CTRL_DOWN_SECS, PLAIN, down_seconds),
	FIELD(ctrl, CTRL_DCTYPE, PLAIN, dctype),
	FIELD(ctrl, CTRL_REGISTRATION, PLAIN, registration),
	FIELD(ctrl, CTRL_LOG_GENERATION, PLAIN, log_generation),
	FIELD(ctrl, CTRL_LOG_GENERATION, FLAG, has_log),
	FIELD(ctrl, CTRL_SUBSYS_ID, PLAIN, subsys_id),
	FIELD(ctrl, CTRL_OUTDATED, PLAIN, outdated),
	FIELD(ctrl, CTRL_OBSOLETE, FLAG, obsolete),
	FIELD(ctrl, CTRL_WAITING, FLAG, waiting),
	FIELD(ctrl, CTRL_SUCCESSOR_ID, PLAIN, successor_id),
	FIELD(ctrl, CTRL_HOSTNQN, STRING, hostnqn),
	{}
};

static const struct field subsys_fields[] = {
	FIELD(subsys, SUBSYS_ID, PLAIN, id),
	FIELD(subsys, SUBSYS_NQN, STRING, nqn),
	FIELD(subsys, SUBSYS_HOSTNQN, STRING, hostnqn),
	FIELD(subsys, SUBSYS_OPEN, FLAG, open),
	FIELD(subsys, SUBSYS_PROTECTION, PLAIN, protection),
	FIELD(subsys, SUBSYS_UNPROTECTED, PLAIN, unprotected),
	FIELD(subsys, SUBSYS_DISK_NAME, STRING, disk_name),
	FIELD(subsys, SUBSYS_DISK_NSID, PLAIN, disk_nsid),
	FIELD(subsys, SUBSYS_DISK_WWID, STRING, disk_wwid),
	FIELD(subsys, SUBSYS_DISK_STATUS, STATUS, disk_status),
	FIELD(subsys, SUBSYS_OUTAGES, PLAIN, outages),
	FIELD(subsys, SUBSYS_OUTAGES_MS, PLAIN, outages_ms),
	FIELD(subsys, SUBSYS_OUTAGE_MS, PLAIN, outage_ms),
	{}
};

static const struct field disk_fields[] = {
	FIELD(disk, DISK_NQN, STRING, nqn),
	FIELD(disk, DISK_HOSTNQN, STRING, hostnqn),
	FIELD(disk, DISK_NAME, STRING, name),
	FIELD(disk, DISK_NSID, PLAIN, nsid),
	FIELD(disk, DISK_OPEN, FLAG, open),
	FIELD(disk, DISK_PATHS, PLAIN, paths),
	FIELD(disk, DISK_PATHS_BEFORE, PLAIN, paths_before),
	FIELD(disk, DISK_ADDR, ADDRESS, address),
	FIELD(disk, DISK_PORT, PLAIN, port),
	FIELD(disk, DISK_INTENDED, FLAG, intended),
	{}
};

static const struct field entry_fields[] = {
	FIELD(entry, ENTRY_PARENT_ID, PLAIN, parent_id),
	FIELD(entry, ENTRY_INDEX, PLAIN, index),
	FIELD(entry, ENTRY_SUBTYPE, PLAIN, subtype),
	FIELD(entry, ENTRY_TRTYPE, PLAIN, trtype),
	FIELD(entry, ENTRY_ADDR, ADDRESS, address),
	FIELD(entry, ENTRY_PORT, PLAIN, port),
	FIELD(entry, ENTRY_NQN, STRING, nqn),
	FIELD(entry, ENTRY_CTRL_ID, PLAIN, ctrl_id),
	FIELD(entry, ENTRY_ENDPOINT_ID, PLAIN, endpoint_id),
	FIELD(entry, ENTRY_STATUS, STATUS, status),
	{}
};

static const struct field counter_fields[] = {
	FIELD(counter, COUNTER_NAME, STRING, name),
	FIELD(counter, COUNTER_VALUE, PLAIN, value),
	FIELD(counter, COUNTER_REASON, PLAIN, reason),
	{}
};

static void module_parse_address(const struct nlattr *attr, struct address *address)
{
	size_t len = mnl_attr_get_payload_len(attr);

	if (len == 4 || len == 16) {
		address->len = (uint8_t)len;
		memcpy(address->bytes, mnl_attr_get_payload(attr), len);
	}
}

static void module_parse_field(const struct nlattr *attr,
			       const struct field *field, void *object)
{
	void *member = (char *)object + field->offset;

	if (field->kind == FIELD_FLAG)
		*(bool *)member = true;
	else if (field->kind == FIELD_ADDRESS)
		module_parse_address(attr, member);
	else if (field->kind == FIELD_STRING && !mnl_attr_validate(attr, MNL_TYPE_NUL_STRING))
		str_copy(member, mnl_attr_get_str(attr), field->size);
	else if (field->kind == FIELD_PLAIN && mnl_attr_get_payload_len(attr) == field->size)
		memcpy(member, mnl_attr_get_payload(attr), field->size);
}

static void module_parse_status(const struct nlattr *nest, void *status)
{
	const struct nlattr *attr;

	mnl_attr_for_each_nested(attr, nest)
		for (const struct field *field = status_fields; field->type; field++)
			if (field->type == mnl_attr_get_type(attr))
				module_parse_field(attr, field, status);
}

static void module_parse(const struct nlmsghdr *message,
			 const struct field *fields, void *object, size_t size)
{
	const struct nlattr *attr;

	memset(object, 0, size);
	mnl_attr_for_each(attr, message, GENL_HDRLEN) {
		uint16_t type = mnl_attr_get_type(attr);

		for (const struct field *field = fields; field->type; field++) {
			if (field->type != type)
				continue;
			if (field->kind == FIELD_STATUS)
				module_parse_status(attr, (char *)object + field->offset);
			else
				module_parse_field(attr, field, object);
		}
	}
}

void module_parse_info(const struct nlmsghdr *message, struct module_info *info)
{
	module_parse(message, info_fields, info, sizeof(*info));
}

void module_parse_endpoint(const struct nlmsghdr *message,
			   struct module_endpoint *endpoint)
{
	const struct nlattr *attr;

	module_parse(message, endpoint_fields, endpoint, sizeof(*endpoint));
	mnl_attr_for_each(attr, message, GENL_HDRLEN)
		if (mnl_attr_get_type(attr) == NVME_AUTODISC_A_ENDPOINT_ADDR &&
		    endpoint->address_count < NVME_AUTODISC_MAX_ADDRS)
			module_parse_address(attr, &endpoint->addresses[endpoint->address_count++]);
}

void module_parse_ctrl(const struct nlmsghdr *message, struct module_ctrl *ctrl)
{
	module_parse(message, ctrl_fields, ctrl, sizeof(*ctrl));
}

void module_parse_subsys(const struct nlmsghdr *message, struct module_subsys *subsys)
{
	module_parse(message, subsys_fields, subsys, sizeof(*subsys));
}

void module_parse_disk(const struct nlmsghdr *message, struct module_disk *disk)
{
	module_parse(message, disk_fields, disk, sizeof(*disk));
}

void module_parse_entry(const struct nlmsghdr *message, struct module_entry *entry)
{
	module_parse(message, entry_fields, entry, sizeof(*entry));
}

void module_parse_counter(const struct nlmsghdr *message,
			  struct module_counter *counter)
{
	module_parse(message, counter_fields, counter, sizeof(*counter));
}

static void module_take_info(const struct nlmsghdr *message, void *info)
{
	module_parse_info(message, info);
}

int module_get_info(struct netlink *netlink, struct module_info *info)
{
	NETLINK_BUFFER(buffer);

	*info = (struct module_info){};
	return netlink_request(netlink, netlink_start(buffer, NVME_AUTODISC_CMD_INFO_GET),
			       module_take_info, info);
}

struct module_list {
	union {
		struct module_endpoint *endpoints;
		struct module_ctrl *ctrls;
	};
	size_t count;
};

static void module_take_endpoint(const struct nlmsghdr *message, void *data)
{
	struct module_list *list = data;

	module_parse_endpoint(message, array_append(list->endpoints, list->count));
}

int module_get_endpoints(struct netlink *netlink,
			 struct module_endpoint **endpoints, size_t *count)
{
	struct module_list list = {};
	int err = netlink_dump(netlink, NVME_AUTODISC_CMD_ENDPOINT_GET,
			       module_take_endpoint, &list);

	*endpoints = list.endpoints;
	*count = list.count;
	return err;
}

static void module_take_ctrl(const struct nlmsghdr *message, void *data)
{
	struct module_list *list = data;

	module_parse_ctrl(message, array_append(list->ctrls, list->count));
}

static int module_dump_ctrls(struct netlink *netlink, uint8_t command,
			     struct module_ctrl **ctrls, size_t *count)
{
	struct module_list list = {};
	int err = netlink_dump(netlink, command, module_take_ctrl, &list);

	*ctrls = list.ctrls;
	*count = list.count;
	return err;
}

int module_get_ctrls(struct netlink *netlink, struct module_ctrl **ctrls,
		     size_t *count)
{
	return module_dump_ctrls(netlink, NVME_AUTODISC_CMD_CTRL_GET, ctrls, count);
}

int module_get_anchors(struct netlink *netlink, struct module_ctrl **anchors,
		       size_t *count)
{
	int err = module_dump_ctrls(netlink, NVME_AUTODISC_CMD_ANCHOR_GET, anchors, count);

	return err == -EOPNOTSUPP ? 0 : err;
}

static void module_put_key(struct nlmsghdr *request,
			   const struct module_endpoint *endpoint)
{
	mnl_attr_put_u32(request, NVME_AUTODISC_A_ENDPOINT_SOURCE, endpoint->source);
	mnl_attr_put_strz(request, NVME_AUTODISC_A_ENDPOINT_NAME, endpoint->name);
	if (endpoint->ifindex)
		mnl_attr_put_u32(request, NVME_AUTODISC_A_ENDPOINT_IFINDEX,
				 endpoint->ifindex);
	else if (*endpoint->ifname)
		mnl_attr_put_strz(request, NVME_AUTODISC_A_ENDPOINT_IFNAME,
				  endpoint->ifname);
}

int module_add_endpoint(struct netlink *netlink,
			const struct module_endpoint *endpoint)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = netlink_start(buffer, NVME_AUTODISC_CMD_ENDPOINT_ADD);

	module_put_key(request, endpoint);
	mnl_attr_put_u32(request, NVME_AUTODISC_A_ENDPOINT_TRANSPORT,
			 endpoint->transport);
	mnl_attr_put_u16(request, NVME_AUTODISC_A_ENDPOINT_PORT, endpoint->port);
	for (size_t i = 0; i < endpoint->address_count; i++)
		netlink_put_address(request, NVME_AUTODISC_A_ENDPOINT_ADDR,
				    &endpoint->addresses[i]);
	netlink_put_address(request, NVME_AUTODISC_A_ENDPOINT_HOST_ADDR,
			    &endpoint->host_address);
	if (*endpoint->nqn)
		mnl_attr_put_strz(request, NVME_AUTODISC_A_ENDPOINT_NQN, endpoint->nqn);
	if (endpoint->direct)
		mnl_attr_put(request, NVME_AUTODISC_A_ENDPOINT_DIRECT, 0, "");
	if (*endpoint->hostnqn) {
		mnl_attr_put_strz(request, NVME_AUTODISC_A_ENDPOINT_HOSTNQN, endpoint->hostnqn);
		mnl_attr_put(request, NVME_AUTODISC_A_ENDPOINT_HOSTID, UUID_SIZE, endpoint->hostid);
	}
	if (endpoint->rule)
		mnl_attr_put_u32(request, NVME_AUTODISC_A_ENDPOINT_RULE, endpoint->rule);
	return netlink_request(netlink, request, NULL, NULL);
}

int module_del_endpoint(struct netlink *netlink,
			const struct module_endpoint *endpoint, bool forget)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = netlink_start(buffer, NVME_AUTODISC_CMD_ENDPOINT_DEL);

	if (endpoint->id)
		mnl_attr_put_u32(request, NVME_AUTODISC_A_ENDPOINT_ID, endpoint->id);
	else
		module_put_key(request, endpoint);
	if (forget)
		mnl_attr_put(request, NVME_AUTODISC_A_ENDPOINT_FORGET, 0, "");
	return netlink_request(netlink, request, NULL, NULL);
}

int module_adopt(struct netlink *netlink, unsigned int instance, uint64_t cookie, bool foreign)
{
	NETLINK_BUFFER(buffer);
	struct nlmsghdr *request = netlink_start(buffer, NVME_AUTODISC_CMD_CTRL_ADOPT);

	mnl_attr_put_u32(request, NVME_AUTODISC_A_CTRL_INSTANCE, instance);
	mnl_attr_put_u64(request, NVME_AUTODISC_A_CTRL_COOKIE, cookie);
	if (foreign)
		mnl_attr_put(request, NVME_AUTODISC_A_CTRL_FOREIGN, 0, "");
	return netlink_request(netlink, request, NULL, NULL);
}

static const char *module_state(void)
{
	static char state[16];

	if (file_read("/sys/module/nvme_autodisc/initstate", state, sizeof(state)))
		return state;
	/* Built in, it has no state. */
	return access("/sys/module/nvme_autodisc", F_OK) ? "" : "live";
}

bool module_is_live(void)
{
	return !strcmp(module_state(), "live");
}

/* An rmmod waits for the connects in flight, and meanwhile all requests fail. */
bool module_is_going(void)
{
	return !strcmp(module_state(), "going");
}

const char *module_explain_absence(void)
{
	if (module_is_live())
		return "the module nvme-autodisc does not answer here; it serves only the initial network namespace";
	return "the module nvme-autodisc is not loaded; start nvme-autodiscd, or run 'modprobe nvme-autodisc'";
}

const char *module_version(const struct module_info *info)
{
	static char version[64];

	if (info->backend != NVME_AUTODISC_BACKEND_STOCK)
		return NULL;
	/* The first releases did not tell. */
	return file_read("/sys/module/nvme_autodisc/version", version, sizeof(version)) ?: "0.1.0";
}

bool module_is_outdated(const struct module_info *info)
{
	return module_version(info) && strverscmp(module_version(info), VERSION) < 0;
}
