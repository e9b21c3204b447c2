/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SUPPORT_INSPECT_H
#define SUPPORT_INSPECT_H

#include "dnssd/engine.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len);

/* Callbacks that check all that an engine sends and reports. They do not ask. */
extern const struct dnssd_engine_ops inspect_ops;
/* How many instances it has reported, less those that are gone. */
extern size_t inspect_listed;

/* Runs the engine until *now has advanced by @ms. */
void inspect_advance(struct dnssd_engine *engine, uint64_t *now, uint64_t ms);

#endif
