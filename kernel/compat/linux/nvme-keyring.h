/* SPDX-License-Identifier: GPL-2.0 */
/* Found only if the kernel has no such header. compat.h has the rest. */
#include <linux/key.h>
