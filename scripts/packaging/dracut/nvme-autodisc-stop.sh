#!/bin/sh
# SPDX-License-Identifier: GPL-2.0

nvme-autodisc-boot stop
