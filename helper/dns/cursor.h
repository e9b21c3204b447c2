/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every byte of a message is read through dns_cursor_take(). A read past the
 * end gives NULL or zero and marks the cursor, so one check serves many reads.
 */
#ifndef DNS_CURSOR_H
#define DNS_CURSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct dns_cursor {
	const uint8_t *base;
	size_t pos;		/* never past @end */
	size_t end;
	bool failed;
};

static inline size_t dns_cursor_left(const struct dns_cursor *cursor)
{
	return cursor->end - cursor->pos;
}

static inline const uint8_t *dns_cursor_take(struct dns_cursor *cursor,
					     size_t len)
{
	if (len > dns_cursor_left(cursor)) {
		cursor->failed = true;
		return NULL;
	}
	cursor->pos += len;
	return cursor->base + cursor->pos - len;
}

static inline uint8_t dns_cursor_u8(struct dns_cursor *cursor)
{
	const uint8_t *p = dns_cursor_take(cursor, 1);

	return p ? p[0] : 0;
}

static inline uint16_t dns_cursor_u16(struct dns_cursor *cursor)
{
	const uint8_t *p = dns_cursor_take(cursor, 2);

	return p ? p[0] << 8 | p[1] : 0;
}

static inline uint32_t dns_cursor_u32(struct dns_cursor *cursor)
{
	uint32_t high = dns_cursor_u16(cursor);

	return high << 16 | dns_cursor_u16(cursor);
}

#endif
