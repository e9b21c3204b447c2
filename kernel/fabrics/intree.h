/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_INTREE_H
#define _AD_INTREE_H

#include "fabrics/fabrics.h"

/* So many can wait. Of any more, the handler hears only as an overrun. */
#define AD_INTREE_EVENTS	256

void ad_intree_queue_event(int instance, enum ad_fabrics_event type);

#endif /* _AD_INTREE_H */
