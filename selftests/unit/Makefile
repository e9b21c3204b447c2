# SPDX-License-Identifier: GPL-2.0
#
#   make check [TESTS='name reader']	build and run, under ASan and UBSan
#
# Each NAME.c is a cmocka program, and support/*.c is what they share. A test is
# linked with whatever it uses of helper/, but not main.c and lend.c.

SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
SUITE	:= unit
TEST_LIBS := cmocka
TESTS	?= $(basename $(wildcard *.c))

include instrumented.mk

# The module's rules are walked through millions of states, too many for sanitizers.
MODEL	:= $(patsubst $(TOP)/%.c,$(OUT)/%.o,$(TOP)/kernel/reconcile/decide.c \
	   $(wildcard $(TOP)/selftests/unit/support/model/*.c))

$(MODEL): FLAGS += -O2 -fno-sanitize=all -I$(TOP)/kernel
$(OUT)/decide: $(MODEL)

check: all
	@status=0; for test in $(TESTS); do $(OUT)/$$test || status=1; done; \
		exit $$status
