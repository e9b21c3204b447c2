# SPDX-License-Identifier: GPL-2.0
#
# Outside a kernel tree, with the stock back end. kernel/Makefile is for inside.

sources		:= $(wildcard $(addprefix $(src)/kernel/, \
		   *.c fabrics/*.c paths/*.c discovery/*.c netlink/*.c))

obj-m		:= nvme-autodisc.o
nvme-autodisc-y	:= $(patsubst $(src)/%.c,%.o,$(sort $(filter-out %/intree.c,$(sources))))

ccflags-y	:= -I$(src)/kernel -I$(src)/uapi
