# SPDX-License-Identifier: GPL-2.0

ccflags-y += -I$(src) -I$(srctree)/include/uapi/linux

obj-$(CONFIG_NVME_AUTODISC) += nvme-autodisc.o

nvme-autodisc-y := attrs.o choose.o connect.o counters.o ctrl.o discovery.o \
		   endpoint.o endpoint_attrs.o entry.o existing.o link.o \
		   logpage.o main.o netlink.o options.o policy.o policy_attrs.o \
		   portal.o probe.o psk.o registration.o report.o retire.o \
		   route.o status.o fabrics/intree.o fabrics/sysfs.o

nvme-autodisc-$(if $(CONFIG_NVME_AUTODISC_KUNIT_TEST),y) += tests/exports.o
obj-$(CONFIG_NVME_AUTODISC_KUNIT_TEST) += tests/
