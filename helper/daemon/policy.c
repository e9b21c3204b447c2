// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>

#include "base/log.h"
#include "daemon/keyring.h"
#include "daemon/policy.h"

/* No glob, subnet, exclusion or section makes a larger attribute. */
#define POLICY_ITEM_SIZE	1024

static void policy_put_text(struct nlmsghdr *request, uint16_t type, const char *text)
{
	if (*text)
		mnl_attr_put_strz(request, type, text);
}

static void policy_put_lists(struct nlmsghdr *request,
			     const struct settings_scope *global)
{
	const struct names *list = &global->values[SETTING_INTERFACE].list;

	for (size_t i = 0; i < list->count; i++)
		mnl_attr_put_strz(request, NVME_AUTODISC_A_POLICY_INTERFACE, list->items[i]);

	list = &global->values[SETTING_SUBSYSTEM].list;
	for (size_t i = 0; i < list->count; i++)
		mnl_attr_put_strz(request, NVME_AUTODISC_A_POLICY_SUBSYSTEM, list->items[i]);

	list = &global->values[SETTING_SUBNET].list;
	for (size_t i = 0; i < list->count; i++) {
		struct nlattr *nest = mnl_attr_nest_start(request, NVME_AUTODISC_A_POLICY_SUBNET);
		struct address address;
		uint8_t prefix;

		subnet_parse(&address, &prefix, list->items[i]);
		netlink_put_address(request, NVME_AUTODISC_A_SUBNET_ADDR, &address);
		mnl_attr_put_u8(request, NVME_AUTODISC_A_SUBNET_PREFIX, prefix);
		mnl_attr_nest_end(request, nest);
	}
}

static void policy_put_exclusion(struct nlmsghdr *request, const struct exclusion *rule)
{
	struct nlattr *nest = mnl_attr_nest_start(request, NVME_AUTODISC_A_POLICY_EXCLUSION);

	if (rule->transport)
		mnl_attr_put_u32(request, NVME_AUTODISC_A_EXCLUSION_TRANSPORT, rule->transport);
	if (rule->port)
		mnl_attr_put_u16(request, NVME_AUTODISC_A_EXCLUSION_PORT, rule->port);
	if (rule->has_hostid)
		mnl_attr_put(request, NVME_AUTODISC_A_EXCLUSION_HOSTID, UUID_SIZE, rule->hostid);
	netlink_put_address(request, NVME_AUTODISC_A_EXCLUSION_ADDR, &rule->address);
	netlink_put_address(request, NVME_AUTODISC_A_EXCLUSION_HOST_ADDR, &rule->host_address);
	policy_put_text(request, NVME_AUTODISC_A_EXCLUSION_NQN, rule->nqn);
	policy_put_text(request, NVME_AUTODISC_A_EXCLUSION_HOSTNQN, rule->hostnqn);
	policy_put_text(request, NVME_AUTODISC_A_EXCLUSION_IFNAME, rule->ifname);
	mnl_attr_nest_end(request, nest);
}

static int policy_put_keys(struct nlmsghdr *request, const struct settings *settings,
			   const struct settings_scope *scope)
{
	bool has_keyring = scope->values[SETTING_KEYRING].layer;
	const char *ring_name = settings_get(has_keyring ? scope : &settings->global,
					     SETTING_KEYRING);
	const char *key_name = settings_get(scope, SETTING_TLS_KEY);
	int32_t keyring = 0, key = 0;

	if (key_name || (has_keyring && ring_name)) {
		keyring = keyring_find(ring_name ?: ".nvme");
		if (!keyring && ring_name) {
			log_error("keyring \"%s\" does not exist; /proc/keys lists those that do",
				  ring_name);
			return -EINVAL;
		}
		if (!keyring) {
			log_error("tls-key is set, but this kernel has no NVMe over TLS");
			return -EINVAL;
		}
	}
	if (key_name) {
		key = keyring_find_key(keyring, key_name);
		if (!key) {
			log_error("tls-key \"%s\" is not in the keyring %s; /proc/keys lists the keys",
				  key_name, ring_name ?: ".nvme");
			return -EINVAL;
		}
	}

	if (has_keyring)
		mnl_attr_put_u32(request, NVME_AUTODISC_A_PARAMS_KEYRING, keyring);
	if (scope->values[SETTING_TLS_KEY].layer)
		mnl_attr_put_u32(request, NVME_AUTODISC_A_PARAMS_TLS_KEY, key);
	return 0;
}

static int policy_put_params(struct nlmsghdr *request, const struct settings *settings,
			     const struct settings_scope *scope,
			     const struct module_info *info)
{
	struct nlattr *nest = mnl_attr_nest_start(request, scope->nqn ?
						  NVME_AUTODISC_A_POLICY_OVERRIDE :
						  NVME_AUTODISC_A_POLICY_DEFAULTS);
	int err = policy_put_keys(request, settings, scope);

	policy_put_text(request, NVME_AUTODISC_A_PARAMS_NQN, scope->nqn ?: "");
	for (int id = SETTING_FIRST_CONNECT; id < SETTING_COUNT; id++) {
		const struct setting_key *key = &setting_keys[id];
		const char *text = settings_get(scope, id);

		if (!scope->values[id].layer || key->type == SETTING_IS_TEXT)
			continue;
		if (id == SETTING_ANCHOR && !info->has_subsystems) {
			log_warn("the loaded module is older than the setting anchor, and makes none; load it anew");
			continue;
		}
		if (key->type == SETTING_IS_SECRET)
			mnl_attr_put_strz(request, key->param, text ?: "");
		else if (!scope->values[id].list.count)
			continue;
		else if (key->type == SETTING_IS_BOOL)
			mnl_attr_put_u8(request, key->param, settings_get_number(scope, id));
		else
			mnl_attr_put_u32(request, key->param, settings_get_number(scope, id));
	}
	mnl_attr_nest_end(request, nest);
	return err;
}

static int policy_build(struct nlmsghdr *request, const struct config *config,
			const struct identity *identity, const struct module_info *info)
{
	const struct settings *settings = &config->settings;
	int err = policy_put_params(request, settings, &settings->global, info);

	mnl_attr_put_strz(request, NVME_AUTODISC_A_POLICY_HOSTNQN, identity->nqn);
	mnl_attr_put(request, NVME_AUTODISC_A_POLICY_HOSTID, UUID_SIZE, identity->id);
	mnl_attr_put_u32(request, NVME_AUTODISC_A_POLICY_IP_FAMILY,
			 settings_get_number(&settings->global, SETTING_IP_FAMILY));
	policy_put_lists(request, &settings->global);
	for (size_t i = 0; i < config->exclusion_count; i++)
		policy_put_exclusion(request, &config->exclusions[i]);
	for (size_t i = 0; i < settings->subsystem_count; i++)
		err = policy_put_params(request, settings, &settings->subsystems[i], info) ?: err;
	return err;
}

int policy_send(struct netlink *netlink, const struct config *config,
		const struct identity *identity, const struct module_info *info)
{
	size_t items = 2 + config->exclusion_count + config->settings.subsystem_count;
	struct nlmsghdr *request;
	int err;

	for (int key = 0; key < SETTING_COUNT; key++)
		items += config->settings.global.values[key].list.count;
	request = netlink_start(xcalloc(items, POLICY_ITEM_SIZE),
				NVME_AUTODISC_CMD_POLICY_SET);

	err = policy_build(request, config, identity, info);
	if (!err) {
		err = netlink_request(netlink, request, NULL, NULL);
		if (err)
			log_error("the module refused the settings: %s", netlink->error);
	}
	explicit_bzero(request, request->nlmsg_len);
	free(request);
	return err;
}

static bool policy_lists(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->fixed_count; i++)
		if (!strcmp(config->fixed[i].name, name))
			return true;
	return false;
}

void policy_send_endpoints(struct netlink *netlink, const struct config *config)
{
	struct module_endpoint *known;
	size_t count;

	/* Add first: a line that was only reworded then keeps its controller. */
	for (size_t i = 0; i < config->fixed_count; i++)
		if (module_add_endpoint(netlink, &config->fixed[i]))
			log_limited(LOG_WARNING, "cannot add %s: %s", config->fixed[i].name,
				    netlink->error);

	module_get_endpoints(netlink, &known, &count);
	for (size_t i = 0; i < count; i++)
		if (known[i].source == NVME_AUTODISC_SOURCE_CONFIG &&
		    !policy_lists(config, known[i].name))
			module_del_endpoint(netlink, &known[i], true);
	free(known);
}
