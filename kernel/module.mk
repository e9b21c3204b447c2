# SPDX-License-Identifier: GPL-2.0
#
# Kbuild writes beside the sources, so each kernel gets a tree of links to them.

KRELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
		$(KDIR)/include/generated/utsrelease.h 2>/dev/null)
MODULE_O = $(abspath $(O))/module/$(KRELEASE)
MODULE_SOURCES := Kbuild VERSION $(wildcard uapi/*.h kernel/*.[ch] kernel/*/*.[ch] \
		kernel/compat/*.sh kernel/compat/*/*.h)

# Kbuild has an O= of its own.
module: MAKEOVERRIDES := $(filter-out O=%,$(MAKEOVERRIDES))
module:
	@test -n "$(KRELEASE)" || { \
		echo "No kernel headers in $(KDIR): install them, or set KDIR." >&2; \
		exit 1; }
	@test ! -d $(MODULE_O) || find $(MODULE_O) -xtype l -delete
	@mkdir -p $(addprefix $(MODULE_O)/,$(sort $(dir $(MODULE_SOURCES))))
	@for f in $(MODULE_SOURCES); do ln -sf "$(CURDIR)/$$f" $(MODULE_O)/$$f; done
	env -u O $(MAKE) -C $(KDIR) M=$(MODULE_O) modules

install-module: module
	install -D -m 644 -t $(DESTDIR)$(moduledir)/$(KRELEASE)/updates \
		$(MODULE_O)/nvme-autodisc.ko
	$(if $(DESTDIR),,depmod $(KRELEASE))

.PHONY: module install-module
