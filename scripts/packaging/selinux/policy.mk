# SPDX-License-Identifier: GPL-2.0
#
# The SELinux module. It is not a part of "install", and is not loaded by this.

SELINUX_MAKEFILE ?= /usr/share/selinux/devel/Makefile
selinuxdir	?= $(prefix)/share/selinux/packages

$(O)/selinux/nvme_autodisc.pp: $(wildcard scripts/packaging/selinux/nvme_autodisc.*)
	@test -e $(SELINUX_MAKEFILE) || { \
		echo "No $(SELINUX_MAKEFILE): install selinux-policy-dev or -devel." >&2; \
		exit 1; }
	@mkdir -p $(@D)
	cp $^ $(@D)
	env -u MAKEFLAGS $(MAKE) -s -C $(@D) -f $(SELINUX_MAKEFILE) $(@F)

selinux: $(O)/selinux/nvme_autodisc.pp

install-selinux: $(O)/selinux/nvme_autodisc.pp
	install -D -m 644 -t $(DESTDIR)$(selinuxdir) $<

.PHONY: selinux install-selinux
