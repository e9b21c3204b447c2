# SPDX-License-Identifier: GPL-2.0
"""For Sphinx, as "make html" runs it."""

from pathlib import Path

project = "nvme-autodisc"
release = (Path(__file__).parents[1] / "VERSION").read_text().strip()
highlight_language = "none"
html_show_copyright = False
# Or the two dashes of an option would become one.
smartquotes = False
