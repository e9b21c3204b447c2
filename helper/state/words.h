/* SPDX-License-Identifier: GPL-2.0 */
/* The module's enums as they are printed. A value from the future is "unknown". */
#ifndef STATE_WORDS_H
#define STATE_WORDS_H

#include "client/module.h"

/* Beside those of the module, which judges only its own controllers. */
#define UNPROTECTED_NOT_OURS	32

const char *words_backend(uint32_t backend);
const char *words_source(uint32_t source);
const char *words_transport(uint32_t transport);
const char *words_state(uint32_t state);
/* NULL for none. */
const char *words_reason(uint32_t reason);
const char *words_dctype(uint32_t dctype);
const char *words_registration(uint32_t registration);
const char *words_protection(uint32_t protection);
const char *words_unprotected(uint32_t cause);
const char *words_unprotected_phrase(uint32_t cause);
/* NULL for none. The phrase goes after "was made with". */
const char *words_outdated(uint32_t outdated);
const char *words_outdated_phrase(uint32_t outdated);
/* These two are fields of a discovery log entry. */
const char *words_subtype(uint8_t subtype);
const char *words_trtype(uint8_t trtype);

/* The kind of problem that a reason stands for: as a code, and as a phrase. */
const char *words_problem_code(uint32_t reason);
const char *words_problem(uint32_t reason);

/* These return a buffer that the next call to the same function reuses. */
const char *words_device(const struct module_ctrl *ctrl);	/* NULL if none */
/* As "tcp 192.0.2.1:4420 via eth0". */
const char *words_path(const struct module_ctrl *ctrl);
/* The last error and the next retry. Empty if there is neither. */
const char *words_status(const struct module_status *status);

#endif
