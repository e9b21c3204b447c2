#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""What the generators put in an image, and when they refuse to make one."""

import unittest

import builder
import lab
from keys import DHCHAP_SECRET, DHCHAP_SETTINGS, TLS_KEY_FILE, TLS_SETTINGS

BOOTED_THIS_WAY = f"pretend_command_line {lab.DHCP}"
MODULE = "$(modinfo -k $RELEASE -n nvme-autodisc)"
REMOVE_MODULE = f"rm {MODULE}; depmod $RELEASE"


class Images(unittest.TestCase):
    def inspect(self, prepare, script):
        return builder.shell(f"""{prepare}
            make_image {self.generator} /tmp/image >&2
            unpack_image /tmp/image /tmp/tree
            cd /tmp/tree
            {script}""").split()

    def refuses(self, prepare, reason):
        output = builder.shell(f"""{BOOTED_THIS_WAY}; {prepare}
            make_image {self.generator} /tmp/image 2>&1 && exit 1
            test ! -s /tmp/image""")
        self.assertRegex(output, f"this host needs it to boot, but .*{reason}")

    def test_less_than_a_mebibyte_is_added(self):
        size = """find -type f -printf '%s\\n' |
            awk '{ sum += $1 } END { print sum }'
            stat -c %s /tmp/image"""
        ours = self.inspect("", size)
        theirs = self.inspect(self.without_us, size)
        unpacked, packed = (int(a) - int(b) for a, b in zip(ours, theirs))
        lab.comment(
            f"adds {unpacked >> 10} KiB, or {packed >> 10} KiB packed")
        self.assertGreater(packed, 0)
        self.assertLess(unpacked, 1024 * 1024)

    def test_tls_keys_stay_out_unless_tls_is_set(self):
        self.assertEqual(
            self.inspect(TLS_KEY_FILE,
                         "find -name '*tlshd*' -o -name tls-keys"), [])

    def test_image_with_tls_keys_is_private(self):
        self.assertEqual(
            self.inspect(
                TLS_SETTINGS, "stat -c %a /tmp/image; "
                "find -name @tlshd -o -name tls-keys | sed 's,.*/,,' | sort"),
            ["600", "@tlshd", "tls-keys"])

    def test_secret_makes_an_existing_image_private(self):
        self.assertEqual(
            self.inspect(
                f"{DHCHAP_SETTINGS}; install -m 644 /dev/null /tmp/image",
                f"stat -c %a /tmp/image $(grep -rlF {DHCHAP_SECRET} .)"),
            ["600", "600"])

    def test_missing_module_is_fatal_where_root_needs_it(self):
        self.refuses(REMOVE_MODULE, "there is no module")

    def test_module_for_another_kernel_is_fatal(self):
        self.refuses(
            f"""file={MODULE}
            xz -dc $file | sed s/vermagic=6/vermagic=5/ >${{file%.xz}}
            {REMOVE_MODULE}""", "was built for kernel 5")

    def test_unsigned_module_is_fatal_where_signatures_are_enforced(self):
        self.refuses(
            f"""file={MODULE}; unxz $file
            strip -g ${{file%.xz}}; depmod $RELEASE
            mount -t tmpfs none /sys/module
            mkdir -p /sys/module/module/parameters
            echo Y >/sys/module/module/parameters/sig_enforce""",
            "is not signed")

    def test_bad_settings_are_fatal(self):
        self.refuses("echo nonsense >>/etc/nvme/autodisc.conf",
                     "autodisc.conf:")

    def test_tls_without_tlshd_is_fatal(self):
        self.refuses(f"{TLS_SETTINGS}; rm /usr/sbin/tlshd",
                     "install ktls-utils")

    def test_missing_module_is_a_warning_elsewhere(self):
        self.assertIn(
            "left out of the image",
            builder.shell(
                f"{REMOVE_MODULE}; make_image {self.generator} /tmp/image 2>&1")
        )


class InitramfsTools(Images):
    generator = "initramfs-tools"
    without_us = ("rm /usr/share/initramfs-tools/{*,scripts/*}/nvme-autodisc; "
                  "echo nvme-tcp >>/etc/initramfs-tools/modules")


class Dracut(Images):
    generator = "dracut"
    without_us = (
        "rm -r /usr/lib/dracut/modules.d/95nvme-autodisc; printf '%s\\n' "
        "'add_dracutmodules+=\" network \"' 'add_drivers+=\" nvme-tcp \"' "
        ">/etc/dracut.conf.d/test.conf")


lab.main(InitramfsTools, Dracut)
