#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""Root comes back with nothing but memory: no cached file, and no path."""

import contextlib

import builder
import lab
from keys import DHCHAP_SECRET, DHCHAP_SETTINGS, NEXT_SECRET, SETTINGS
from lab import HOSTNQN, NQN, NVMET, SUBSYSTEM

SHORTCUT = "/run/nvme-autodisc/modprobe/modprobe"
HOST = f"{NVMET}/hosts/{HOSTNQN}"
PORT = f"{NVMET}/ports/2/subsystems"
READ = "md5sum /usr/bin/perl"


class Healing(lab.Lab):
    @classmethod
    def prepare(cls):
        cls.image = builder.image("initramfs-tools", DHCHAP_SETTINGS)

    @classmethod
    def arrange(cls):
        cls.target.edit_root(DHCHAP_SETTINGS.replace("/etc/", "etc/"))
        cls.target.run(f"""echo 0 >{SUBSYSTEM}/attr_allow_any_host
            mkdir {HOST} {SUBSYSTEM}-other
            echo {DHCHAP_SECRET} >{HOST}/dhchap_key
            ln -s {HOST} {SUBSYSTEM}/allowed_hosts/""")
        cls.target.serve_dhcp()
        cls.target.add_port(1, "192.0.2.1")
        cls.target.announce()
        cls.boot(lab.DHCP, cls.image).log_in()
        cls.host.run("systemctl start nvme-autodisc")
        cls.content = cls.host.run(READ)

    @contextlib.contextmanager
    def outage(self, start, sign="Failed reconnect attempt", meanwhile=":"):
        """The block ends the outage, which a read and a write must outlast."""
        host = self.host
        host.until("nvme-autodisc status | grep ' 1 of 1 live '")
        host.until("nvme-autodisc status | grep 'anchor nvme.*live'")
        host.run("echo 7 >/proc/sys/kernel/printk")
        host.forget_files()
        # The shell has its part in memory again before the disk goes.
        host.type(f"echo armed'!'; read; {meanwhile}; {READ} >/read; sync; "
                  "echo 1 >/proc/sys/kernel/printk; echo healed'!'")
        host.expect("armed!")
        self.target.run(start)
        host.expect(sign)
        host.type("")
        yield
        host.expect("healed!")
        self.assertEqual(host.run("cat /read"), self.content)
        self.assertEqual(host.disk_errors(), [])

    def refusal(self, meanwhile=":"):
        with self.outage(f"ln -sf {SUBSYSTEM}-other {PORT}; rm {PORT}/{NQN}",
                         "Removing controller", meanwhile):
            self.target.run(f"ln -s {SUBSYSTEM} {PORT}; rm {PORT}/{NQN}-other")

    def test_what_is_kept_in_memory_is_small(self):
        sizes = self.host.run(f"""stat -c %s {SHORTCUT}
            for pid in $(pgrep -x nvme-autodiscd); do
                cd /proc/$pid
                awk '/^(VmLck|Pss):/ {{ print $2 }}' status smaps_rollup
            done""")
        shortcut, *rest = map(int, sizes.split())
        locked, pss = rest[::2], sum(rest[1::2])
        lab.comment(f"shortcut {shortcut} bytes, locked {locked} KiB, "
                    f"PSS {pss} KiB")
        self.assertEqual([size > 0 for size in locked], [True, True])
        self.assertLess(shortcut, 4096)
        self.assertLess(pss, 2048)

    def test_other_modules_still_load_on_demand(self):
        self.assertEqual(self.host.run("sysctl -n kernel.modprobe"), SHORTCUT)
        self.host.run("test ! -e /sys/module/veth; ip link add v0 type veth; "
                      "ip link delete v0")

    def test_target_returns_at_a_new_address(self):
        with self.outage(f"rm {NVMET}/ports/1/subsystems/*"):
            self.target.run("ip address flush dev eth0 scope global; "
                            "ip address add 192.0.2.9/24 dev eth0")
            self.target.add_port(2, "192.0.2.9")
        self.assertEqual(
            [p["address"] for p in self.host.paths() if p["state"] == "live"],
            ["192.0.2.9"])

    def test_target_refuses_at_first(self):
        self.refusal()

    def test_target_returns_with_a_rotated_key(self):
        self.host.run(f"sed -i 's|{DHCHAP_SECRET}|{NEXT_SECRET}|' {SETTINGS}")
        self.target.run(f"echo {NEXT_SECRET} >{HOST}/dhchap_key")
        self.host.run("systemctl reload nvme-autodisc")
        self.host.until(
            f"grep -F {NEXT_SECRET} /sys/class/nvme/*/dhchap_secret")
        with self.outage(f"rm {PORT}/*"):
            self.target.run(f"ln -s {SUBSYSTEM} {PORT}")

    def test_daemon_is_killed_during_the_outage(self):
        pid = self.host.status()["daemon"]["pid"]
        self.refusal(f"kill -KILL {pid}")
        self.host.until("nvme-autodisc status --json | "
                        f"jq -e '.daemon.running and .daemon.pid != {pid}'")
        self.assertEqual(self.host.run("sysctl -n kernel.modprobe"), SHORTCUT)

    def test_stopping_undoes_it_all(self):
        self.host.run("systemctl stop nvme-autodisc")
        self.host.until("test ! -e /run/nvme-autodisc/modprobe")
        self.assertEqual(self.host.run("sysctl -n kernel.modprobe"),
                         "/sbin/modprobe")


lab.main(Healing)
