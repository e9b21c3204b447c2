/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_OUTDATED_H
#define _AD_OUTDATED_H

#include "paths/path.h"

struct ad_fixed_options ad_outdated_fixed_options(const struct ad_params *params);
enum nvme_autodisc_outdated ad_outdated_check(const struct ad_path *path,
					      bool *urgent);

#endif /* _AD_OUTDATED_H */
