# SPDX-License-Identifier: GPL-2.0
$(eval $(call program,nvme-autodiscd,daemon,libmnl libcares libseccomp))

# lend.c embeds the stub, which has no C library and so takes none of the flags.
STUB := $(O)/helper/daemon/memory-stub

$(STUB): helper/daemon/stub/stub.c
	@mkdir -p $(@D)
	$(CC) -Os -s -static -nostdlib -fno-stack-protector \
		-fno-asynchronous-unwind-tables -o $@ $< \
		-Wl,-e,stub_start,--build-id=none,-z,noseparate-code

$(O)/helper/daemon/lend.o: $(STUB)
$(O)/helper/daemon/lend.o: private ALL_CFLAGS += -fno-lto -Wa,-I$(dir $(STUB))
