/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_CHOOSE_H
#define _AD_CHOOSE_H

#include "discovery/endpoint.h"

unsigned long ad_choose_address(struct ad_endpoint *ep, struct ad_status *status);
void ad_choose_afresh(struct ad_endpoint *ep);

#endif /* _AD_CHOOSE_H */
