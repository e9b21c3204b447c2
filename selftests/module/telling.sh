#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: latest
# tier: slow
# timeout: 900
#
# The daemon's log of outages, the metrics, and the bug report.

# shellcheck source=selftests/module/disks.sh
. "${0%/*}/disks.sh"

# told NAME: prints what the daemon has said of that subsystem's disk.
told() { sed -n "s|^nvme-autodiscd: \(.*\)/dev/nvme[0-9n]* ($NQN:$1) |\1|p" "$TMP/daemon.log"; }
has_told() { [[ $(told "$1") =~ $2 ]]; }

test_log_has_one_line_for_each_turn_of_an_outage()
{
	two_paths 'keep-alive-tmo = 2'
	kept_io_start a
	link_dies 1
	wait_for has_told a 'lost a path'
	link_dies 0
	wait_for has_told a 'lost its last'
	nap 5
	firewall_off
	wait_for has_paths a . .
	wait_for has_told a '2 usable paths again|back'
	io_stop
	expect_match "$(told a)" "^warning: lost a path, to $OTHER:8009; 1 left
lost its last usable path, to $TARGET:8009
is back after ([5-9]|[1-9][0-9]) s without a path(
has 2 usable paths again)?$"
}

test_second_connection_and_a_new_module_add_no_line()
{
	target_add a
	echo "-t tcp -a $TARGET" >/etc/nvme/discovery.conf
	default_host_start
	kept_io_start a
	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for check_is 0 '1 open'
	io_stop
	stays 12 not file_has "$TMP/daemon.log" '/dev/nvme|waiting for a disk'
}

test_flapping_path_is_summed_up_and_does_not_hide_an_outage()
{
	local i

	two_paths
	exec {held}<"$DISK"
	wait_for subsystem_is a .open
	for ((i = 0; i < 8; i++)); do
		ana_set 2 inaccessible
		nap 2
		ana_set 2 optimized
		nap 2
	done
	expect_eq "$(told a | wc -l)" 7
	has_told a 'comes and goes'
	ana_set 1 inaccessible
	ana_set 2 inaccessible
	wait_for has_told a 'lost its last'
	ana_set 1 optimized
	WAIT=80 wait_for has_told a 'has 1 usable path, after 1 more change$'
	exec {held}<&-
}

test_log_says_once_what_is_waited_for()
{
	link_add 0
	echo "-t tcp -a $TARGET" >/etc/nvme/discovery.conf
	host_start '[allow]' "subsystem = $NQN:a"
	wait_for file_has "$TMP/daemon.log" "warning: waiting for a disk: .*nothing listens"
	nap 25
	expect_eq "$(grep -c 'waiting for a disk' "$TMP/daemon.log")" 1
	subsys_add a
	port_add 1 "$TARGET"
	port_link 1 a
	WAIT=60 wait_for file_has "$TMP/daemon.log" 'no longer waiting'
}

# metric_is NAME LABELS VALUE: both are regular expressions.
metric_is() { nvme-autodisc metrics | grep -E "^nvme_autodisc_$1(\{.*$2.*\})? $3$" >/dev/null; }

test_metrics_follow_an_outage()
{
	metric_is up '' 0
	metric_is health '' 3
	two_paths 'keep-alive-tmo = 2'
	kept_io_start a
	metric_is paths_wanted ':a"' 2
	metric_is disk_paths_usable ":a\".*${DISK##*/}" 2
	metric_is disk_open ':a"' 1
	metric_is disk_open ':other"' 0
	! driver_gives_up || metric_is disk_protected ':a"' 1
	metric_is outages_total ':a"' 0
	metric_is connects_total '' 6

	link_dies 0
	link_dies 1
	wait_for metric_is outage_seconds ':a"' '[5-9]\.[0-9]{3}'
	metric_is disk_paths_usable ':a"' 0
	metric_is health '' 2
	wait_for metric_is failures_total 'reason="(silent|unreachable)"' '[1-9][0-9]*'
	firewall_off
	wait_for metric_is outage_seconds ':a"' 0.000
	metric_is outages_total ':a"' 1
	metric_is outages_total ':other"' 0
	metric_is outages_seconds_total ':a"' '([5-9]|[1-9][0-9])\.[0-9]{3}'
	nvme-autodisc metrics --json >"$TMP/json"
	jq -e '.nvme_autodisc_outages_total | .type == "counter" and
		([.samples[].value] | sort) == [0, 1]' "$TMP/json"
	io_stop
}

scrape()
{
	python3 -S -c 'import sys, urllib.request as r
sys.stdout.buffer.write(r.urlopen("http://127.0.0.1:9100/metrics").read())' >"$TMP/scraped"
} 2>/dev/null

test_node_exporter_serves_names_from_the_network_as_text()
{
	local names=('q"}\\n{x="|' '\xff' '\\xff' '\xc3\xa9')	# as scripted.py spells bytes

	require promtool prometheus-node-exporter python3
	link_add 0
	scripted 8009 "$(listed "${names[@]}")"
	host_start
	endpoint_add
	wait_for status_is '.subsystems | length == 4'
	wait_for check_is 2 '^[^|]*$'
	mkdir "$TMP/textfiles"
	nvme-autodisc metrics --output "$TMP/textfiles/nvme-autodisc.prom"
	expect_eq "$(cd "$TMP/textfiles" && stat -c '%n %a' -- *)" 'nvme-autodisc.prom 644'
	promtool check metrics <"$TMP/textfiles/nvme-autodisc.prom"

	spawn exporter prometheus-node-exporter --web.listen-address=127.0.0.1:9100 \
		--collector.disable-defaults --collector.textfile \
		--collector.textfile.directory="$TMP/textfiles"
	wait_for scrape
	grep -x 'node_textfile_scrape_error 0' "$TMP/scraped"
	expect_eq "$(sed -n "s/^nvme_autodisc_paths_wanted.*,nqn=\"$NQN://p" "$TMP/scraped" |
		     LC_ALL=C sort)" '\\x5cxff"} 1
\\xff"} 1
q\"}\\n{x=\"|"} 1
é"} 1'

	expect_status 1 nvme-autodisc metrics --output "$TMP/absent/file"
	expect_match "$OUTPUT" 'absent/file: No such file'
	expect_status 1 nvme-autodisc metrics --output "$TMP/textfiles"
}

test_alert_rules_fire_and_use_metrics_that_exist()
{
	local name rules=$SELFTESTS/../scripts/packaging/prometheus/alerts.yml

	require promtool
	[[ -e $rules ]] || skip "the rules are not beside the tests"
	promtool check rules "$rules"
	promtool test rules "$SELFTESTS/module/alerts-test.yml"
	one_path
	grep -o 'nvme_autodisc_[a-z_]*' "$rules" >"$TMP/names"
	while read -r name; do
		metric_is "${name#nvme_autodisc_}" '' '.*'
	done <"$TMP/names"
}

tls_key() { nvme gen-tls-key --secret="$(printf %064x "$1")"; }

test_credentials_give_secrets_keys_and_sections()
{
	require nvme keyctl
	defer keys_clear
	KEY=$(secret 1)
	target_add a b
	guard a b
	export CREDENTIALS_DIRECTORY=$TMP/credentials
	mkdir -m 700 "$CREDENTIALS_DIRECTORY"
	umask 077
	cd "$CREDENTIALS_DIRECTORY" || return
	secret 2 >nvme-autodisc.dhchap-secret
	printf '%s\n' "[subsystem $NQN:a]" "dhchap-secret = $KEY" >nvme-autodisc.a.conf
	echo "NVMe0R01 $HOSTNQN $NQN:a $(tls_key 3)" >nvme-autodisc.tls-keys
	echo ignored >another.program
	host_start '[deny]' "subsystem = $NQN:b"
	endpoint_add
	wait_for has_data a
	grep -F "NVMe0R01 $HOSTNQN $NQN:a" /proc/keys
	printf %s "$KEY" >nvme-autodisc.dhchap-secret
	host_reload
	wait_for has_data b

	echo "${KEY:0:30}" >nvme-autodisc.dhchap-ctrl-secret
	: >nvme-autodisc.dhchap-secret
	echo "$KEY" >nvme-autodisc.secret
	expect_status 2 nvme-autodisc check-config
	expect_match "$OUTPUT" 'dhchap-ctrl-secret:1: .*hidden.*dhchap-secret.*empty.*unknown credential'
	[[ $OUTPUT != *"${KEY:12:16}"* ]] || fail "it shows the secret"
}

random_secret() { nvme gen-dhchap-key --key-length 32 --nqn "$HOSTNQN"; }

test_report_has_each_part_and_no_secret_of_any_kind()
{
	local secrets=() secret part

	require nvme keyctl
	defer keys_clear
	for part in 0 1 2 3 4 5 6 7 8; do secrets+=("$(random_secret)"); done
	for part in 9 10 11; do secrets+=("$(nvme gen-tls-key)"); done
	KEY=${secrets[0]}
	target_add a
	guard a
	umask 077
	export CREDENTIALS_DIRECTORY=$TMP
	printf '%s\n' "[subsystem $NQN:c]" "dhchap-secret = ${secrets[2]}" >"$TMP/nvme-autodisc.conf"
	echo "-t tcp -a 203.0.113.1 -S ${secrets[3]} -C ${secrets[4]}" >/etc/nvme/discovery.conf
	printf '%s\n' '[Subsystem]' "nqn = $NQN:d" "dhchap-secret = ${secrets[5]}" \
		'controller = transport=tcp;traddr=203.0.113.2' >/etc/nvme/nvme-fabrics.conf
	jq -n "[{hostnqn: \"$HOSTNQN\", dhchap_key: \"${secrets[6]}\", subsystems: [{nqn: \"$NQN:e\",
		ports: [{transport: \"tcp\", traddr: \"203.0.113.3\", tls_key: \"${secrets[9]}\"}]}]}]" \
		>/etc/nvme/config.json
	echo "NVMe0R01 $HOSTNQN $NQN:f ${secrets[10]}" >/etc/nvme/tls-keys
	host_start "[subsystem $NQN:a]" "dhchap-secret = $KEY" "[subsystem $NQN:b]" \
		"dhchap-secret = $KEY" "dhchap-ctrl-secret = ${secrets[1]}"
	endpoint_add
	wait_for has_data a
	# The driver logs a secret that it does not like, even without its prefix.
	not by_hand a "dhchap_secret=${secrets[7]#DHHC-1:}" 2>/dev/null
	echo "nvme: ${secrets[8]} ${secrets[11]}" >/dev/kmsg
	kernel_said 'Invalid DH-CHAP secret'

	nvme-autodisc report >"$TMP/report"
	nvme-autodisc report --json >"$TMP/report.json"
	for secret in "${secrets[@]}"; do
		secret=${secret#*:*:}
		not grep -F -e "${secret:0:12}" -e "${secret:32:12}" "$TMP"/report*
	done
	for part in '^Linux [0-9]' "dhchap-secret.*hidden" "$NQN:a +1 of 1 live" '^== browse' \
		'198.18.0.0/24 dev host0' 'Invalid DH-CHAP secret 00:.hidden' "new ctrl: NQN .$NQN:a"; do
		grep -Eq -- "$part" "$TMP/report" || fail "no '$part' in: $(<"$TMP/report")"
	done
	jq -e '.status | any(test("1 of 1 live"))' "$TMP/report.json"
}

run_tests "$@"
