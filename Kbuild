# SPDX-License-Identifier: GPL-2.0
#
# Outside a kernel tree, with the stock back end. kernel/Makefile is for inside.

obj-m		:= nvme-autodisc.o
nvme-autodisc-y	:= $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/kernel/*.c))) \
		   $(addprefix kernel/fabrics/,stock.o sysfs.o uevent.o)

ccflags-y	:= -I$(src)/kernel -I$(src)/uapi
