// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/log.h"
#include "client/run.h"
#include "daemon/host.h"

static bool host_find_previous(struct identity *previous,
			       const struct module_info *info)
{
	char id[UUID_TEXT_SIZE + 1];

	*previous = (struct identity){};
	if (info->generation) {
		memcpy(previous->nqn, info->hostnqn, sizeof(previous->nqn));
		memcpy(previous->id, info->hostid, UUID_SIZE);
		return true;
	}
	return file_read(RUN_HOSTNQN, previous->nqn, sizeof(previous->nqn)) &&
	       file_read(RUN_HOSTID, id, sizeof(id)) &&
	       !nqn_check_safe(previous->nqn) && uuid_parse(previous->id, id);
}

static void host_make_up(struct identity *identity)
{
	bool whole = identity->lacks_nqn;
	uint8_t id[UUID_SIZE];

	if (getrandom(id, sizeof(id), 0) != sizeof(id))
		log_die(EXIT_FAILURE, "cannot get random bytes: %m");
	id[6] = (id[6] & 0x0f) | 0x40;	/* version 4 */
	id[8] = (id[8] & 0x3f) | 0x80;
	identity_complete(identity, id, "chance");
	log_warn("this machine has no UUID, so its host %s random until reboot; write /etc/nvme/%s",
		 whole ? "NQN and ID are" : "ID is", whole ? "hostnqn" : "hostid");
}

void host_choose(struct host *host, const struct identity *derived,
		 const struct module_info *info, bool has_storage)
{
	char kept[UUID_TEXT_SIZE], wanted[UUID_TEXT_SIZE];
	struct identity *identity = &host->identity, previous;
	bool has_previous = host_find_previous(&previous, info);

	*host = (struct host){ .identity = *derived };
	if (identity->lacks_id && has_previous)
		identity_complete(identity, previous.id, "earlier in this boot");
	else if (identity->lacks_id)
		host_make_up(identity);

	if (!has_previous || !has_storage ||
	    (!strcmp(identity->nqn, previous.nqn) &&
	     !memcmp(identity->id, previous.id, UUID_SIZE)))
		return;

	snprintf(host->conflict, sizeof(host->conflict),
		 "host identity conflict: storage is connected as %s (ID %s), which stays, not as %s from %s (ID %s from %s); make them agree, also in the initramfs, and reboot",
		 previous.nqn, uuid_format(previous.id, kept),
		 identity->nqn, identity->nqn_source,
		 uuid_format(identity->id, wanted), identity->id_source);
	*identity = previous;
}

void host_remember(const struct host *host)
{
	char id[UUID_TEXT_SIZE];

	run_write(RUN_HOSTNQN, "%s\n", host->identity.nqn);
	run_write(RUN_HOSTID, "%s\n", uuid_format(host->identity.id, id));
	if (*host->conflict) {
		log_warn("%s", host->conflict);
		run_write(RUN_CONFLICT, "%s\n", host->conflict);
	} else {
		unlink(RUN_CONFLICT);
	}
}
