// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "client/run.h"
#include "daemon/policy.h"
#include "settings/keyring.h"

/* No glob or subnet makes a larger attribute, and no exclusion, section or rule. */
#define POLICY_ITEM_SIZE	(NVME_AUTODISC_GLOB_LEN + 9)
#define POLICY_NEST_SIZE	2048

static void policy_put_text(struct nlmsghdr *request, uint16_t type, const char *text)
{
	if (*text)
		mnl_attr_put_strz(request, type, text);
}

static void policy_put_globs(struct nlmsghdr *request, uint16_t type,
			     const struct setting_value *value)
{
	for (size_t i = 0; i < value->list.count; i++)
		mnl_attr_put_strz(request, type, value->list.items[i]);
}

static void policy_put_lists(struct nlmsghdr *request,
			     const struct settings_scope *global)
{
	const struct names *list = &global->values[SETTING_SUBNET].list;

	policy_put_globs(request, NVME_AUTODISC_A_POLICY_INTERFACE,
			 &global->values[SETTING_INTERFACE]);
	policy_put_globs(request, NVME_AUTODISC_A_POLICY_SUBSYSTEM,
			 &global->values[SETTING_SUBSYSTEM]);
	policy_put_globs(request, NVME_AUTODISC_A_POLICY_DENY, &global->values[SETTING_DENY]);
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

static void policy_put_match(struct nlmsghdr *request, uint16_t type, const struct match *match)
{
	struct nlattr *nest = mnl_attr_nest_start(request, type);

	if (match->transport)
		mnl_attr_put_u32(request, NVME_AUTODISC_A_EXCLUSION_TRANSPORT, match->transport);
	if (match->port)
		mnl_attr_put_u16(request, NVME_AUTODISC_A_EXCLUSION_PORT, match->port);
	if (match->has_hostid)
		mnl_attr_put(request, NVME_AUTODISC_A_EXCLUSION_HOSTID, UUID_SIZE, match->hostid);
	netlink_put_address(request, NVME_AUTODISC_A_EXCLUSION_ADDR, &match->address);
	netlink_put_address(request, NVME_AUTODISC_A_EXCLUSION_HOST_ADDR, &match->host_address);
	policy_put_text(request, NVME_AUTODISC_A_EXCLUSION_NQN, match->nqn);
	policy_put_text(request, NVME_AUTODISC_A_EXCLUSION_HOSTNQN, match->hostnqn);
	policy_put_text(request, NVME_AUTODISC_A_EXCLUSION_IFNAME, match->ifname);
	mnl_attr_nest_end(request, nest);
}

static void policy_put_exclusions(struct nlmsghdr *request, const struct config *config,
				  const struct exclusions *exclusions)
{
	for (size_t i = 0; i < exclusions->count; i++)
		policy_put_match(request, NVME_AUTODISC_A_POLICY_EXCLUSION,
				 &exclusions->items[i].match);
	for (size_t i = 0; i < config->rule_count; i++)
		if (config->rules[i].withheld)
			policy_put_match(request, NVME_AUTODISC_A_POLICY_EXCLUSION,
					 &config->rules[i].match);
}

/* What a request is built from. */
struct draft {
	struct nlmsghdr *request;
	const struct config *config;
	const struct module_info *info;
	struct keyring_index *keys;
};

static bool policy_module_knows(const struct module_info *info, enum setting id)
{
	if (setting_keys[id].since == RELEASE_3)
		return info->has_offline;
	if (id == SETTING_ANCHOR)
		return info->has_subsystems;
	return info->has_rules || setting_keys[id].since == RELEASE_1 ||
	       (!setting_keys[id].param && id != SETTING_DENY);
}

/* An older module can do without an option, but not without a protection. */
static int policy_check_age(const struct settings_scope *scope, const struct module_info *info)
{
	for (int id = 0; id < SETTING_COUNT; id++) {
		bool vital = id == SETTING_DENY || (id == SETTING_CONCAT &&
						    settings_get_number(scope, id));

		if (!scope->values[id].list.count || policy_module_knows(info, id))
			continue;
		log_print(vital ? LOG_ERR : LOG_WARNING,
			  "the loaded module is older than the setting %s; load it anew",
			  setting_keys[id].name);
		if (vital)
			return -EINVAL;
	}
	return 0;
}

/* A key that a rule names in vain leaves the module to look for the subsystem's own. */
static int policy_put_params(const struct draft *draft, uint16_t type,
			     const struct settings_scope *scope, bool in_rule)
{
	struct nlmsghdr *request = draft->request;
	struct nlattr *nest = mnl_attr_nest_start(request, type);
	struct keyring_serials serials;
	int err = keyring_resolve(draft->keys, draft->config, scope, in_rule, &serials);

	policy_put_text(request, NVME_AUTODISC_A_PARAMS_NQN, scope->nqn ?: "");
	for (int id = 0; id < SETTING_COUNT; id++) {
		const struct setting_key *key = &setting_keys[id];
		const char *text = settings_get(scope, id);

		if (!key->param || !scope->values[id].layer || !policy_module_knows(draft->info, id))
			continue;
		if (id == SETTING_KEYRING || id == SETTING_TLS_KEY)
			mnl_attr_put_u32(request, key->param,
					 id == SETTING_KEYRING ? serials.keyring : serials.key);
		else if (key->type == SETTING_IS_SECRET || key->type == SETTING_IS_TEXT)
			mnl_attr_put_strz(request, key->param, text ?: "");
		else if (!scope->values[id].list.count)
			continue;
		else if (key->type == SETTING_IS_BOOL || id == SETTING_TOS)
			mnl_attr_put_u8(request, key->param, settings_get_number(scope, id));
		else
			mnl_attr_put_u32(request, key->param, settings_get_number(scope, id));
	}
	/* What the initramfs has connected may be the root disk, and that is never given up. */
	if (type == NVME_AUTODISC_A_POLICY_DEFAULTS && draft->info->has_offline &&
	    !scope->values[SETTING_SHUTDOWN_TMO].list.count && !access(RUN_INITRAMFS, F_OK))
		mnl_attr_put_u32(request, NVME_AUTODISC_A_PARAMS_SHUTDOWN_TMO, (uint32_t)-1);
	mnl_attr_nest_end(request, nest);
	return err ?: policy_check_age(scope, draft->info);
}

static void policy_put_rule(const struct draft *draft, uint32_t id, const struct match *match,
			    const struct settings_scope *discovery,
			    const struct settings_scope *io)
{
	struct nlattr *nest = mnl_attr_nest_start(draft->request, NVME_AUTODISC_A_POLICY_RULE);

	if (match)
		policy_put_match(draft->request, NVME_AUTODISC_A_RULE_MATCH, match);
	else
		mnl_attr_put_u32(draft->request, NVME_AUTODISC_A_RULE_ID, id);
	policy_put_params(draft, NVME_AUTODISC_A_RULE_DISCOVERY, discovery, true);
	policy_put_params(draft, NVME_AUTODISC_A_RULE_IO, io, true);
	mnl_attr_nest_end(draft->request, nest);
}

static void policy_put_rules(const struct draft *draft)
{
	const struct config *config = draft->config;

	for (size_t i = 0; i < config->rule_count; i++)
		if (!config->rules[i].withheld)
			policy_put_rule(draft, 0, &config->rules[i].match,
					&config->rules[i].discovery, &config->rules[i].io);
	for (size_t i = 0; i < config->fixed_count; i++)
		if (config->fixed[i].endpoint.rule)
			policy_put_rule(draft, config->fixed[i].endpoint.rule, NULL,
					&config->fixed[i].discovery, &config->fixed[i].io);
	if (!settings_get_number(&config->settings.global, SETTING_LOCAL))
		mnl_attr_put(draft->request, NVME_AUTODISC_A_POLICY_SKIP_LOCAL, 0, "");
}

static int policy_build(const struct draft *draft, const struct identity *identity)
{
	const struct settings *settings = &draft->config->settings;
	struct nlmsghdr *request = draft->request;
	int err = policy_put_params(draft, NVME_AUTODISC_A_POLICY_DEFAULTS, &settings->global,
				    false);

	mnl_attr_put_strz(request, NVME_AUTODISC_A_POLICY_HOSTNQN, identity->nqn);
	mnl_attr_put(request, NVME_AUTODISC_A_POLICY_HOSTID, UUID_SIZE, identity->id);
	mnl_attr_put_u32(request, NVME_AUTODISC_A_POLICY_IP_FAMILY,
			 settings_get_number(&settings->global, SETTING_IP_FAMILY));
	policy_put_lists(request, &settings->global);
	policy_put_exclusions(request, draft->config, &draft->config->exclusions);
	for (size_t i = 0; i < settings->subsystem_count; i++)
		err = policy_put_params(draft, NVME_AUTODISC_A_POLICY_OVERRIDE,
					&settings->subsystems[i], false) ?: err;
	if (draft->info->has_rules)
		policy_put_rules(draft);
	return err;
}

int policy_send(struct netlink *netlink, const struct config *config,
		const struct identity *identity, const struct module_info *info)
{
	size_t size = POLICY_NEST_SIZE * (2 + config->exclusions.count + config->rule_count +
					  config->fixed_count + config->settings.subsystem_count);
	struct keyring_index keys = {};
	struct draft draft = { .config = config, .info = info, .keys = &keys };
	int err;

	for (int key = 0; key < SETTING_COUNT; key++)
		size += POLICY_ITEM_SIZE * config->settings.global.values[key].list.count;
	draft.request = netlink_start(xcalloc(1, size), NVME_AUTODISC_CMD_POLICY_SET);

	err = policy_build(&draft, identity);
	keyring_index_free(&keys);
	if (!err) {
		err = netlink_request(netlink, draft.request, NULL, NULL);
		if (err)
			log_error("the module refused the settings: %s", netlink->error);
	}
	explicit_bzero(draft.request, draft.request->nlmsg_len);
	free(draft.request);
	return err;
}

int policy_send_exclusions(struct netlink *netlink, const struct config *config,
			   const struct exclusions *exclusions, int watch)
{
	void *buffer = xcalloc(1 + exclusions->count + config->rule_count, POLICY_NEST_SIZE);
	struct nlmsghdr *request = netlink_start(buffer, NVME_AUTODISC_CMD_EXCLUSIONS_SET);
	int err;

	policy_put_exclusions(request, config, exclusions);
	mnl_attr_put_u32(request, NVME_AUTODISC_A_POLICY_WATCH_FD, watch);
	err = netlink_request(netlink, request, NULL, NULL);
	if (err && !module_is_going())
		log_error("the module refused the exclusions: %s", netlink->error);
	free(buffer);
	return err;
}
