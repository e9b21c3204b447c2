/* SPDX-License-Identifier: GPL-2.0 */
/* The service manager's readiness protocol. Silent without $NOTIFY_SOCKET. */
#ifndef BASE_NOTIFY_H
#define BASE_NOTIFY_H

/* The first call connects, so later ones work inside a sandbox. */
void notify_send(const char *state);
/* Follow it with "READY=1". */
void notify_reloading(void);

#endif
