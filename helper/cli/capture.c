// SPDX-License-Identifier: GPL-2.0
#include <pcap/pcap.h>
#include <string.h>

#include "cli/capture.h"
#include "cli/library.h"

static struct {
	typeof(&pcap_fopen_offline) pcap_fopen_offline;
	typeof(&pcap_datalink) pcap_datalink;
	typeof(&pcap_next_ex) pcap_next_ex;
	typeof(&pcap_geterr) pcap_geterr;
	typeof(&pcap_close) pcap_close;
} pcap;

struct capture {
	struct frame_reader reader;
	struct capture_message message;
	size_t n_found;
	void (*found)(const struct capture_message *message, void *data);
	void *data;
};

static char error[2 * PCAP_ERRBUF_SIZE];

bool capture_is(FILE *file)
{
	/* In micro- and nanoseconds and both byte orders, and pcapng. */
	static const char *const magic[] = {
		"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d",
		"\x0a\x0d\x0d\x0a",
	};
	uint8_t start[4] = {};

	/* A pipe cannot seek. Linux's C libraries take so many back. */
	for (size_t len = fread(start, 1, sizeof(start), file); len--;)
		ungetc(start[len], file);
	for (size_t i = 0; i < ARRAY_SIZE(magic); i++)
		if (!memcmp(start, magic[i], sizeof(start)))
			return true;
	return false;
}

static bool capture_load(void)
{
	/* Debian has a name of its own for it. */
	void *library = library_open((const char *[]) { "libpcap.so.0.8", "libpcap.so.1", NULL });

	if (!library)
		return false;
	library_bind(library, pcap, pcap_fopen_offline);
	library_bind(library, pcap, pcap_datalink);
	library_bind(library, pcap, pcap_next_ex);
	library_bind(library, pcap, pcap_geterr);
	library_bind(library, pcap, pcap_close);
	return true;
}

static void capture_found(struct frame_reader *reader, const struct frame_flow *flow,
			  const uint8_t *bytes, size_t len, bool cut)
{
	struct capture *capture = container_of(reader, struct capture, reader);

	capture->message.flow = flow;
	capture->message.bytes = bytes;
	capture->message.len = len;
	capture->message.cut = cut;
	capture->n_found++;
	capture->found(&capture->message, capture->data);
}

static void capture_scan(struct capture *capture, pcap_t *handle)
{
	struct pcap_pkthdr *header;
	const uint8_t *bytes;
	int result;

	while ((result = pcap.pcap_next_ex(handle, &header, &bytes)) == 1) {
		capture->message.packet++;
		capture->message.time = header->ts;
		frame_read(&capture->reader, bytes, header->caplen);
	}
	frame_finish(&capture->reader);

	if (result == PCAP_ERROR)
		snprintf(error, sizeof(error), "cannot be read past packet %zu: %s",
			 capture->message.packet, pcap.pcap_geterr(handle));
	else if (capture->reader.lost)
		snprintf(error, sizeof(error), "has only pieces of %zu of its DNS messages",
			 capture->reader.lost);
	else if (!capture->n_found)
		snprintf(error, sizeof(error), "has no DNS message on port 53 or 5353 in its %zu packets",
			 capture->message.packet);
}

const char *capture_read(FILE *file,
			 void (*found)(const struct capture_message *message, void *data),
			 void *data)
{
	struct capture capture = { .reader.found = capture_found, .found = found, .data = data };
	char cause[PCAP_ERRBUF_SIZE] = "libpcap is not installed";
	pcap_t *handle = capture_load() ? pcap.pcap_fopen_offline(file, cause) : NULL;

	if (!handle) {
		fclose(file);
		snprintf(error, sizeof(error), "is a capture that cannot be read: %s", cause);
		return error;
	}
	*error = '\0';
	capture.reader.link_type = pcap.pcap_datalink(handle);
	if (frame_knows(capture.reader.link_type))
		capture_scan(&capture, handle);
	else
		snprintf(error, sizeof(error), "has link type %d, which is none of Ethernet, loopback, raw IP and Linux's \"any\"",
			 capture.reader.link_type);
	pcap.pcap_close(handle);
	return *error ? error : NULL;
}
