/* SPDX-License-Identifier: GPL-2.0 */
/* nvme-cli's registry, which tells other tools to leave a controller alone. */
#ifndef DAEMON_REGISTRY_H
#define DAEMON_REGISTRY_H

#include <stdbool.h>

bool registry_has_other_owner(unsigned int instance);
/* Neither touches the entry of another owner. */
void registry_claim(unsigned int instance);
void registry_release(unsigned int instance);

#endif
