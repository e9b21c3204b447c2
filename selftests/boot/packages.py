#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""The Debian packages and "make install", without a guest."""

import re
import unittest

import builder
import lab


class Packages(unittest.TestCase):
    def test_lintian_finds_no_error(self):
        lab.comment(
            builder.shell(
                "lintian --allow-root --fail-on error /out/deb/*.changes"))

    def test_installing_enables_nothing(self):
        states = builder.shell(
            "systemctl is-enabled nvme-autodisc nvmet-announce || :")
        self.assertEqual(states.split(), ["disabled", "disabled"])

    def test_units_are_valid_and_confined(self):
        self.assertEqual(
            builder.shell("""cd /usr/lib/systemd/system
            systemd-analyze verify nvme-autodisc* nvmet-announce* 2>&1
            systemd-analyze security --offline=yes --threshold=40 \\
                nvme-autodisc.service nvmet-announce.service >&2"""), "")

    def test_every_example_in_the_settings_file_is_accepted(self):
        settings = builder.shell(
            """sed -i 's/^#\\([a-z[]\\)/\\1/' /etc/nvme/autodisc.conf
            nvme-autodisc check-config""")
        self.assertRegex(settings, r"queue-size *= *512")

    def complete(self, line):
        words = line.split(" ")
        return builder.shell(f"""set +e
            . /usr/share/bash-completion/bash_completion
            . /usr/share/bash-completion/completions/{words[0]}
            COMP_LINE='{line}' COMP_POINT={len(line)}
            COMP_CWORD={len(words) - 1}
            COMP_WORDS=({' '.join(map(repr, words))})
            _nvme_autodisc {words[0]}
            echo "${{COMPREPLY[@]}}" """).split()

    def test_completion_offers_commands_flags_and_choices(self):
        self.assertEqual(self.complete("nvme-autodisc st"), ["status"])
        self.assertEqual(self.complete("nvme-autodisc wait --ti"),
                         ["--timeout"])
        self.assertEqual(self.complete("nvme-autodiscd --mode "),
                         ["auto", "both", "dns", "mdns"])
        self.assertEqual(self.complete("nvmet-announce --ch"), ["--check"])

    def test_completion_knows_the_commands_for_servers(self):
        for line, words in {
                "nvme-autodisc o": ["offline", "online", "owns"],
                "nvme-autodisc offline l": ["lo"],
                "nvme-autodisc adopt --j": ["--json"],
                "nvme-autodisc metrics --o": ["--output"],
                "nvme-autodisc report --j": ["--json"],
                "nvme-autodisc status --c": ["--check"],
                "nvme-autodiscd --iopolicy r": ["round-robin"]}.items():
            self.assertEqual(self.complete(line), words)

    def test_settings_survive_make_install_without_rst2man(self):
        self.assertEqual(
            builder.shell("""mkdir -p /tmp/to/etc/nvme
            echo mine >/tmp/to/etc/nvme/autodisc.conf
            cd /source
            make install-support O=/tmp/build DESTDIR=/tmp/to RST2MAN= >&2
            cat /tmp/to/etc/nvme/autodisc.conf
            cd /tmp/to/usr/local/lib/systemd/system
            grep ^ExecStart= nvme-autodisc.service"""
                          ), "mine\nExecStart=/usr/local/sbin/nvme-autodiscd\n")

    def test_package_has_the_version_of_the_programs(self):
        package = builder.shell("dpkg-query -W nvme-autodisc")
        program = builder.shell("nvme-autodisc --version")
        self.assertEqual(package.split()[-1],
                         re.search(r"\d[\d.]+", program)[0])


lab.main(Packages)
