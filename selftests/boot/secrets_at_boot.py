#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""Booting with TLS, and with DH-HMAC-CHAP."""

import builder
import lab
from keys import DHCHAP_SECRET, DHCHAP_SETTINGS, TLS_KEYS, TLS_SETTINGS
from lab import HOSTNQN, NQN, NVMET, SHELL, SUBSYSTEM

TLS_PORT = f"{NVMET}/ports/2/subsystems"


class Tls(lab.Lab):
    @classmethod
    def prepare(cls):
        cls.image = builder.image(cls.generator, TLS_SETTINGS)

    @classmethod
    def arrange(cls):
        cls.target.run(
            f"echo '{TLS_KEYS}' >/run/keys; "
            "nvme tls --import --keyfile /run/keys; "
            "tlshd -s >/run/tlshd.log 2>&1 &")
        cls.target.serve_dhcp()
        cls.target.add_port(1, "192.0.2.1")
        cls.target.announce()

    def test_plain_target_of_the_same_nqn_is_passed_over(self):
        # The real target comes only after the plain one has had its chance.
        self.boot(lab.DHCP + " autodisc.reconnect-delay=1" + SHELL, self.image)
        self.host.expect(r"8009[^\n]*TLS|TLS[^\n]*8009")
        self.target.add_port(2, "192.0.2.1", 4420, tls=True)
        self.host.await_shell()
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.assertEqual([(path["port"], path["tls"])
                          for path in self.host.paths()], [(4420, True)])
        self.assertEqual(self.host.connections(), 1)

    def test_root_reconnects_with_nothing_cached(self):
        self.host.run(
            "echo 3 >/proc/sys/vm/drop_caches; echo 7 >/proc/sys/kernel/printk")
        self.target.run(f"rm {TLS_PORT}/*")
        self.host.expect("Failed reconnect attempt")
        self.target.run(f"ln -s {SUBSYSTEM} {TLS_PORT}/")
        self.host.run("echo 1 >/proc/sys/kernel/printk; md5sum /usr/bin/perl")
        self.assertNotIn("I/O error", self.host.run("dmesg"))


class TlsInitramfsTools(Tls):
    generator = "initramfs-tools"


class TlsDracut(Tls):
    generator = "dracut"


class Dhchap(lab.Lab):
    @classmethod
    def prepare(cls):
        cls.image = builder.image("initramfs-tools", DHCHAP_SETTINGS)

    def test_secret_in_the_image_opens_the_target(self):
        self.target.run(f"""echo 0 >{SUBSYSTEM}/attr_allow_any_host
            mkdir {NVMET}/hosts/{HOSTNQN}
            echo {DHCHAP_SECRET} >{NVMET}/hosts/{HOSTNQN}/dhchap_key
            ln -s {NVMET}/hosts/{HOSTNQN} {SUBSYSTEM}/allowed_hosts/""")
        self.boot(lab.DHCP + SHELL, self.image).await_shell()
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.assertIn("authenticated", self.host.run("dmesg"))


lab.main(TlsInitramfsTools, TlsDracut, Dhchap)
