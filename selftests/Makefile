# SPDX-License-Identifier: GPL-2.0
#
# Works alone, and in a kernel tree as tools/testing/selftests/nvme-autodisc.
# Every SUITE/NAME.c becomes bin/NAME, linked with what it uses of lib/*.c.

LIB_MK	?= $(wildcard ../lib.mk)
OUTPUT	?= $(if $(LIB_MK),$(CURDIR),../build/selftests)

SUITES	:= $(filter-out lib unit fuzz bench bin,$(patsubst %/,%,$(wildcard */)))
SOURCES	:= $(wildcard $(SUITES:=/*.c))
BINS	:= $(addprefix $(OUTPUT)/bin/,$(basename $(notdir $(SOURCES))))
HEADERS	:= $(wildcard lib/*.h $(SUITES:=/*.h) ../uapi/*.h)
SHARED	:= $(wildcard lib/*.c)

# The kernel's runner knows no folders, so each test gets a stub: SUITE-NAME.
TESTS	:= $(shell grep -lE '^. runs-on:.*(6\.1|debug)' /dev/null \
		$(wildcard $(SUITES:=/*.sh) $(SUITES:=/*.py)))
C_TESTS	:= $(shell grep -lE '^ . runs-on:.*(6\.1|debug)' /dev/null $(SOURCES))
stub	= $(OUTPUT)/$(subst /,-,$(basename $(1)))

TEST_CUSTOM_PROGS := $(foreach test,$(TESTS) $(C_TESTS),$(call stub,$(test)))
TEST_FILES	:= lib $(SUITES) $(OUTPUT)/bin
EXTRA_CLEAN	:= $(OUTPUT)/bin $(TEST_CUSTOM_PROGS)

all: $(BINS) $(TEST_CUSTOM_PROGS) | $(OUTPUT)/bin

ifneq ($(LIB_MK),)
include $(LIB_MK)
else
clean:
	$(RM) -r $(EXTRA_CLEAN)
endif

CFLAGS	+= -O2 -g -Wall -Wextra -Wno-unused-parameter $(if $(WERROR),-Werror) \
	   -pthread -D_GNU_SOURCE= -Ilib -I../uapi $(KHDR_INCLUDES) \
	   $(patsubst %,-idirafter %/linux,$(filter-out -%,$(KHDR_INCLUDES))) \
	   -ffunction-sections $(shell pkg-config --cflags libnl-genl-3.0)
LDLIBS	+= -Wl,--gc-sections,--as-needed $(shell pkg-config --libs libnl-genl-3.0)

vpath %.c $(SUITES)

$(BINS): $(OUTPUT)/bin/%: %.c $(SHARED) $(HEADERS) | $(OUTPUT)/bin
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $< $(SHARED) $(LDLIBS)

$(OUTPUT)/bin:
	mkdir -p $@

define stub_rule
$(call stub,$(1)): | $(OUTPUT)/bin
	printf '#!/bin/sh\nexec "$$$${0%%/*}/$(2)" "$$$$@"\n' >$$@
	chmod +x $$@
endef

$(foreach test,$(TESTS),$(eval $(call stub_rule,$(test),$(test))))
$(foreach test,$(C_TESTS),$(eval \
	$(call stub_rule,$(test),bin/$(basename $(notdir $(test))))))

.PHONY: all clean
