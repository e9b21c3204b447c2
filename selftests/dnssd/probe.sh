#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: checkout
# tier: full
#
# browse --probe of NMOS APIs, with the machine's libcurl.

# shellcheck source=selftests/dnssd/isolate.sh
. "${0%/*}/isolate.sh"
# shellcheck source=common.sh
. "${0%/*}/common.sh"

setup() { link_add; }

# api NAME PORT PRI [PROTOCOL [ADDRESS]]
api()
{
	printf '%s\n' "[service $1]" 'type = _nmos-query._tcp' "port = $2" \
		"txt = api_proto=${4:-http} api_ver=v1.1,v1.2 pri=$3" \
		"address = ${5:-198.18.0.2}" 'check-listening = no' >>"$TMP/announce.conf"
}

announce()
{
	spawn_in_target announce nvmet-announce --config "$TMP/announce.conf"
	wait_for file_has "$TMP/announce.log" advertising
}

# serve HOST PORT...: with a certificate for that host.
serve()
{
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=api \
		-addext "subjectAltName=DNS:$1" -keyout "$TMP/key" -out "$TMP/cert" 2>/dev/null
	cat "$TMP/key" "$TMP/cert" >"$TMP/pem"
	spawn_in_target api python3 "$HERE/api.py" "$TMP/pem" "${@:2}"
	wait_for file_has "$TMP/api.log" ready
}

# listing STATUS ARGUMENT...
listing()
{
	local status=0

	nvme-autodisc browse --json "${@:2}" >"$TMP/json" || status=$?
	jq -c . "$TMP/json" >"$TMP/listings"
	expect_eq "$status" "$1"
}

test_nmos_passes_over_silence_and_server_errors_and_says_why()
{
	api silent 408 1
	api broken 503 2
	api closed 9 3
	api good 401 4 http fe80::2
	api spare 200 5
	announce
	serve unused 408 503 401 200
	http_proxy=http://198.18.0.2:200 listing 0 nmos-query --probe-timeout 1
	lists good spare
	shows '.instances[0] | "\(.url) \(.probe)"' \
		'http://[fe80::2%25host0]:401/x-nmos/query/v1.2/ HTTP status 401'
	rejects silent 'probing 198.18.0.2 port 408: no answer within 1 s'
	rejects broken 'port 503: HTTP status 503'
	rejects closed 'port 9: .*onnect'
	expect_eq "$(sed -n 's| .* /x-nmos/query/v1.2/$||p' "$TMP/api.log" | paste -sd ' ')" '408 503 401'
}

test_https_checks_the_certificate_against_the_srv_target()
{
	local host

	api secure 443 1 https
	announce
	listing 0 nmos-query
	host=$(jq -r '.instances[0].host' "$TMP/listings")
	serve "$host" 443
	listing 3 nmos-query --probe
	rejects secure certificate
	SSL_CERT_FILE=$TMP/cert expect_status 0 nvme-autodisc browse nmos-query --probe
	expect_match "$OUTPUT" "443 +https://$host:443/x-nmos/query/v1.2/ .*probed: HTTP status 200"
}

run_tests "$@"
