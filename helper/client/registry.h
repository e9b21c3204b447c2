/* SPDX-License-Identifier: GPL-2.0 */
/* nvme-cli's registry, which tells other tools to leave a controller alone. */
#ifndef CLIENT_REGISTRY_H
#define CLIENT_REGISTRY_H

/* NULL if it has none, or is ours. The next call reuses the buffer. */
const char *registry_other_owner(unsigned int instance);
/* Neither touches the entry of another owner. */
void registry_claim(unsigned int instance);
void registry_release(unsigned int instance);

#endif
