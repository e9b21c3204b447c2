// SPDX-License-Identifier: GPL-2.0
#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>
#include <errno.h>

#include "cli/http.h"
#include "cli/library.h"

/* The header makes macros of these, to count their arguments. */
#undef curl_easy_setopt
#undef curl_easy_getinfo

static struct {
	typeof(&curl_easy_init) curl_easy_init;
	typeof(&curl_easy_setopt) curl_easy_setopt;
	typeof(&curl_easy_perform) curl_easy_perform;
	typeof(&curl_easy_getinfo) curl_easy_getinfo;
	typeof(&curl_easy_strerror) curl_easy_strerror;
	typeof(&curl_easy_cleanup) curl_easy_cleanup;
} curl;

bool http_load(void)
{
	void *library = library_open((const char *[]) {
		"libcurl.so.4", "libcurl-gnutls.so.4", NULL
	});

	if (!library)
		return false;
	library_bind(library, curl, curl_easy_init);
	library_bind(library, curl, curl_easy_setopt);
	library_bind(library, curl, curl_easy_perform);
	library_bind(library, curl, curl_easy_getinfo);
	library_bind(library, curl, curl_easy_strerror);
	library_bind(library, curl, curl_easy_cleanup);
	return true;
}

/* The status is all that we want, so the first of the body ends the transfer. */
static size_t http_refuse_body(char *bytes, size_t size, size_t count, void *data)
{
	return 0;
}

long http_get(const char *url, const struct dnssd_addr *addr, unsigned int ifindex,
	      uint64_t timeout_ms, char **cause)
{
	char text[INET6_ADDRSTRLEN], detail[CURL_ERROR_SIZE] = "";
	struct curl_slist route = {};
	const char *authorities = getenv("SSL_CERT_FILE");
	CURL *handle = curl.curl_easy_init();
	CURLcode result;
	long status = 0;

	route.data = xasprintf(addr->len == 4 ? "::%s:" : "::[%s]:", dnssd_addr_format(text, addr));
	curl.curl_easy_setopt(handle, CURLOPT_URL, url);
	curl.curl_easy_setopt(handle, CURLOPT_CONNECT_TO, &route);
	curl.curl_easy_setopt(handle, CURLOPT_ADDRESS_SCOPE,
			      dnssd_addr_needs_scope(addr) ? (long)ifindex : 0L);
	curl.curl_easy_setopt(handle, CURLOPT_PROXY, "");
	curl.curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, (long)timeout_ms);
	curl.curl_easy_setopt(handle, CURLOPT_USERAGENT, "nvme-autodisc/" VERSION);
	curl.curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, http_refuse_body);
	curl.curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, detail);
	if (authorities)
		curl.curl_easy_setopt(handle, CURLOPT_CAINFO, authorities);

	result = curl.curl_easy_perform(handle);
	if (result == CURLE_OK || result == CURLE_WRITE_ERROR)
		curl.curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &status);
	if (result == CURLE_OPERATION_TIMEDOUT)
		status = -ETIMEDOUT;
	if (!status)
		*cause = xstrdup(*detail ? detail : curl.curl_easy_strerror(result));
	curl.curl_easy_cleanup(handle);
	free(route.data);
	return status;
}
