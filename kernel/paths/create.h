/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_CREATE_H
#define _AD_CREATE_H

#include "paths/path.h"

/* For the path's job, when it has a connect slot. */
void ad_create_ctrl(struct ad_path *path);

#endif /* _AD_CREATE_H */
