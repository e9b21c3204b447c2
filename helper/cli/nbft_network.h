/* SPDX-License-Identifier: GPL-2.0 */
/* Sets up an interface as the firmware had it. */
#ifndef CLI_NBFT_NETWORK_H
#define CLI_NBFT_NETWORK_H

#include "settings/nbft_table.h"

/* As sysfs spells it. The next call reuses the buffer. */
const char *nbft_network_mac(const struct nbft_adapter *adapter);
/* Does nothing unless the table has its MAC address. Logs errors, returns the first. */
int nbft_network_configure(const struct nbft_table *table, const char *interface);

#endif
