/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_SECRETS_H
#define _AD_SECRETS_H

#include "paths/path.h"

/* For a path's secrets_job. */
void ad_secrets_job(struct ad_job *job);

#endif /* _AD_SECRETS_H */
