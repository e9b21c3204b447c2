# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# What goes into an initramfs, and whether it can. Sourced by both generators.

autodisc_setting()
{
	/usr/sbin/nvme-autodisc check-config --get "$1"
}

autodisc_wants_tls()
{
	[ "$(autodisc_setting tls 2>/dev/null)" = yes ]
}

autodisc_root_is_remote()
{
	for autodisc_disk in $(lsblk -nrso KNAME "$(findmnt -nvo SOURCE /)" 2>/dev/null); do
		grep -qsx -e tcp -e rdma "/sys/block/$autodisc_disk/device/transport" \
			"/sys/block/$autodisc_disk/device"/nvme*/transport && return 0
	done
	return 1
}

# Would an image without us leave this host unable to boot?
autodisc_is_needed()
{
	grep -qsE '(^| )"?autodisc\.subsystem=' /proc/cmdline && return 0
	[ -d /run/nvme-autodisc/initramfs ] && autodisc_root_is_remote
}

autodisc_signature_is_needed()
{
	grep -qsx Y /sys/module/module/parameters/sig_enforce ||
		grep -qsE '\[(integrity|confidentiality)\]' /sys/kernel/security/lockdown
}

# autodisc_module_obstacle RELEASE: prints why the module would not load there.
autodisc_module_obstacle()
{
	if ! autodisc_file=$(modinfo -k "$1" -F filename nvme-autodisc 2>/dev/null); then
		echo "there is no module nvme-autodisc for kernel $1:" \
		     "install that kernel's headers and run \"dkms autoinstall -k $1\""
		return
	fi
	case $autodisc_file in
	*"(builtin)")	return ;;
	esac
	autodisc_magic=$(modinfo -F vermagic "$autodisc_file")
	# With symbol versions, distributions share a module between releases.
	case $autodisc_file in
	*/weak-updates/*)	autodisc_magic=$1 ;;
	esac
	if [ "${autodisc_magic%% *}" != "$1" ]; then
		echo "$autodisc_file was built for kernel ${autodisc_magic%% *}, not $1"
	elif autodisc_signature_is_needed && [ -z "$(modinfo -F signer "$autodisc_file")" ]; then
		echo "$autodisc_file is not signed, and this host loads only signed modules"
	fi
}

# autodisc_obstacle RELEASE: prints why an image would not work, if it would not.
autodisc_obstacle()
{
	if ! autodisc_error=$(/usr/sbin/nvme-autodisc check-config 2>&1 >/dev/null); then
		echo "the settings cannot be used: $autodisc_error"
	elif autodisc_wants_tls && ! command -v tlshd >/dev/null; then
		echo "the settings ask for TLS, but there is no tlshd: install ktls-utils"
	else
		autodisc_module_obstacle "$1"
	fi
}

# Kernel modules, of which a kernel may lack some or have them built in.
autodisc_modules()
{
	echo nvme-autodisc nvme-tcp crc32c 8021q
	if autodisc_wants_tls; then
		echo tls gcm ctr crypto-aes crypto-ghash algif_hash
	fi
	if [ -d /sys/module/nvme_rdma ]; then
		ls /sys/module/ib_core/holders
	fi
}

# autodisc_copy_settings ROOT. All are private: a dracut or initramfs-tools work
# folder can be open to others, and only root reads them at boot.
autodisc_copy_settings()
{
	set -- "$1" /etc/nvme/hostnqn /etc/nvme/hostid
	# Just those that count here, and so none that nvme-cli has converted.
	autodisc_files=$(autodisc_setting files 2>/dev/null) || [ $? = 3 ] || return
	while IFS= read -r autodisc_file; do
		case $autodisc_file in
		/etc/nvme/tls-keys)	;;
		/etc/nvme/*)		set -- "$@" "$autodisc_file" ;;
		esac
	done <<-EOF
		$autodisc_files
	EOF
	if autodisc_wants_tls; then
		set -- "$@" /etc/nvme/tls-keys /etc/tlshd.conf /etc/tlshd/config
	fi
	autodisc_root=$1
	shift
	for autodisc_file; do
		[ -f "$autodisc_file" ] || continue
		# In dracut, "install" alone is the name of a function.
		command install -D -p -m 600 "$autodisc_file" "$autodisc_root$autodisc_file" ||
			return
	done
}
