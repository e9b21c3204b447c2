/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_DELETE_H
#define _AD_DELETE_H

struct ad_handle;

int ad_delete_init(void);
void ad_delete_exit(void);
int ad_delete_ctrl(struct ad_handle *h);

#endif /* _AD_DELETE_H */
