#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Our own settings and the identity, as check-config reads them.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

UUID=8009d15c-0000-4000-8000-000000000002
export NVME_AUTODISC_CMDLINE=

# expect_refusal REGEX [ARGUMENT...]: from the daemon too.
expect_refusal()
{
	expect_status 2 nvme-autodisc check-config "${@:2}"
	expect_match "$OUTPUT" "$1"
	expect_status 2 nvme-autodiscd "${@:2}"
	expect_match "$OUTPUT" "$1"
	[[ $OUTPUT != *"$SECRET_PART"* ]] || fail "it shows the secret"
}

test_defaults_need_no_file()
{
	expect_json '.settings | [.mode, .select, .dnssec, .subsystem, .disconnect,
		."ctrl-loss-tmo", .tls, ."queue-size"]' \
		'["both","all","off",[],"never",-1,false,null]'
}

test_flags_win_over_the_kernel_command_line_and_that_over_files()
{
	settings '[discovery]' 'mode = auto' 'interface = a'
	mkdir /etc/nvme/autodisc.conf.d
	printf '[discovery]\nmode = dns\ninterface = c' >/etc/nvme/autodisc.conf.d/2.conf
	printf '[discovery]\nmode = both\ninterface = b' >/etc/nvme/autodisc.conf.d/1.conf
	echo nonsense >/etc/nvme/autodisc.conf.d/3.conf.bak
	expect_value mode dns
	expect_value interface "a b c"

	NVME_AUTODISC_CMDLINE='autodisc.mode=mdns autodisc.interface=d,e
		"autodisc.interface=f" autodisc.hdr_digest -- autodisc.mode=init'
	expect_value mode mdns
	expect_value interface "d e f"
	expect_value hdr-digest yes
	expect_value mode auto --mode auto
	expect_value interface "g h" --interface=g --interface=h
}

test_empty_value_starts_a_list_anew()
{
	settings '[allow]' 'subnet = 192.0.2.0/24' 'subnet =' 'subnet = 2001:db8::/32'
	expect_value subnet 2001:db8::/32
}

test_conditions_may_have_spaces_around_their_operators()
{
	settings '[discovery]' 'require = mem >= 8192 caps~a, note="b c"'
	expect_json .settings.require '["mem>=8192","caps~a","note=b c"]'
}

test_nqn_of_223_bytes_is_the_longest()
{
	local nqn

	printf -v nqn 'nqn.%0219d' 0
	settings "[subsystem $nqn]" 'queue-size = 16'
	expect_json .subsystems "{\"$nqn\":{\"queue-size\":16}}"
	settings "[subsystem ${nqn}0]"
	expect_refusal 'autodisc.conf:1: .*longer than 223 bytes'
}

test_each_mistake_is_named_with_file_line_and_cause()
{
	settings 'mode = dns' '[discovery]' 'mode = fast' 'colour = red' 'tls = yes' \
		'domain = a..b' 'require = >3' '[allow]' 'subnet = 192.0.2.0/33' \
		"subsystem = $(printf %0224d 0)" '[conect]' '[connect]' 'queue-size = 1e3' \
		'tls = maybe'
	expect_refusal ':1: mode belongs in the section \[discovery]
.*:3: mode must be one of both\|auto\|mdns\|dns, not "fast"
.*:4: unknown key "colour".*
.*:5: tls belongs in the section \[connect]
.*:6: domain "a..b" is not a domain name
.*:7: require ">3" does not start with a key.*
.*:9: subnet "192.0.2.0/33" is not a subnet.*
.*:10: subsystem .* is longer than 223.*
.*:11: unknown section.*
.*:13: queue-size must be a whole number from 16 to 1024, not "1e3"
.*:14: tls must be yes or no'
}

test_mistakes_outside_files_name_their_origin()
{
	NVME_AUTODISC_CMDLINE=autodisc.tsl=1 \
		expect_refusal 'kernel command line: unknown key "autodisc.tsl"'
	expect_refusal 'command line: hostnqn ".*" has a space, a comma' --hostnqn=nqn.a,tls
	expect_refusal 'turns mDNS off' --mode=mdns --dnssec=required
	expect_refusal 'missing.conf: cannot read it' --config "$TMP/missing.conf"
}

test_what_the_module_would_refuse_is_refused_here()
{
	settings '[connect]' 'ctrl-loss-tmo = 9999999'
	expect_refusal ':2: ctrl-loss-tmo must be a whole number from -1 to 2000000'
	settings '[connect]' 'tls-key = no such key'
	expect_status 2 nvme-autodisc check-config
	expect_match "$OUTPUT" ':2: tls-key "no such key" is not in the keyring'
}

test_secret_comes_only_from_a_file_and_is_never_shown()
{
	expect_refusal 'belongs in a settings file' --dhchap-secret="$SECRET"
	NVME_AUTODISC_CMDLINE=autodisc.dhchap-secret=$SECRET \
		expect_refusal 'belongs in a settings file'
	settings '[connect]' "dhchap-secret = ${SECRET/AQID/AQIE}" "queue-size = $SECRET" \
		"$SECRET" "tls-key = NVMeTLSkey-1:01:${SECRET#*:00:}"
	expect_refusal ':2: .*wrong checksum.*:3: .*:4: .*:5: .*nvme check-tls-key'
	settings '[connect]' "dhchap-ctrl-secret = $SECRET"
	expect_refusal 'needs dhchap-secret'

	settings '[connect]' "dhchap-secret = $SECRET"
	chmod 644 /etc/nvme/autodisc.conf
	expect_status 0 nvme-autodisc check-config
	expect_match "$OUTPUT" 'every user may read it.*dhchap-secret = \(hidden\)'
	expect_value secrets /etc/nvme/autodisc.conf
}

test_key_for_tls_turns_tls_on()
{
	expect_status 3 nvme-autodisc check-config --get tls
	settings "[subsystem $NQN:a]" 'tls-key = 1234'
	expect_value tls yes
}

test_identity_comes_from_the_settings_then_the_files_then_itself()
{
	echo "$UUID" >/etc/nvme/hostid
	expect_value hostnqn "nqn.2014-08.org.nvmexpress:uuid:$UUID"

	echo "nqn.2014-08.org.nvmexpress:uuid:${UUID%2}3" >/etc/nvme/hostnqn
	expect_value hostid "$UUID"
	: >/etc/nvme/hostid
	expect_value hostid "${UUID%2}3"

	NVME_AUTODISC_CMDLINE="rd.nvmf.hostnqn=$NQN:x rd.nvmf.hostid=${UUID%2}4"
	expect_json '.settings | [.hostnqn, .hostid]' "[\"$NQN:x\",\"${UUID%2}4\"]"
}

test_identity_on_power_comes_from_the_device_tree()
{
	# shellcheck disable=SC2016
	expect_status 0 unshare --mount sh -ec '
		mount -t tmpfs none /sys/class
		mount -t tmpfs none /proc
		mkdir /proc/device-tree
		printf "%s\0" "$0" >/proc/device-tree/ibm,partition-uuid
		nvme-autodisc check-config --get hostnqn' "$UUID"
	expect_eq "$OUTPUT" "nqn.2014-08.org.nvmexpress:uuid:$UUID"
}

test_identity_files_read_the_same_from_another_system()
{
	printf '"%s:Host" \r\n\r\n' "$NQN" | iconv -t UTF-16 >/etc/nvme/hostnqn
	printf '\xef\xbb\xbf{%s}' "${UUID^^}" >/etc/nvme/hostid
	expect_json '.settings | [.hostnqn, .hostid]' "[\"$NQN:Host\",\"$UUID\"]"

	printf '%s\n' "$NQN:a" "$NQN:b" >/etc/nvme/hostnqn
	echo "${UUID%2}" >/etc/nvme/hostid
	expect_warning 'hostnqn:2: .*only the first value.*hostid:1: .* is not a UUID'
	expect_value hostnqn "$NQN:a"
}

test_list_written_as_in_another_language_is_read_as_meant()
{
	local list

	for list in 'eth0; eth1' '["eth0", "eth1"]' '[eth0, eth1]' 'eth0 eth1;'; do
		settings '[discovery]' "interface = $list"
		expect_value interface "eth0 eth1"
	done
	settings '[discovery]' 'interface = [ab]*'
	expect_value interface '[ab]*'
}

test_value_that_may_be_misread_is_warned_of()
{
	settings '[host]' "hostnqn = $NQN:a;"
	expect_warning 'conf:2: the ; at the end is read as part of hostnqn'
	expect_value hostnqn "$NQN:a;"
	settings '[discovery]' 'require = "site=hall 2"' 'require = p=tcp,roce'
	expect_warning ':2: "2" is read as a key.*:3: "roce" is read as a key'
	settings '[allow]' "subsystem = $NQN:a" "subsystem = # $NQN:b"
	expect_warning ':3: the rest of this line is a comment, so it clears subsystem'
	settings '[allow]' "subsystem = $NQN:a" 'subsystem =' "subsystem = $NQN:b # the new one"
	expect_json .warnings '[]'
}

test_name_need_only_be_safe_in_an_option_string()
{
	echo lab-host >/etc/nvme/hostnqn
	settings '[allow]' 'subsystem = demo-disk' '[deny]' 'subsystem = *:pvc-*'
	expect_json '[.warnings, (.settings | .hostnqn, .subsystem, .deny)]' \
		'[[],"lab-host",["demo-disk"],["*:pvc-*"]]'
}

test_each_value_is_shown_with_its_origin()
{
	settings '[connect]' 'queue-size = 32'
	echo "-t tcp -a 192.0.2.1 -Q 64" >/etc/nvme/discovery.conf
	NVME_AUTODISC_CMDLINE=autodisc.mode=dns expect_json \
		'[(.origins.settings | .mode, ."queue-size"), .fixed[0].io."queue-size".origin]' \
		'["kernel command line","/etc/nvme/autodisc.conf:2","/etc/nvme/discovery.conf:1"]'
	cp /etc/nvme/{autodisc,discovery}.conf "$TMP"
	expect_status 0 nvme-autodisc check-config "$TMP/autodisc.conf"
	expect_match "$OUTPUT" "# from $TMP/autodisc.conf:2:
queue-size = 32.*I/O queue-size = 64, from $TMP/discovery.conf:1"
}

test_long_allow_list_is_read_whole()
{
	{ echo '[allow]'; seq -f "subsystem = $NQN:%g" 80000; } >/etc/nvme/autodisc.conf
	expect_eq "$(nvme-autodisc check-config --get subsystem | wc -l)" 80000
}

test_initramfs_allows_only_what_is_named()
{
	expect_status 3 nvme-autodisc check-config --initramfs --get subsystem
	settings "[subsystem $NQN:root]" "[subsystem $DISCOVERY_NQN]"
	expect_json .settings.subsystem '[]'
	expect_eq "$(nvme-autodisc check-config --initramfs -j | jq -c .settings.subsystem)" \
		"[\"$NQN:root\"]"

	NVME_AUTODISC_CMDLINE=rd.nonvmf
	expect_status 3 nvme-autodisc check-config --initramfs --get subsystem
	expect_value subsystem "$NQN:root"
}

test_programs_say_what_they_lack()
{
	local command

	for command in status monitor 'add 192.0.2.1' 'remove 1' pause "connect $NQN:a"; do
		# shellcheck disable=SC2086
		expect_status 1 nvme-autodisc $command
		expect_match "$OUTPUT" 'the module nvme-autodisc (is not loaded|does not answer)'
	done
	for command in '' stats 'status a,b' add 'add 192.0.2.300' 'wait -t soon' \
		'wait -s a,b' disconnect 'disconnect /dev/nvme0n1' 'pause now' 'help me'; do
		# shellcheck disable=SC2086
		expect_status 2 nvme-autodisc $command
	done
	expect_status 0 nvme-autodisc help status
	expect_match "$OUTPUT" '^Usage: nvme-autodisc status'
	cp "$(type -P nvme-autodiscd)" "$TMP"
	expect_status 1 as_nobody "$TMP/nvme-autodiscd"
	expect_match "$OUTPUT" 'only root can run the daemon'
}

run_tests "$@"
