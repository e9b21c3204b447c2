# SPDX-License-Identifier: GPL-2.0
$(eval $(call program,nvme-autodiscd,daemon,libmnl json-c))

# The daemon carries two static programs, which take none of the usual flags.
STUB	:= $(O)/helper/daemon/stub/stub
SHORTCUT := $(O)/helper/daemon/shortcut/shortcut
SMALL	:= -Os -s -static -fno-stack-protector -fno-asynchronous-unwind-tables \
	   -Wl,--build-id=none,-z,noseparate-code
BARE	:= $(filter x86_64-% aarch64-%,$(filter-out %x32,$(shell $(CC) -dumpmachine)))

$(STUB): helper/daemon/stub/stub.c
	@mkdir -p $(@D)
	$(CC) $(SMALL) -nostdlib -o $@ $< -Wl,-e,stub_start

$(SHORTCUT): helper/daemon/shortcut/shortcut.c $(if $(BARE),helper/daemon/shortcut/bare.c) \
	     helper/daemon/shortcut/shortcut.h helper/client/run.h
	@mkdir -p $(@D)
	$(CC) $(SMALL) $(if $(BARE),-nostdlib -fno-builtin) -Ihelper -o $@ $(filter %.c,$^)

$(STUB)-image.o $(SHORTCUT)-image.o: %-image.o: helper/daemon/image.S %
	$(CC) $(CFLAGS) -DFILE='"$*"' -DSTART=$(*F)_image -DEND=$(*F)_image_end -c -o $@ $<

$(O)/nvme-autodiscd: $(STUB)-image.o $(SHORTCUT)-image.o
