# SPDX-License-Identifier: GPL-2.0
"""What scripts/demo, check, run, cache and bench are made of."""
