/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings about settings that are taken, but are unlikely to do what was meant. */
#ifndef ANNOUNCE_ADVICE_H
#define ANNOUNCE_ADVICE_H

#include "announce/publish/conf.h"

/* Before key_parse() cuts the value up. */
void advice_on_name(const struct ini_entry *entry);
void advice_on_txt(const struct ini_entry *entry);
/* Once every file has had its say about a [service]. */
void advice_on_service(const struct conf_section *section);
void advice_on_secret(const struct ini_entry *entry);
void advice_on_hook(const struct conf *conf, const struct conf_section *announce);

#endif
