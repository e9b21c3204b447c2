# SPDX-License-Identifier: GPL-2.0

ccflags-y += -I$(src) -I$(srctree)/include/uapi/linux

obj-$(CONFIG_NVME_AUTODISC) += nvme-autodisc.o

nvme-autodisc-y := main.o
nvme-autodisc-y += $(addprefix core/, route.o status.o step.o)
nvme-autodisc-y += $(addprefix policy/, params.o policy.o routing.o)
nvme-autodisc-y += $(addprefix fabrics/, ctrl.o delete.o intree.o options.o psk.o sysfs.o)
nvme-autodisc-y += $(addprefix connect/, connect.o path.o port.o socket.o trial.o)
nvme-autodisc-y += $(addprefix reconcile/, act.o adopt.o decide.o disk.o observe.o subsys.o)
nvme-autodisc-y += $(addprefix discovery/, discovery.o endpoint.o entry.o logpage.o \
	registration.o)
nvme-autodisc-y += $(addprefix netlink/, attrs.o netlink.o report.o)

nvme-autodisc-$(if $(CONFIG_NVME_AUTODISC_KUNIT_TEST),y) += tests/exports.o
obj-$(CONFIG_NVME_AUTODISC_KUNIT_TEST) += tests/
