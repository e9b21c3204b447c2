# SPDX-License-Identifier: GPL-2.0
#
# Builds $(TESTS) in $(OUT), against a copy of helper/ compiled with $(SANITIZE).

TOP	:= ../..
O	?= $(TOP)/build
OUT	:= $(abspath $(O))/$(SUITE)

PKG_CONFIG ?= pkg-config

FLAGS	:= -std=gnu11 -O1 -g -D_GNU_SOURCE -DVERSION='"test"' -I$(TOP)/helper \
	   -I$(TOP)/uapi -Wall -Wextra -Wno-unused-parameter \
	   -Wno-missing-field-initializers $(if $(WERROR),-Werror) $(SANITIZE)
LIBS	:= $(shell $(PKG_CONFIG) --libs $(TEST_LIBS) libmnl json-c)

SOURCES	:= $(filter-out %/main.c %/lend.c,$(wildcard $(TOP)/helper/*/*.c)) \
	   $(wildcard $(TOP)/helper/announce/*/*.c $(TOP)/selftests/$(SUITE)/support/*.c)
OBJECTS	:= $(SOURCES:$(TOP)/%.c=$(OUT)/%.o)

all: $(TESTS:%=$(OUT)/%)

$(TESTS:%=$(OUT)/%): $(OUT)/%: $(OUT)/selftests/$(SUITE)/%.o $(OUT)/libhelper.a
	$(CC) $(FLAGS) $(TEST_LDFLAGS) -Wl,--as-needed -o $@ $^ $(LIBS)

$(OUT)/libhelper.a: $(OBJECTS)
	@rm -f $@
	@$(AR) rcsP $@ $^

$(OUT)/%.o: $(TOP)/%.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(OUT)/*/*/*.d $(OUT)/*/*/*/*.d $(OUT)/*/*/*/*/*.d)

.PHONY: all check
.DELETE_ON_ERROR:
