# SPDX-License-Identifier: GPL-2.0

ccflags-y += -I$(src) -I$(srctree)/include/uapi/linux

obj-$(CONFIG_NVME_AUTODISC) += nvme-autodisc.o

nvme-autodisc-y := main.o

nvme-autodisc-y += $(addprefix core/, route.o status.o step.o)

nvme-autodisc-y += $(addprefix policy/, params.o policy.o routing.o)

nvme-autodisc-y += $(addprefix fabrics/, intree.o namespace.o options.o psk.o sysfs.o)

nvme-autodisc-y += $(addprefix connect/, port.o socket.o trial.o)

nvme-autodisc-y += $(addprefix paths/, connect.o create.o ctrl.o disk.o existing.o keep.o mend.o outdated.o path.o queue.o retire.o secrets.o subsys.o user.o)

nvme-autodisc-y += $(addprefix discovery/, discovery.o endpoint.o entry.o logpage.o)

nvme-autodisc-y += $(addprefix netlink/, attrs.o netlink.o report.o)

nvme-autodisc-$(if $(CONFIG_NVME_AUTODISC_KUNIT_TEST),y) += tests/exports.o
obj-$(CONFIG_NVME_AUTODISC_KUNIT_TEST) += tests/
