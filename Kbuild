# SPDX-License-Identifier: GPL-2.0
#
# Outside a kernel tree, with the stock back end. kernel/Makefile is for inside.

sources		:= $(wildcard $(src)/kernel/*.c $(src)/kernel/*/*.c)
compat		:= $(src)/kernel/compat

obj-m		:= nvme-autodisc.o
nvme-autodisc-y	:= $(patsubst $(src)/%.c,%.o,$(sort \
		   $(filter-out %/intree.c $(src)/kernel/tests/%,$(sources))))

ccflags-y	:= -I$(src)/kernel -I$(src)/uapi -idirafter $(compat) \
		   -I$(obj) -include $(compat)/compat.h
ccflags-y	+= -DAD_VERSION='"$(shell cat $(src)/VERSION)"'

quiet_cmd_features = GEN     $@
      cmd_features = $(CONFIG_SHELL) $< $(objtree)/Module.symvers $(CC) \
		     $(NOSTDINC_FLAGS) $(LINUXINCLUDE) -idirafter $(compat) \
		     -include linux/compiler_types.h $(KBUILD_CPPFLAGS) \
		     $(KBUILD_CFLAGS) $(KBUILD_CFLAGS_MODULE) \
		     $(call cc-option,-ferror-limit=0) \
		     -DKBUILD_MODNAME='"nvme_autodisc"' >$@

$(obj)/features.h: $(compat)/features.sh \
		   $(wildcard $(objtree)/Module.symvers $(objtree)/.config) FORCE
	$(call if_changed,features)

$(addprefix $(obj)/,$(nvme-autodisc-y)): $(obj)/features.h
targets		+= features.h
