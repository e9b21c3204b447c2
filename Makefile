# SPDX-License-Identifier: GPL-2.0
#
#   make			the programs, in $(O)
#   make module KDIR=K		the module, in $(O)/module/RELEASE
#   make install		both, below $(DESTDIR)$(prefix)
#   make uninstall		removes them again, but for the settings
#   make html			the manual, in $(O)/html
#   make deb, make rpm		packages, in $(O)/deb and $(O)/rpm

VERSION	:= $(shell cat VERSION)

O	?= build
KDIR	?= /lib/modules/$(shell uname -r)/build

prefix		?= /usr/local
sbindir		?= $(prefix)/sbin
# kmod does not look below /usr/local.
moduledir	?= $(if $(filter /usr,$(prefix)),/usr)/lib/modules

all: programs

include helper/programs.mk
include kernel/module.mk
-include scripts/packaging/install.mk scripts/packaging/selinux/policy.mk

install: install-programs install-module

html:
	sphinx-build -q -W --keep-going -E Documentation $(O)/html

rpm:
	scripts/packaging/rpm/build-rpms $(O)/rpm $(RPMFLAGS)

clean:
	rm -rf $(O)

.PHONY: all install html rpm clean
.DELETE_ON_ERROR:
