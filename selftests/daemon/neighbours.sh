#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
#
# Living beside nvme-cli: its exclusions, registry, udev rules and TLS keys.

# shellcheck source=selftests/daemon/common.sh
. "${0%/*}/common.sh"

REGISTRY=/run/nvme/registry
UDEVD=/usr/lib/systemd/systemd-udevd
RULES=69-nvme-autodisc.rules
HOST=nqn.2026-12.org.example:host

test_excluded_subsystem_connects_only_once_the_exclusion_is_gone()
{
	fixed_target a b
	mkdir /etc/nvme/exclusions.conf.d
	printf '%s\n' '[exclusions]' "exclusion = traddr=::ffff:198.18.0.2;nqn=$NQN:b" \
		"exclusion = nqn=$NQN:a;colour=red" "exclusion = nqn=$NQN:a;trsvcid=1" \
		>/etc/nvme/exclusions.conf.d/site.conf
	daemon_ready
	wait_for has_disk a
	status_is "[.controllers[].entries[]? | select(.reason == \"excluded\").nqn] ==
		[\"$NQN:b\"]"
	has_ctrls 0 b

	rm /etc/nvme/exclusions.conf.d/site.conf
	daemon_reload
	wait_for has_disk b
}

test_registry_names_us_for_as_long_as_a_controller_lives()
{
	local io discovery

	fixed_target a
	daemon_ready
	wait_for has_ctrls 1 a && io=${CTRLS[0]}
	wait_for has_ctrls 1 discovery && discovery=${CTRLS[0]}
	wait_for file_has "$REGISTRY/$io/owner" '^nvme-autodisc$'
	wait_for file_has "$REGISTRY/$discovery/owner" '^nvme-autodisc$'
	(($(<"$REGISTRY/$io/seqnum") <= $(</sys/kernel/uevent_seqnum)))

	rmmod nvme-autodisc
	wait_for test ! -e "$REGISTRY/$discovery"
	file_has "$REGISTRY/$io/owner" '^nvme-autodisc$'
	nvme-autodisc owns "$io"

	echo 1 >"/sys/class/nvme/$io/delete_controller"
	rm /etc/nvme/discovery.conf
	daemon_stop
	daemon_ready
	not test -e "$REGISTRY/$io"
}

test_controller_of_another_owner_is_neither_adopted_nor_claimed()
{
	local io

	fixed_target a
	daemon_ready
	wait_for has_ctrls 1 a && io=${CTRLS[0]}
	wait_for test -e "$REGISTRY/$io/owner"
	echo stas >"$REGISTRY/$io/owner"

	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for status_is "any(.controllers[]; .device == \"$io\" and (.owned | not))"
	expect_status 3 nvme-autodisc owns "$io"
	expect_eq "$(<"$REGISTRY/$io/owner")" stas
	has_ctrls 1 a
}

# Real udev, with the rules of nvme-cli and ours and no others. There is no
# service manager here, so a script runs what nvmf-connect@.service would.
udev_start()
{
	local program template=$SELFTESTS/../scripts/packaging/udev/$RULES.in

	require nvme udevadm
	[[ ! -e /run/udev/control ]] || skip "udev is running"
	[[ -e $template ]] || template=/usr/lib/udev/rules.d/$RULES
	[[ -e $template ]] || skip "$RULES is not installed"
	program=$(type -P nvme-autodisc)
	mkdir "$TMP/rules"
	cp /usr/lib/udev/rules.d/70-nvmf-*.rules "$TMP/rules"
	sed "s|@sbindir@|${program%/*}|" "$template" >"$TMP/rules/$RULES"
	cat >"$TMP/systemctl" <<-EOF
		#!/bin/bash
		unit=\${3#nvmf-connect@}
		echo "\$unit" >>$TMP/started
		/usr/sbin/nvme connect-all \$(echo -e "\${unit%.service}")
	EOF
	chmod +x "$TMP/systemctl"

	defer rm -rf /run/udev
	# shellcheck disable=SC2016
	spawn udev unshare --mount sh -ec '
		mount --bind "$0/rules" /usr/lib/udev/rules.d
		mount --bind "$0/systemctl" /usr/bin/systemctl
		exec "$1"' "$TMP" "$UDEVD"
	wait_for test -e /run/udev/control
	udevadm control --ping
}

lists() { status_is "any(.controllers[].entries[]?; .nqn == \"$NQN:$1\")"; }

test_autoconnect_leaves_our_discovery_controller_alone_without_the_daemon()
{
	target_add a
	subsys_add b
	udev_start
	daemon_ready --subsystem="$NQN:a"
	daemon_kill
	nvme-autodisc add 198.18.0.2
	wait_for has_disk a
	wait_for logs_are_read

	port_link 1 b
	wait_for lists b
	udevadm settle
	has_ctrls 1 discovery
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/reset_controller"
	wait_for status_is '.counters."log-reads" >= 3'
	udevadm settle
	not test -e "$TMP/started"
	has_ctrls 1
}

test_autoconnect_ignores_an_event_that_outlives_our_controller()
{
	fixed_target a
	subsys_add b
	udev_start
	daemon_ready --subsystem="$NQN:a"
	wait_for has_disk a

	udevadm control --stop-exec-queue
	port_link 1 b
	wait_for lists b
	rmmod nvme-autodisc
	udevadm control --start-exec-queue
	udevadm settle
	not test -e "$TMP/started"
	has_ctrls 1
}

test_autoconnect_still_serves_other_discovery_controllers()
{
	target_add a
	subsys_add b
	udev_start
	daemon_ready
	nvme discover --persistent -t tcp -a 198.18.0.2 -s 8009 >/dev/null
	port_link 1 b
	wait_for has_disk b
	test -e "$TMP/started"
}

# serials: of the valid TLS keys, by /proc/keys.
serials() { awk '$8 == "psk" && $2 !~ /[Ri]/ { print $1 }' /proc/keys; }

has_no_keys() { [[ ! $(serials) ]]; }

keys_clear()
{
	keyctl clear %:.nvme
	wait_for has_no_keys
}

# Leaves what nvme-cli made of a key in its file, and nothing in the keyring.
keys_prepare()
{
	require nvme keyctl
	modprobe nvme-tcp
	grep -q ' \.nvme:' /proc/keys || skip "no NVMe over TLS"
	defer keyctl clear %:.nvme
	keys_clear
	nvme check-tls-key --insert --keyfile=/etc/nvme/tls-keys --identity=1 \
		--hostnqn="$HOST" --subsysnqn="$NQN:a" \
		--keydata="NVMeTLSkey-1:01:${SECRET#*:00:}" >/dev/null
	nvme tls-key --export >"$TMP/exported"
	keys_clear
}

test_key_file_is_imported_as_nvme_cli_would_and_only_once()
{
	local serial

	keys_prepare
	daemon_ready
	expect_eq "$(nvme tls-key --export)" "$(<"$TMP/exported")"
	serial=$(serials)

	daemon_stop
	daemon_ready
	udev_start
	udevadm trigger --settle --action=add /sys/module/nvme_tcp
	expect_eq "$(serials)" "$serial"

	# Without our rule, nvme-cli does replace it.
	rm "$RUN/keys-imported"
	udevadm trigger --settle --action=add /sys/module/nvme_tcp
	[[ $(serials) != "$serial" ]]
}

test_key_is_found_by_its_exact_description_or_its_serial()
{
	local line name

	keys_prepare
	line=$(<"$TMP/exported")
	daemon_ready
	for name in "${line% *}" "$(serials)" "$((16#$(serials)))"; do
		settings '[connect]' "tls-key = $name" 'keyring = .nvme'
		daemon_reload
		daemon_said ': reloaded; '
	done

	# The kernel would take this for the key that starts with it.
	settings '[connect]' "tls-key = NVMe1R01 $HOST"
	daemon_reload
	daemon_said 'is not in the keyring .nvme.*not reloaded'
}

test_named_key_from_the_file_secures_the_connection()
{
	local line serial

	require tlshd
	keys_prepare
	line=$(<"$TMP/exported")
	link_add 0
	subsys_add a
	printf '%s\n' '[authenticate]' 'keyrings=.nvme' >"$TMP/tlshd.conf"
	spawn tlshd tlshd -s -c "$TMP/tlshd.conf"
	spawn_in_target target-tlshd tlshd -s -c "$TMP/tlshd.conf"
	daemon_ready --hostnqn="$HOST" --tls-key="${line% *}"
	serial=$(serials)

	# A key is good in one network namespace.
	in_target nvme tls-key --import --keyfile /etc/nvme/tls-keys
	port_add 1 198.18.0.2
	echo tls1.3 >"$NVMET/ports/1/addr_tsas"
	port_link 1 a
	nvme-autodisc add 198.18.0.2
	wait_for has_data a
	has_ctrls 1 a
	expect_eq "$(<"/sys/class/nvme/${CTRLS[0]}/tls_key")" "$serial"
}

run_tests "$@"
