/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_TEXT_H
#define _AD_TEXT_H

#include "fabrics/args.h"

/* Returns a string for kfree_sensitive(), or NULL without memory. */
char *ad_text_build(const struct ad_args *args);

#endif /* _AD_TEXT_H */
