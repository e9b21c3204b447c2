/* SPDX-License-Identifier: GPL-2.0 */
/* The module's objects as JSON. Each adds members to the object it is given. */
#ifndef CLI_DESCRIBE_H
#define CLI_DESCRIBE_H

#include "cli/json.h"
#include "state/diagnose.h"

void describe_info(struct json_object *object, const struct module_info *info);
void describe_endpoint(struct json_object *object, const struct module_endpoint *endpoint);
/* Without its @subsystem, sysfs is asked for its disks. */
void describe_ctrl(struct json_object *object, const struct module_ctrl *ctrl,
		   const struct subsystem *subsystem);
void describe_subsystem(struct json_object *object, const struct subsystem *subsystem);
void describe_entry(struct json_object *object, const struct module_entry *entry);
void describe_problems(struct json_object *object, const struct diagnosis *diagnosis);
void describe_names(struct json_object *object, const char *key, const struct names *names);

#endif
