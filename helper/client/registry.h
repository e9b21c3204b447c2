/* SPDX-License-Identifier: GPL-2.0 */
/* nvme-cli's registry, which tells other tools to leave a controller alone. */
#ifndef CLIENT_REGISTRY_H
#define CLIENT_REGISTRY_H

/* NULL if it has none, or is ours. The next call reuses the buffer. */
const char *registry_other_owner(unsigned int instance);
/* Neither touches the entry of another owner. */
void registry_claim(unsigned int instance);
void registry_release(unsigned int instance);

/* Who still looks after the controllers of this owner. NULL if its daemon has been stopped. */
const char *registry_keeper(const char *owner);
/* Of an entry that exists. NULL stands for us. */
int registry_set_owner(unsigned int instance, const char *owner);
/* The unit that nvme-discoverd has left for it then ends without disconnecting it. */
void registry_forget_unit(unsigned int instance);

#endif
