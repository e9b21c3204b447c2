# SPDX-License-Identifier: GPL-2.0
#
# A program is the sources of its folder, plus what it uses of the archive.

PKG_CONFIG	?= pkg-config
CFLAGS		?= -O2 -g -fstack-protector-strong -D_FORTIFY_SOURCE=2
LDFLAGS		?= -Wl,-z,relro,-z,now

ALL_CPPFLAGS	= -D_GNU_SOURCE -DVERSION='"$(VERSION)"' -Ihelper -Iuapi $(CPPFLAGS)
ALL_CFLAGS	= -std=gnu11 -Wall -Wextra -Wno-unused-parameter -Wshadow \
		  -Wmissing-prototypes -Wformat=2 -Wvla $(if $(WERROR),-Werror) \
		  -ffunction-sections -fdata-sections $(CFLAGS)
ALL_LDFLAGS	= -Wl,--gc-sections,--as-needed $(LDFLAGS)

objects	= $(patsubst %.c,$(O)/%.o,$(wildcard $(1:%=helper/%/*.c)))
libs	= $(shell $(PKG_CONFIG) --libs $(1))

ARCHIVE		:= $(O)/libhelper.a
PROGRAMS	:=

# $(call program,NAME,FOLDERS,LIBRARIES)
define program
PROGRAMS += $(O)/$(1)
$(O)/$(1): $(call objects,$(2)) $(ARCHIVE)
	$$(CC) $$(ALL_CFLAGS) $$(ALL_LDFLAGS) -o $$@ $$^ $$(call libs,$(3))
endef

include $(wildcard helper/*/program.mk)

programs: $(PROGRAMS)

$(ARCHIVE): $(call objects,base client dns dnssd profile settings state)
	rm -f $@
	$(AR) rcsP $@ $^

$(O)/%.o: %.c VERSION
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

install-programs: programs
	install -D -t $(DESTDIR)$(sbindir) $(PROGRAMS)

-include $(wildcard $(O)/helper/*/*.d $(O)/helper/*/*/*.d)

.PHONY: programs install-programs
