// SPDX-License-Identifier: GPL-2.0
/* Gives each input, with its checksum put right, to the reader of boot tables. */
#include <assert.h>
#include <string.h>

#include "settings/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define CHECKSUM	9

static void mend_checksum(uint8_t *bytes, size_t size)
{
	uint8_t sum = 0;

	for (size_t i = 0; i < size; i++)
		sum += bytes[i];
	if (size > CHECKSUM)
		bytes[CHECKSUM] -= sum;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct text origin = { .path = "input", .foreign = true };
	struct config config = { .initramfs = true, .identity.nqn = "nqn.host" };
	uint8_t *bytes = xcalloc(1, size);
	struct nbft_table table;

	memcpy(bytes, data, size);
	mend_checksum(bytes, size);
	if (!nbft_table_parse(&table, bytes, size, &origin)) {
		*array_append(config.tables, config.table_count) = table;
		nbft_apply(&config, config.tables);
	}
	free(bytes);

	for (size_t i = 0; i < config.fixed_count; i++) {
		const struct module_endpoint *endpoint = &config.fixed[i].endpoint;

		assert(endpoint->port && (!*endpoint->nqn || !nqn_check_safe(endpoint->nqn)));
		assert(!*endpoint->hostnqn || !nqn_check_safe(endpoint->hostnqn));
	}
	for (size_t i = 0; i < config.boot_subsystems.count; i++)
		assert(!nqn_check_safe(config.boot_subsystems.items[i]));
	config_free(&config);
	return 0;
}
