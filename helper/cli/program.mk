# SPDX-License-Identifier: GPL-2.0
$(eval $(call program,nvme-autodisc,cli,libmnl json-c))
