# SPDX-License-Identifier: GPL-2.0
#
# What "make install" adds to the programs and the module.

sysconfdir	?= /etc
pkglibdir	?= $(prefix)/lib/nvme-autodisc
systemddir	?= $(prefix)/lib/systemd
udevdir		?= $(prefix)/lib/udev
mandir		?= $(prefix)/share/man
completiondir	?= $(prefix)/share/bash-completion/completions
# The initramfs generators look nowhere else, whatever the prefix.
dracutdir	?= /usr/lib/dracut/modules.d/95nvme-autodisc
initramfsdir	?= /usr/share/initramfs-tools

RST2MAN		?= $(shell command -v rst2man || command -v rst2man.py)

PKG		:= scripts/packaging
MAN_PAGES	:= $(patsubst Documentation/%.rst,$(O)/%,$(wildcard Documentation/man/*.[1-8].rst))

# $(call put,MODE,SOURCE,TARGET): the sources are written for the prefix /usr.
define put
	install -D -m $(1) $(2) $(DESTDIR)$(3)
	@sed -i -e 's|/usr/sbin/nvme|$(sbindir)/nvme|g' -e 's|@sbindir@|$(sbindir)|g' \
		-e 's|/usr/lib/nvme-autodisc|$(pkglibdir)|g' $(DESTDIR)$(3)

endef

# $(call put_all,MODE,SOURCES,FOLDER)
put_all = $(foreach f,$(wildcard $(2)),$(call put,$(1),$(f),$(3)/$(notdir $(f))))

$(O)/man/%: Documentation/man/%.rst
	@mkdir -p $(@D)
	$(RST2MAN) $< $@

man: $(if $(RST2MAN),$(MAN_PAGES))
	$(if $(RST2MAN),,@echo "No rst2man (python3-docutils): leaving out the man pages." >&2)

install-man: man
	$(foreach f,$(if $(RST2MAN),$(MAN_PAGES)),\
		$(call put,644,$(f),$(mandir)/man$(subst .,,$(suffix $(f)))/$(notdir $(f))))

# Never overwrites what the administrator wrote.
install-settings:
	for f in $(PKG)/autodisc.conf helper/announce/announce.conf; do \
		to=$(DESTDIR)$(sysconfdir)/nvme/$${f##*/}; \
		install -d $$to.d && { test -e $$to || install -m 644 $$f $$to; } || exit; \
	done

install-system:
	$(call put_all,644,$(PKG)/systemd/*.service $(PKG)/systemd/*.timer,$(systemddir)/system)
	$(call put_all,644,$(PKG)/systemd/*.path helper/announce/*.service,$(systemddir)/system)
	install -d $(DESTDIR)$(systemddir)/system/shutdown.target.wants
	ln -sf ../nvme-autodisc-shutdown.service $(DESTDIR)$(systemddir)/system/shutdown.target.wants/
	$(call put_all,644,$(PKG)/prometheus/alerts.yml,$(prefix)/share/nvme-autodisc)
	$(call put_all,755,$(PKG)/systemd/*-generator,$(systemddir)/system-generators)
	$(call put_all,755,$(PKG)/systemd/keep-network $(PKG)/systemd/prepare-network-manager,$(pkglibdir))
	$(call put_all,755,$(PKG)/clean-up,$(pkglibdir))
	$(call put,644,$(PKG)/udev/69-nvme-autodisc.rules.in,$(udevdir)/rules.d/69-nvme-autodisc.rules)
	$(foreach program,$(notdir $(PROGRAMS)),\
		$(call put,644,$(PKG)/completion.bash,$(completiondir)/$(program)))

install-initramfs:
	$(call put_all,755,$(PKG)/initramfs/nvme-autodisc-boot,$(pkglibdir))
	$(call put_all,644,$(PKG)/initramfs/image.sh $(PKG)/initramfs/*.rules,$(pkglibdir))
	$(call put_all,755,$(PKG)/dracut/*.sh,$(dracutdir))
	$(call put,644,$(PKG)/initramfs-tools/conf-hook,$(initramfsdir)/conf-hooks.d/nvme-autodisc)
	$(call put,755,$(PKG)/initramfs-tools/hook,$(initramfsdir)/hooks/nvme-autodisc)
	$(foreach stage,local-top local-bottom init-bottom panic,\
		$(call put,755,$(PKG)/initramfs-tools/$(stage),$(initramfsdir)/scripts/$(stage)/nvme-autodisc))

# The module's sources, for DKMS to build. Not a part of "install".
install-dkms: DKMS_DIR = $(DESTDIR)/usr/src/nvme-autodisc-$(VERSION)
install-dkms:
	for f in $(MODULE_SOURCES); do install -D -m 644 $$f $(DKMS_DIR)/$$f || exit; done
	sed 's/#MODULE_VERSION#/$(VERSION)/' $(PKG)/dkms.conf > $(DKMS_DIR)/dkms.conf

install-support: install-man install-settings install-system install-initramfs
install: install-support

# What an install into an empty folder gives is what there is to remove.
uninstall: STAGE = $(abspath $(O))/uninstall
uninstall:
	$(if $(DESTDIR),,test ! -x $(pkglibdir)/clean-up || $(pkglibdir)/clean-up)
	rm -rf $(STAGE)
	$(MAKE) -s install-programs install-man install-system install-initramfs DESTDIR=$(STAGE)
	find $(STAGE) ! -type d -printf '$(DESTDIR)/%P\0' | xargs -0 rm -f
	find $(STAGE) -type d -name '*nvme-autodisc' -printf '$(DESTDIR)/%P\0' | xargs -0 rm -df
	rm -rf $(STAGE)
	for f in $(DESTDIR)$(moduledir)/*/updates/nvme-autodisc.ko; do \
		test ! -e $$f || { rm $$f $(if $(DESTDIR),,&& depmod $$(basename $${f%/updates/*})); } || exit; \
	done

deb:
	$(PKG)/build-debs $(O)/deb

.PHONY: man deb install-man install-settings install-system install-initramfs \
	install-dkms install-support uninstall
