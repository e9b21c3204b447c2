/* SPDX-License-Identifier: GPL-2.0 */
/* Circular lists. An entry that is on none is zero. */
#ifndef DNSSD_LIST_H
#define DNSSD_LIST_H

#include "base/util.h"

struct list {
	struct list *next, *prev;
};

static inline void list_init(struct list *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list *head)
{
	return head->next == head;
}

static inline void list_del(struct list *entry)
{
	if (!entry->next)
		return;
	entry->next->prev = entry->prev;
	entry->prev->next = entry->next;
	*entry = (struct list) {};
}

/* Does nothing if the entry is on a list already. */
static inline void list_append(struct list *head, struct list *entry)
{
	if (entry->next)
		return;
	entry->next = head;
	entry->prev = head->prev;
	head->prev->next = entry;
	head->prev = entry;
}

static inline void *list_owner(const struct list *head, struct list *entry,
			       size_t offset)
{
	return entry == head ? NULL : (char *)entry - offset;
}

/* NULL if the list is empty. */
#define list_first(head, type, member) \
	((type *)list_owner(head, (head)->next, offsetof(type, member)))

#define list_after(head, entry, pos, member) \
	((typeof(pos))list_owner(head, (entry)->next, offsetof(typeof(*(pos)), member)))

/* The body may remove and free @pos, and no other entry. */
#define list_for_each(pos, head, member)				\
	for (typeof(pos) pos##_next = list_after(head, head, pos, member); \
	     ((pos) = pos##_next) &&					\
	     (pos##_next = list_after(head, &(pos)->member, pos, member), true);)

#endif
