# SPDX-License-Identifier: GPL-2.0

ccflags-y += -I$(src)/.. -I$(srctree)/include/uapi/linux

obj-$(CONFIG_NVME_AUTODISC_KUNIT_TEST) += nvme-autodisc-test.o
nvme-autodisc-test-y := events.o logpage.o options.o policy.o
