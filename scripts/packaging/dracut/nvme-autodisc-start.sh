#!/bin/sh
# SPDX-License-Identifier: GPL-2.0

if nvme-autodisc-boot start; then
	nvme-autodisc-keep-network
fi
