# SPDX-License-Identifier: GPL-2.0
#
# The programs behind scripts/bench, on the archive that the product links.

O	?= ../../build
CFLAGS	?= -O2 -g
FLAGS	:= -Wall -Wextra -Wno-unused-parameter -Werror -D_GNU_SOURCE -I../../helper

all: $(addprefix $(O)/bench/,stopwatch parser sender)

$(O)/bench/parser $(O)/bench/sender: traffic.c traffic.h $(O)/libhelper.a
$(O)/bench/parser: LDFLAGS += -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc \
			      -Wl,--wrap=reallocarray,--wrap=strdup

$(O)/bench/%: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter-out %.h,$^)

.PHONY: all
