// SPDX-License-Identifier: GPL-2.0
/*
 * Linked into the driver for the tests' sake. Kept apart from the functions,
 * which also build for kernels that have no <kunit/visibility.h>.
 */

#include <kunit/visibility.h>
#include <linux/export.h>

#include "core/status.h"
#include "core/step.h"
#include "discovery/logpage.h"
#include "fabrics/intree.h"
#include "fabrics/options.h"
#include "policy/policy.h"

EXPORT_SYMBOL_IF_KUNIT(ad_counters);
EXPORT_SYMBOL_IF_KUNIT(ad_intree_queue_event);
EXPORT_SYMBOL_IF_KUNIT(ad_lock);
EXPORT_SYMBOL_IF_KUNIT(ad_logpage_parse);
EXPORT_SYMBOL_IF_KUNIT(ad_logpage_read);
EXPORT_SYMBOL_IF_KUNIT(ad_options_build);
EXPORT_SYMBOL_IF_KUNIT(ad_options_text);
EXPORT_SYMBOL_IF_KUNIT(ad_params_connect_hash);
EXPORT_SYMBOL_IF_KUNIT(ad_policy_judge);
EXPORT_SYMBOL_IF_KUNIT(ad_policy_params);
EXPORT_SYMBOL_IF_KUNIT(ad_unlock);
EXPORT_SYMBOL_IF_KUNIT(ad_wq);
