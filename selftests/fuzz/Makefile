# SPDX-License-Identifier: GPL-2.0
#
#   make check				every target, briefly and repeatably
#   make check TESTS=cache SECONDS=600	one, for so long and from a new seed
#
# Each NAME.c is a libFuzzer target. It starts from seeds/NAME/ and uses
# NAME.dict, where they exist. An input that fails is left in the build folder.

CC	:= clang
SANITIZE := -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
SUITE	:= fuzz
TEST_LDFLAGS := -fsanitize=fuzzer
TESTS	?= $(basename $(wildcard *.c))
RUNS	?= 20000

include ../unit/instrumented.mk

LIMIT	:= $(if $(SECONDS),-max_total_time=$(SECONDS),-seed=1 -runs=$(RUNS))

check: $(TESTS:%=fuzz-%)

fuzz-%: $(OUT)/%
	@rm -rf $<.corpus && mkdir $<.corpus
	@$< $(LIMIT) -timeout=60 -close_fd_mask=3 -artifact_prefix=$<- \
		$(addprefix -dict=,$(wildcard $*.dict)) $<.corpus \
		$(wildcard seeds/$*) >$<.log 2>&1 || { tail -n 60 $<.log; exit 1; }
	@echo "$*: $$(tail -n 1 $<.log)"
