// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <string.h>
#include <sys/stat.h>

#include "announce/publish/advice.h"
#include "profile/profile.h"

#define BLANKS	" \t"

/* "Array #2" and "Array # 2", unlike "Array # the big one". */
void advice_on_name(const struct ini_entry *entry)
{
	const char *comment = entry->text->comment;

	if (comment && *comment &&
	    (isalnum((unsigned char)*comment) || !comment[strspn(comment, BLANKS "0123456789")]))
		text_warn(entry->text, "the name is just \"%s\", because # or ; starts a comment; put it in quotes to keep the rest",
			  entry->value);
}

static bool advice_starts_pair(const char *text)
{
	size_t len = strcspn(text, BLANKS ",;=");

	return len && text[len] == '=';
}

void advice_on_txt(const struct ini_entry *entry)
{
	const char *comment = entry->text->comment, *value = entry->value;
	char quote = 0;

	if (comment && advice_starts_pair(comment + strspn(comment, BLANKS)))
		text_warn(entry->text, "txt: the pair after # or ; is in a comment; separate pairs with spaces");

	for (; *value; value++) {
		if (text_is_quoted(value, &quote) || !strchr(",;", *value))
			continue;
		if (!value[1] || advice_starts_pair(value + 1)) {
			text_warn(entry->text, "txt: \"%.*s\" is published as part of the value before it; separate pairs with spaces, or put the value in quotes",
				  (int)strcspn(value, BLANKS), value);
			return;
		}
	}
}

/* Reads it as a client would, with an SRV record and an address that are sound. */
void advice_on_service(const struct conf_section *section)
{
	const struct service *service = &section->service;
	struct text where = { .path = section->path, .line = section->line };
	struct discovery_config config = { .development = true };
	char type[DNS_NAME_TEXT_SIZE];
	uint8_t name[DNS_NAME_SIZE];
	struct dnssd_view view = {
		.name = name,
		.srv = { .port = 1, .target = DNS_NAME_LOCAL },
		.has_txt = true,
		.txt = dns_txt_cursor(service->details.txt, service->details.txt_len),
		.addrs = { { 4, { 192, 0, 2, 1 } } },
		.n_addrs = 1,
	};
	struct offer offer = {};
	size_t index;

	config.profile = profile_of_type(dns_name_format(type, service->type), &index);
	if (!config.profile)
		return;
	dns_name_child(name, section->argument, strlen(section->argument), service->type);
	profile_read(&config, &view, &offer);
	if (offer.reason && !offer.declined)
		text_warn(&where, "[service %s] will be rejected by clients of %s: %s",
			  section->argument, type, offer.reason);
	profile_release(&offer);
}

void advice_on_secret(const struct ini_entry *entry)
{
	struct stat st;

	if (!stat(entry->text->path, &st) && (st.st_mode & 0004))
		text_warn(entry->text, "this is a secret, but every user may read it; run chmod 600 on the file");
}

/* A hook for release 1, which did not register by itself, may well do that. */
void advice_on_hook(const struct conf *conf, const struct conf_section *announce)
{
	struct text where = { .path = announce->path, .line = announce->line };
	bool registers = false;

	for (size_t i = 0; i < conf->n_sections; i++) {
		long role = conf->sections[i].numbers[CONF_ROLE];

		registers |= conf->sections[i].kind != CONF_PROXY &&
			     (role == SERVICE_PUSH || role == SERVICE_PULL);
	}
	if (registers && announce->set[CONF_HOOK] && !announce->set[CONF_CDC_REGISTRATION])
		text_warn(&where, "we register with a CDC ourselves, beside what the hook does; set cdc-registration = hook if the hook registers, or self if not");
}
