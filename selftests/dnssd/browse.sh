#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# What browse makes of NMOS and CATS services, and its command line.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add
	resolv_conf "nameserver 198.18.0.2" "search $DOMAIN"
}

browse() { nvme-autodisc browse --json "$@" | jq -c . >"$TMP/listings"; }

# nmos NAME TYPE VERSIONS PRI [PROTOCOL [SRV]]
nmos()
{
	records "$1" 198.18.0.2 "api_proto=${5:-http} api_ver=$3 api_auth=false pri=$4" \
		"${6:-0 0 80}" "_nmos-$2._tcp"
}

test_nmos_is_ordered_by_version_and_then_pri()
{
	{
		nmos old registration v1.2 0
		nmos second register v1.2,v1.3 20 https
		nmos first register v1.3 10 http "9 0 80"
		nmos lab register v1.3 100
	} | zone_write
	named_start

	browse nmos-register
	lists first second old
	rejects lab development
	browse nmos-register --development
	lists first second lab old
	browse nmos-register --require api_ver=v1.2
	lists old second
	browse nmos-register --require api_proto=https --require api_auth=false
	lists second
	shows '.instances[0].parameters == {api_proto: "https", api_ver: ["v1.2", "v1.3"],
		api_auth: false, pri: 20}'
}

test_registry_under_both_its_types_is_listed_once()
{
	local pairs='"api_proto=http" "api_ver=v1.3" "api_auth=false" "pri=10"'

	{
		nmos both register v1.3 10
		nmos other registration v1.3 20
		printf '%s\n' '_nmos-registration._tcp PTR twin._nmos-registration._tcp' \
			"twin._nmos-registration._tcp TXT $pairs"
		nmos both register v1.3 10 | sed -n 's/.* SRV /twin._nmos-registration._tcp SRV /p'
	} | zone_write
	named_start
	browse nmos-register
	lists both other
	browse _nmos-registration._tcp
	shows '.instances | length' 2
}

comes_first() { browse nmos-netctrl --select best && lists "$1"; }

test_nmos_ties_are_broken_at_random()
{
	{ nmos a netctrl v1.0 5 http "0 60000 80"; nmos b netctrl v1.0 5; } | zone_write
	named_start
	wait_for comes_first a
	wait_for comes_first b
}

test_nmos_uses_multicast_only_if_unicast_has_nothing()
{
	local txt=(api_proto=http api_ver=v1.3 api_auth=false pri=0)

	SERVICE=_nmos-query._tcp advertise near 80 "${txt[@]}"
	SERVICE=_nmos-node._tcp advertise peer 80 "${txt[@]::3}"
	avahi_start
	nmos far query v1.3 50 | zone_write
	named_start
	watch_start nmos-node
	wait_for lists peer
	watch_stop

	watch_start nmos-query --mode both
	wait_for lists near far
	watch_stop
	browse nmos-query
	lists far
}

cats() { records "$1" 198.18.0.2 "$3" "0 5 8080" "_cats$2._tcp"; }

test_cats_is_typed_ranked_and_filtered()
{
	{
		cats edge -inference "cpu=8 mem=16384 lat=15.5 load=35 gpu=nvidia-t4 \
			accel=npu vers=1.2 caps=inference,training prio=1 cost=2 avail=1 \
			app.model=resnet50"
		cats busy -computing "mem=8192 load=90 prio=1 caps=inference"
		cats small -storage "mem=4096 prio=2"
		cats weak "" "mem=65536 prio=0 avail=2"
		cats down "" "prio=0 avail=0"
	} | zone_write
	named_start

	browse cats --mode dns
	lists edge busy small weak
	rejects down offline
	shows '.instances[0].parameters == {cpu: 8, mem: 16384, lat: 15.5, load: 35,
		gpu: "nvidia-t4", accel: "npu", vers: "1.2", prio: 1, cost: 2, avail: 1,
		caps: ["inference", "training"], app: {model: "resnet50"}}'
	browse cats --mode dns --require 'mem>=8192' --require caps~inference
	lists edge busy
	rejects small "mem>=8192"
	browse _cats._tcp --mode dns
	lists weak
}

test_text_from_the_network_cannot_drive_a_terminal()
{
	zone_write <<-'EOF'
		_nvme-disc._tcp PTR \027[2J\255._nvme-disc._tcp
		\027[2J\255._nvme-disc._tcp SRV 0 0 8009 ns
		\027[2J\255._nvme-disc._tcp TXT p=tcp "k\000\027=\"\010\255" flag
	EOF
	named_start
	expect_status 0 nvme-autodisc browse --mode dns
	expect_match "$OUTPUT" $'^[ -~\n]+$'
	browse --mode dns
	shows '.instances[0] | .instance == "\\x1b[2J\\xff" and .txt.flag'
}

test_the_daemons_settings_are_used_on_request()
{
	records array 198.18.0.2 | zone_write other.example
	named_start
	printf '[discovery]\nmode = dns\ndomain = other.example\n' >/etc/nvme/autodisc.conf
	expect_status 3 nvme-autodisc browse --mode dns
	browse --configured
	lists array
}

test_mistakes_and_empty_results_are_explained()
{
	expect_status 2 nvme-autodisc browse _http._tcp.example.org
	expect_match "$OUTPUT" "is not a service"
	expect_status 2 nvme-autodisc browse --require 'mem>lots'
	expect_match "$OUTPUT" "neither a number nor a version"
	expect_status 2 nvme-autodisc browse --domain a..b
	expect_status 2 nvme-autodisc browse --tls
	expect_status 3 nvme-autodisc browse --mode mdns --interface 'none*'
	expect_match "$OUTPUT" "no matching interface"
	resolv_conf
	expect_status 3 nvme-autodisc browse --mode dns
	expect_match "$OUTPUT" "no domain to browse"
}

test_cats_ties_go_to_the_lower_latency()
{
	local lat

	for lat in 900 1 20.5 0.25 20 100; do
		SERVICE=_cats._tcp advertise "$lat" 8080 load=10 "lat=$lat"
	done
	SERVICE=_cats._tcp advertise unknown 8080 load=10
	avahi_start
	watch_start cats
	wait_for lists 0.25 1 20 20.5 100 900 unknown
}

test_nmos_apis_have_urls_with_the_version_that_would_be_spoken()
{
	local type

	{
		nmos registry register v1.2,v1.3 1
		nmos secure registration v1.2 2 https '0 0 8443'
		for type in node query netctrl; do
			nmos "$type" "$type" v1.0 1
		done
	} | zone_write
	named_start
	browse nmos-register --require api_ver=v1.2
	shows '[.instances[].url] | join(" ")' \
		"http://198.18.0.2:80/x-nmos/registration/v1.2/ https://secure.$DOMAIN:8443/x-nmos/registration/v1.2/"
	for type in node query netctrl; do
		browse "nmos-$type"
		shows '.instances[].url' "http://198.18.0.2:80/x-nmos/$type/v1.0/"
	done
	expect_status 1 nvme-autodisc browse nmos-node --probe
	expect_match "$OUTPUT" 'needs libcurl'
}

test_cats_probe_falls_back_to_the_next_address_and_the_next_instance()
{
	zone_write <<-EOF
		$(records idle 198.18.0.2 load=1 '0 0 9' _cats._tcp)
		$(records busy 198.18.0.9 load=50 '0 0 53' _cats._tcp)
		busy AAAA 2001:db8::2
		$(records spare 198.18.0.2 load=90 '0 0 9' _cats._tcp)
	EOF
	named_start
	browse cats --mode dns --probe-timeout 1
	lists busy spare
	shows '.instances[0] | "\(.addresses[0]) \(.probe)"' '2001:db8::2 connected'
	rejects idle 'probing 198.18.0.2 port 9: Connection refused'
	expect_status 3 nvme-autodisc browse cats --mode dns --probe --require load!=50
}

test_what_cannot_be_probed_is_refused()
{
	expect_status 2 nvme-autodisc browse --probe
	expect_status 2 nvme-autodisc browse --probe _x._udp
	expect_status 2 nvme-autodisc browse --probe --watch cats
	expect_status 2 nvme-autodisc browse --probe-timeout 0 cats
}

run_tests "$@"
