#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Unicast discovery reads resolv.conf, which systemd-networkd does not write.
# This runs on each turn of the wait for root, so it follows the leases.

autodisc_resolver()
{
	servers='' domains=''
	for file in /run/systemd/netif/state /run/systemd/netif/leases/*; do
		[ -f "$file" ] || continue
		while IFS='=' read -r key value; do
			case $file:$key in
			*/state:DNS)
				servers=$value ;;
			*:DOMAINS | *:DOMAINNAME | *:DOMAIN_SEARCH_LIST)
				domains="$domains $value" ;;
			esac
		done <"$file"
	done
	set -f
	for server in $servers; do
		echo "nameserver $server"
	done
	[ -z "$domains" ] || echo "search$domains"
}

if [ -d /run/nvme-autodisc/initramfs ] && [ -d /run/systemd/netif ]; then
	autodisc_new=$(autodisc_resolver)
	if [ "$autodisc_new" != "${autodisc_old-}" ]; then
		(umask 022 && echo "$autodisc_new" >/etc/resolv.conf.new)
		mv /etc/resolv.conf.new /etc/resolv.conf
		autodisc_old=$autodisc_new
	fi
fi
