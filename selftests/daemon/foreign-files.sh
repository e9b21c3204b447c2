#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# nvme-cli's files, as check-config reads them. Nothing in them is an error.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

export NVME_AUTODISC_CMDLINE=
HOST=$NQN:host
UUID=8009d15c-0000-4000-8000-000000000002
PSK=NVMeTLSkey-1:01:${SECRET#*:00:}

setup()
{
	umask 077
	echo "$HOST" >/etc/nvme/hostnqn
	echo "$UUID" >/etc/nvme/hostid
}

test_discovery_conf_and_dracut_give_fixed_endpoints()
{
	write discovery.conf '--transport=tcp --traddr=192.0.2.1' \
		"-t TCP -a 192.0.2.1 -s 8009 -p -l -1 --nqn=$DISCOVERY_NQN" \
		"-t rdma -a 2001:db8::1 -w 2001:db8::9 -n $NQN:d" \
		'--transport tcp --traddr fe80::1 --host_iface eth0 -s4420' \
		'--transport=fc --traddr=nn-0x1:pn-0x2' '-t tcp -a array.example.org'
	NVME_AUTODISC_CMDLINE='rd.nvmf.discover=tcp,192.0.2.2 rd.nvmf.discover=fc,auto
		rd.nvmf.discover=tcp,192.0.2.3,192.0.2.9,8009'
	expect_endpoints tcp:192.0.2.2:4420 tcp:192.0.2.3:8009@192.0.2.9 tcp:192.0.2.1:8009 \
		"rdma:[2001:db8::1]:4420@2001:db8::9/$NQN:d" 'tcp:[fe80::1]:4420%eth0' \
		tcp:array.example.org:8009
	expect_json .warnings '[]'
}

test_wrong_discovery_conf_line_is_skipped_with_its_cause()
{
	write discovery.conf '-t tcp -a 192.0.2.300' '-t tcp -a fe80::1' '-a 192.0.2.1' \
		'-t tcp -a 192.0.2.1 -s 0' 192.0.2.1 transport=tcp,traddr=192.0.2.1 \
		'-transport=tcp -traddr=192.0.2.2' 'discover -t tcp -a 192.0.2.3' \
		'-t tcp -a 192.0.2.4 --colour=red -Q 1'
	expect_warning ':1: skipped: .*not an IPv4 or IPv6.*:2: skipped: a link-local.*
.*:3: skipped: the transport is missing
.*:4: skipped: the port must.*:5: skipped: expected the options.*
.*:6: skipped: expected the options.*:9: skipped: "colour".*:9: skipped: queue-size'
	expect_endpoints tcp:192.0.2.{2,3,4}:8009
}

test_line_keeps_its_options_and_its_identity()
{
	write discovery.conf '-t tcp -a 192.0.2.1 -i 1 --ctrl-loss-tmo=3 -W2 -P 1 -T 32 -g' \
		"-t tcp -a 192.0.2.2 --kxchap-secret=$SECRET --concat" \
		"-t tcp -a 192.0.2.3 --tls" "-t tcp -a 192.0.2.4 -q $NQN:other -I ${UUID%2}3" \
		"-t tcp -a 192.0.2.5 -q $HOST"
	expect_options '.fixed[0].io' '{"ctrl-loss-tmo":"3","nr-io-queues":"1","hdr-digest":"yes",'\
'"nr-write-queues":"2","nr-poll-queues":"1","tos":"32"}'
	expect_options '.fixed[1].io' '{"dhchap-secret":"(hidden)","concat":"yes"}'
	expect_options '.fixed[2].discovery' '{"tls":"yes"}'
	expect_json '[.fixed[3,4] | .hostnqn, .hostid]' "[\"$NQN:other\",\"${UUID%2}3\",null,null]"
	expect_value tls yes
	expect_value secrets /etc/nvme/discovery.conf
}

test_protection_that_cannot_be_given_skips_the_endpoint()
{
	write discovery.conf "-t tcp -a 192.0.2.1 -S ${SECRET/AQID/AQIE}" \
		'-t tcp -a 192.0.2.2 --tls-mode=strict' '-t tcp -a 192.0.2.3 --dhchap-secret' \
		'-t tcp -a 192.0.2.4'
	write nvme-fabrics.conf '[Subsystem]' "nqn = $NQN:a" 'tls = perhaps' \
		'controller = transport=tcp;traddr=192.0.2.5'
	expect_endpoints tcp:192.0.2.4:8009
	expect_warning ':1: .*wrong checksum.*:1: skipped: .*less protection.*:2: .*:3: .*needs a value'
	expect_json '[.rules[] | select(.withheld).match]' \
		"[\"hostnqn=$HOST;nqn=$NQN:a;transport=tcp;traddr=192.0.2.5\"]"
}

test_other_files_never_turn_our_tls_off()
{
	settings '[connect]' 'tls = yes'
	write nvme-fabrics.conf '[Subsystem]' "nqn = $NQN:a" 'tls = false' 'queue-size = 32' \
		'controller = transport=tcp;traddr=192.0.2.5'
	expect_options '.fixed[0].io' '{"queue-size":"32"}'
}

test_config_json_gives_paths_discovery_controllers_and_hosts()
{
	cat >/etc/nvme/config.json <<-EOF
		[{"hostnqn": "$HOST", "subsystems": [
		  {"nqn": "$NQN:a", "ports": [
		    {"transport": "tcp", "traddr": "192.0.2.1", "trsvcid": "4420", "nr_io_queues": 2},
		    {"transport": "fc", "traddr": "nn-0x1:pn-0x2"},
		    {"transport": "tcp"}]},
		  {"ports": []}]},
		 {"hostnqn": "$NQN:other", "dhchap_key": "$SECRET", "subsystems": [
		  {"nqn": "$DISCOVERY_NQN", "ports": [{"transport": "tcp", "traddr": "192.0.2.2"}]}]}]
	EOF
	expect_endpoints "tcp:192.0.2.1:4420/$NQN:a" tcp:192.0.2.1:4420 \
		"tcp:192.0.2.2:8009,hostnqn=$NQN:other"
	expect_json '[.fixed[] | .direct, .origin[-2:]]' '[true,":3",false,":3",false,":8"]'
	expect_options '.fixed[0].io' '{"nr-io-queues":"2"}'
	expect_options '.rules[-1].io' '{"dhchap-secret":"(hidden)"}'
	expect_warning 'json:5: skipped: the address is missing.*json:6: skipped: a subsystem without'

	write config.json '[' '{"hostnqn": "a",,}' ']'
	expect_warning 'config.json:2: skipped: the whole file, which is not JSON'
}

test_nvme_fabrics_conf_follows_its_own_order_of_precedence()
{
	write nvme-fabrics.conf '[I/O Controller Defaults]' 'queue-size = 32' 'tos = 4' \
		'keep-alive-tmo = 7' 'nr-io-queues = 3' '[Discovery Controller Defaults]' \
		'keep-alive-tmo = 40' '[Host]' 'tos = 8' '[Subsystem]' "nqn = $NQN:a" \
		'keep-alive-tmo = 9' 'nr-io-queues =' \
		'controller = transport=tcp;traddr=192.0.2.1;keep-alive-tmo=11' \
		'controller = transport=rdma;traddr=192.0.2.2'
	mkdir /etc/nvme/nvme-fabrics.conf.d
	write nvme-fabrics.conf.d/other.conf '[Host]' "hostnqn = $NQN:other" \
		'[Discovery Controller]' 'controller = transport=tcp;traddr=192.0.2.3' '[Colours]'
	expect_endpoints "tcp:192.0.2.1:4420/$NQN:a" "rdma:192.0.2.2:4420/$NQN:a" \
		"tcp:192.0.2.3:8009,hostnqn=$NQN:other"
	expect_options '.fixed[0].io' '{"keep-alive-tmo":"11","queue-size":"32","tos":"8"}'
	expect_options '.fixed[1].io' '{"keep-alive-tmo":"9","queue-size":"32","tos":"8"}'
	expect_options '.fixed[2].discovery' '{"keep-alive-tmo":"40"}'
	expect_options '.fixed[2].io' \
		'{"keep-alive-tmo":"7","nr-io-queues":"3","queue-size":"32","tos":"4"}'
	expect_warning 'other.conf:5: skipped: a section that'
}

test_file_that_nvme_cli_has_converted_counts_only_once_it_is_edited()
{
	write discovery.conf '-t tcp -a 192.0.2.1'
	ln -s discovery.conf /etc/nvme/discovery.conf.converted
	expect_endpoints tcp:192.0.2.1:8009
	write nvme-fabrics.conf '[Discovery Controller]' 'controller = transport=tcp;traddr=192.0.2.2'
	expect_endpoints tcp:192.0.2.2:8009
	touch -d '+1 minute' /etc/nvme/discovery.conf
	expect_endpoints tcp:192.0.2.{1,2}:8009
}

test_image_gets_just_the_files_that_count()
{
	settings '[connect]'
	write discovery.conf "-t tcp -a 192.0.2.1 -S $SECRET"
	write config.json '[]'
	ln -s discovery.conf /etc/nvme/discovery.conf.converted
	mkdir /etc/nvme/nvme-fabrics.conf.d
	write nvme-fabrics.conf '[Discovery Controller]' 'controller = transport=tcp;traddr=192.0.2.2'
	write 'nvme-fabrics.conf.d/a b.conf' '[Host]'
	write tls-keys
	# shellcheck source=scripts/packaging/initramfs/image.sh
	. "$SELFTESTS/../scripts/packaging/initramfs/image.sh"
	autodisc_copy_settings "$TMP"
	expect_eq "$(find "$TMP/etc/nvme" -type f -printf '%P\n' | sort | paste -sd,)" \
		'autodisc.conf,config.json,hostid,hostnqn,nvme-fabrics.conf,nvme-fabrics.conf.d/a b.conf'
}

test_none_is_no_value()
{
	write discovery.conf '-t tcp -a 192.0.2.1 --hostnqn=none --hostid=none -n none -S none -C none' \
		'-t tcp -a 192.0.2.2 -s none -w none -f none --tls-key=none --keyring=none'
	write config.json "[{\"hostnqn\": \"$HOST\", \"dhchap_key\": \"none\", \"subsystems\": [" \
		"{\"nqn\": \"$NQN:a\", \"ports\": [{\"transport\": \"tcp\", \"traddr\": \"192.0.2.3\"," \
		'"trsvcid": "4420", "dhchap_key": "none", "dhchap_ctrl_key": "none"}]}]}]'
	expect_endpoints tcp:192.0.2.{1,2}:8009 "tcp:192.0.2.3:4420/$NQN:a" tcp:192.0.2.3:4420
	expect_json '[.warnings, .rules, ([.fixed[].io] | unique)]' '[[],[],[{}]]'
}

test_symbolic_name_and_persistence_are_carried_over()
{
	write nvme-fabrics.conf '[Host]' 'hostsymname = rack 4, host 2' '[Discovery Controller]' \
		'persistent = no' 'controller = transport=tcp;traddr=192.0.2.1'
	write discovery.conf '-t tcp -a 192.0.2.2 --persistent=no' '-t tcp -a 192.0.2.3 -p'
	expect_json '[.warnings, (.fixed[].discovery | map_values(.value))]' \
		'[[],{"persistent":"no"},{},{"hostsymname":"rack 4, host 2","persistent":"no"}]'
}

test_nvme_stas_conf_is_read_and_the_rest_of_other_daemons_is_named()
{
	write nvme-stas.conf '[Discovery Controller Defaults]' 'keep-alive-tmo = 30'
	write stafd.conf '[Global]' '#tron=false'
	expect_json '[.warnings, .not_carried_over, .rules]' '[[],[],[]]'

	write nvme-stas.conf '[Host]' "hostnqn = $HOST" 'hostsymname = blue' "kxchap-secret = $SECRET" \
		'[I/O Controller Defaults]' 'queue-size = 32' '[Subsystem]' "nqn = $NQN:a" \
		'controller = transport=tcp;traddr=192.0.2.1'
	write stafd.conf '[Global]' 'pleo=disabled' '[Service Discovery]' 'zeroconf=disabled'
	write stacd.conf '[Global]' 'ip-family=ipv4'
	write nvme-discoverd.conf '[Global]' 'nbft = false'
	expect_endpoints "tcp:192.0.2.1:4420/$NQN:a"
	expect_options '.fixed[0].io' '{"hostsymname":"blue","queue-size":"32","dhchap-secret":"(hidden)"}'
	expect_json '.rules[-1] | [.match, .io."dhchap-secret".value]' "[\"hostnqn=$HOST\",\"(hidden)\"]"
	expect_warning 'stas.conf:3: hostsymname, for what is found by mDNS: set it under \[host]
.*stas.conf:6: queue-size.*stafd.conf:2: pleo: we have no such.*stafd.conf:4: zeroconf: mode = dns.*
.*stacd.conf:2: ip-family: set it under \[discovery].*discoverd.conf:2: nbft: '

	settings '[host]' 'hostsymname = blue' '[connect]' 'queue-size = 32' '[discovery]' \
		'ip-family = ipv4'
	expect_json '.not_carried_over | length' 3
}

test_host_id_that_is_taken_is_replaced_with_a_warning()
{
	write discovery.conf "-t tcp -a 192.0.2.1 -q $NQN:other -I $UUID"
	expect_warning ':1: the kernel pairs one host ID with one host NQN'
	expect_json ".fixed[0].hostid | length == 36 and . != \"$UUID\"" true
}

test_key_file_yields_its_good_lines()
{
	write tls-keys "NVMe0R01 $HOST $NQN:a ${PSK/key-1/key-0}" "$HOST $NQN:b $SECRET" \
		nonsense "NVMe1R01 $HOST $NQN:c digest $PSK"
	expect_json .tls_keys "[\"NVMe0R01 $HOST $NQN:a\",\"NVMe1R01 $HOST $NQN:c digest\"]"
	expect_warning 'keys:2: skipped: a DH-HMAC-CHAP secret.*keys:3: skipped: expected'
}

test_exclusion_that_is_empty_or_unknown_matches_nothing()
{
	write exclusions.conf '[exclusions]' 'exclusion =' "exclusion = nqn=$NQN:a;colour=red" \
		'exclusion = transport=fc' "exclusion = traddr = 192.0.2.1 ; nqn=$NQN:b;" \
		'a stray line' '[other]' "exclusion = nqn=$NQN:c"
	expect_json .exclusions "[\"traddr = 192.0.2.1 ; nqn=$NQN:b;\"]"
	expect_warning ':2: .*this exclusion is empty.*:3: .*"colour=red".*:6: skipped.*:8: ignored'
}

test_file_over_the_size_limit_is_refused_by_name()
{
	local file

	for file in discovery.conf config.json nvme-fabrics.conf tls-keys exclusions.conf; do
		head -c $((4 * 1024 * 1024 + 1)) /dev/zero | tr '\0' ' ' >"/etc/nvme/$file"
		expect_warning "$file: skipped: .*4 MiB"
		rm "/etc/nvme/$file"
	done
}

test_endpoints_beyond_the_limit_of_the_module_are_skipped()
{
	seq -f '-t tcp -a 192.0.2.1 -s %g' 2000 >/etc/nvme/discovery.conf
	expect_json '.endpoints | length' 1024 2>/dev/null
	expect_warning ':1025: skipped: the module takes no more than 1024'
}

run_tests "$@"
