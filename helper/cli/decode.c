// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/capture.h"
#include "cli/cli.h"
#include "cli/decode.h"
#include "dns/reader.h"

static const char usage[] =
"Usage: nvme-autodisc decode [--json] FILE...\n"
"Print the records of DNS messages, as the daemon's parser reads them.\n"
"Each FILE is a capture (pcap or pcapng), or holds one message: the payload of\n"
"a UDP packet. - is standard input.\n";

static struct {
	const char *path;
	bool json, printed;
	int status;
} decode;

static json_object *begin(void)
{
	json_object *json = json_object_new_object();

	json_add_string(json, "file", decode.path);
	return json;
}

static void end(json_object *json, const char *where, const char *error)
{
	json_add_string(json, "error", error);
	if (decode.json) {
		json_print_item(json, !decode.printed);
		decode.printed = true;
	} else {
		json_object_put(json);
	}
	fflush(stdout);
	if (error) {
		log_error("%s: %s", where, error);
		decode.status = EXIT_FAILURE;
	}
}

/* These return what went wrong, or NULL. */
static const char *decode_message(json_object *json, const char *where,
				  const uint8_t *bytes, size_t len)
{
	struct table table = {}, *rows = decode.json ? NULL : &table;
	struct dns_reader reader;
	struct dns_record record;
	json_object *records;
	enum dns_read result;

	if (!dns_reader_init(&reader, bytes, len))
		return "is shorter than the header of a DNS message";

	json_add_int(json, "id", reader.id);
	json_add_bool(json, "response", reader.flags & DNS_FLAG_RESPONSE);
	json_add_bool(json, "truncated", reader.flags & DNS_FLAG_TRUNCATED);
	json_add_int(json, "flags", reader.flags);
	records = json_add_array(json, "records");
	if (rows) {
		if (decode.printed)
			putchar('\n');
		decode.printed = true;
		table_note(rows, "%s: %s, id %u, flags 0x%04x, %zu bytes", where,
			   reader.flags & DNS_FLAG_RESPONSE ? "response" : "query",
			   reader.id, reader.flags, len);
		table_header(rows, "SECTION NAME TYPE TTL FLAG DATA");
	}

	while ((result = dns_reader_step(&reader, &record)) == DNS_READ_OK ||
	       result == DNS_READ_SKIPPED)
		decode_record(records, rows, &record, result == DNS_READ_OK);
	table_print(&table);
	return result == DNS_READ_BROKEN ?
	       "breaks off before the last record that its header counts" : NULL;
}

static bool is_text(const uint8_t *bytes)
{
	for (size_t i = 0; i < DNS_HEADER_SIZE; i++)
		if (!isprint(bytes[i]) && !isspace(bytes[i]))
			return false;
	return true;
}

/* A DNS message may start with any two bytes, but the flags of none go on like these. */
static const char *packer_of(const uint8_t *bytes, size_t len)
{
	static const struct {
		const char *magic, *advice;
	} packers[] = {
		{ "\x1f\x8b\x08", "is packed with gzip; unpack it, as in 'zcat FILE | nvme-autodisc decode -'" },
		{ "\x28\xb5\x2f\xfd", "is packed with zstd; unpack it, as in 'zstdcat FILE | nvme-autodisc decode -'" },
		{ "\3757zXZ", "is packed with xz; unpack it, as in 'xzcat FILE | nvme-autodisc decode -'" },
		{ "BZh", "is packed with bzip2; unpack it, as in 'bzcat FILE | nvme-autodisc decode -'" },
	};

	for (size_t i = 0; len >= DNS_HEADER_SIZE && i < ARRAY_SIZE(packers); i++)
		if (!memcmp(bytes, packers[i].magic, strlen(packers[i].magic)))
			return packers[i].advice;
	return NULL;
}

static const char *decode_payload(json_object *json, FILE *file)
{
	uint8_t bytes[UINT16_MAX + 1];
	size_t len = fread(bytes, 1, sizeof(bytes), file);

	if (ferror(file))
		return strerror(errno);
	if (packer_of(bytes, len))
		return packer_of(bytes, len);
	if (len > UINT16_MAX)
		return "is larger than any DNS message, and is neither pcap nor pcapng";
	if (len >= DNS_HEADER_SIZE && is_text(bytes))
		return "is text, not a raw DNS message; 'xxd -r -p' converts hexadecimal";
	return decode_message(json, decode.path, bytes, len);
}

/* RFC 3339, in UTC. */
static char *format_time(struct timeval time)
{
	char seconds[64];
	struct tm parts = {};

	gmtime_r(&time.tv_sec, &parts);
	strftime(seconds, sizeof(seconds), "%FT%T", &parts);
	return xasprintf("%s.%06ldZ", seconds, (long)time.tv_usec);
}

static void decode_captured(const struct capture_message *message, void *data)
{
	char source[INET6_ADDRSTRLEN], destination[INET6_ADDRSTRLEN];
	const struct frame_flow *flow = message->flow;
	char *time = format_time(message->time), *where;
	json_object *json = begin();
	const char *error;

	json_add_int(json, "packet", (int64_t)message->packet);
	json_add_string(json, "time", time);
	json_add_string(json, "source", dnssd_addr_format(source, &flow->source));
	json_add_int(json, "source_port", flow->source_port);
	json_add_string(json, "destination", dnssd_addr_format(destination, &flow->destination));
	json_add_int(json, "destination_port", flow->destination_port);

	where = xasprintf("%s, packet %zu at %s from %s port %u", decode.path, message->packet,
			  time, source, flow->source_port);
	error = decode_message(json, where, message->bytes, message->len);
	end(json, where, message->cut ? "was cut short when it was captured" : error);
	free(where);
	free(time);
}

static void decode_file(const char *path)
{
	FILE *file = strcmp(path, "-") != 0 ? fopen(path, "re") : fdopen(dup(STDIN_FILENO), "r");
	const char *error = file ? NULL : strerror(errno);
	json_object *json;

	decode.path = path;
	if (file && !capture_is(file)) {
		json = begin();
		end(json, path, decode_payload(json, file));
		fclose(file);
		return;
	}
	error = error ?: capture_read(file, decode_captured, NULL);
	if (error)
		end(begin(), path, error);
}

int cmd_decode(int argc, char **argv)
{
	decode.json = cli_only_json(argc, argv, usage);
	if (optind == argc)
		cli_usage_error("a file is missing");

	for (int i = optind; i < argc; i++)
		decode_file(argv[i]);
	if (decode.json)
		json_print_end(!decode.printed);
	return decode.status;
}
