# SPDX-License-Identifier: GPL-2.0
$(eval $(call program,nvme-autodiscd,daemon,libmnl libseccomp json-c))

# The stub has no C library, and so takes none of the usual flags.
STUB := $(O)/helper/daemon/stub/stub

$(STUB): helper/daemon/stub/stub.c
	@mkdir -p $(@D)
	$(CC) -Os -s -static -nostdlib -fno-stack-protector \
		-fno-asynchronous-unwind-tables -o $@ $< \
		-Wl,-e,stub_start,--build-id=none,-z,noseparate-code

$(STUB)-image.o: helper/daemon/stub/image.S $(STUB)
	$(CC) $(CFLAGS) -DSTUB='"$(STUB)"' -c -o $@ $<

$(O)/nvme-autodiscd: $(STUB)-image.o
