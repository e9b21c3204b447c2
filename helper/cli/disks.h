/* SPDX-License-Identifier: GPL-2.0 */
/* What sysfs says about a controller. */
#ifndef CLI_DISKS_H
#define CLI_DISKS_H

#include "base/names.h"

#define DISKS_CLASS	"/sys/class/nvme"

/* NULL if the controller is gone. */
char *disks_attribute(unsigned int instance, const char *name, char *text,
		      size_t size);
/* Adds the block devices that nvmeN leads to, as "/dev/nvmeXnY", in order. */
void disks_list(unsigned int instance, struct names *devices);

#endif
