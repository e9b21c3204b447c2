#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""The commands of server.rst, on a host with systemd and a local root disk.

The port on link 0 has all subsystems but "right". That on link 1 has "right",
and a second path to "plain".
"""

import json
import os
import re
import textwrap
import time

import builder
import lab
from harness import kernel
from harness.util import TOP
from keys import DHCHAP_SECRET
from lab import ADDRESSES, HOSTNQN, NVMET

PAGE = (TOP / "Documentation/server.rst").read_text()
CONNECT, MOUNT, STOP, DEPEND, RE_ADD, WATCH, SWITCH, ENCRYPT = [
    textwrap.dedent(block).strip()
    for block in re.findall(r"code-block:: sh\n((?:\n|   .*\n)+)", PAGE)
]
NQN = "nqn.2026-12.org.example"
PORTS = [["plain", "needed", "lvm", "luks", "left"], ["right", "plain"]]
LATE = ["plain", "lvm", "luks", "mirror"]
MOUNTS = [*LATE, "needed"]
MODPROBE = "/sbin/modprobe"
SHORTCUT = "/run/nvme-autodisc/modprobe"
GENERATOR = "/usr/lib/systemd/system-generators/nvme-autodisc-generator"
# The root disk has only its own kernel's modules, so the image loads them all.
MODULES = ("printf '%s\\n' nvme-autodisc raid1 dm-crypt xts ecb aes sha256 "
           "hmac algif_skcipher algif_hash virtio_net autofs4 "
           ">>/etc/initramfs-tools/modules")


class Server(lab.Lab):
    generator = "initramfs-tools"
    kernel = None

    @classmethod
    def prepare(cls):
        cls.image = builder.image(cls.generator)

    @classmethod
    def export(cls, name, *links):
        cls.target.run(f"""mkdir -p {NVMET}/subsystems/{NQN}:{name}/namespaces/1
            cd {NVMET}/subsystems/{NQN}:{name}
            truncate -s 48M /run/{name}
            echo 1 >attr_allow_any_host
            echo -n /run/{name} >namespaces/1/device_path
            echo 1 >namespaces/1/buffered_io
            echo 1 >namespaces/1/enable""")
        for link in links:
            cls.target.run(f"ln -s {NVMET}/subsystems/{NQN}:{name} "
                           f"{NVMET}/ports/{link + 1}/subsystems")

    @classmethod
    def arrange(cls):
        cls.target.run("mount -o remount,size=600M /run")
        cls.target.serve_dhcp()
        for link, address in enumerate(ADDRESSES):
            cls.target.add_port(link + 1, address)
        for name in sorted({*PORTS[0], *PORTS[1]}):
            cls.export(name, *(n for n in (0, 1) if name in PORTS[n]))
        cls.target.run(f"rm {NVMET}/ports/*/subsystems/{lab.NQN}")
        cls.target.announce()
        cls.host = lab.Host(
            "host", cls.folder, cls.image,
            "root=/dev/vda rw systemd.show_status=1 sysrq_always_enabled",
            ["-action", "reboot=reset", "-smp", "3", *lab.links(server=False),
             *lab.drive(builder.stage() / "out/disk.img")], kernel=cls.kernel)
        lab.Lab.machines.append(cls.host)
        cls.host.log_in()
        cls.host.run("systemctl is-system-running --wait || systemctl --failed")

    def silence(self, *links):
        """The target's links only, so that the host keeps its carrier."""
        for link in 0, 1:
            state = "down" if link in links else "up"
            self.target.run(f"ip link set eth{link} {state}")

    def await_mounts(self, names):
        for name in names:
            self.host.until(f"mountpoint -q /srv/{name}")

    def journal(self, *matches):
        text = self.host.run(
            "journalctl --sync; journalctl -b -u nvme-autodisc -o json "
            f"{' '.join(matches)}")
        return [json.loads(line) for line in text.splitlines()]

    def shut_down(self, command, data, silent=False):
        """With a dirty file on each mount, written without reading a disk."""
        self.host.run(f"""cd /srv; for name in {' '.join(MOUNTS)}; do
            echo x >$name/dirty; done; sync""")
        if silent:
            self.silence(0, 1)
        self.host.run(f"""echo 7 >/proc/sys/kernel/printk
            for file in /srv/*/dirty; do echo {data} 1<>$file; done""")
        self.began = time.monotonic(), len(self.host.text)
        self.host.type(command)

    def await_end(self):
        self.host.expect("reboot: (Restarting system|Power down)")
        lab.comment(f"it took {time.monotonic() - self.began[0]:.0f} s")
        return self.host.text[self.began[1]:]

    def expect_clean_mounts_with(self, data):
        self.await_mounts(MOUNTS)
        self.assertEqual(self.host.run("cat /srv/*/dirty").split(),
                         [data] * len(MOUNTS))
        checks = self.host.run("journalctl -b -t systemd-fsck -o cat")
        self.assertEqual(sorted(re.findall(r"^(\w+): clean", checks, re.M)),
                         sorted(MOUNTS))
        self.assertNotIn("recovering", checks)
        self.assertIn("[UU]", self.host.run("cat /proc/mdstat"))
        self.assertNotIn("not clean", self.host.run("dmesg"))

    def test_page_mounts_four_kinds_of_volume(self):
        for block in CONNECT, MOUNT, STOP, DEPEND:
            self.host.run(block)
        self.await_mounts(MOUNTS)
        self.host.run("mdadm --wait /dev/md0 || :")
        self.host.run("systemctl is-active database")

    def test_status_names_each_disk_and_its_users(self):
        self.host.until("nvme-autodisc status --check")
        lab.comment(self.host.run("nvme-autodisc status"))
        disks = {subsystem["nqn"].partition(":")[2]: subsystem["disks"][0]
                 for subsystem in self.host.status()["subsystems"]}
        self.assertEqual(
            {name: [user["name"] for user in disk["users"]]
             for name, disk in disks.items()},
            {"plain": ["/srv/plain"], "needed": ["/srv/needed"],
             "lvm": ["/dev/mapper/data-db", "/srv/lvm"],
             "luks": ["/dev/mapper/vault", "/srv/luks"],
             "left": ["/dev/md0", "/srv/mirror"],
             "right": ["/dev/md0", "/srv/mirror"]})
        for disk in disks.values():
            self.assertEqual(disk["size"], 48 << 20)
            self.assertEqual(self.host.run(f"realpath {disk['by_id']}"),
                             disk["device"])

    def test_modprobe_is_left_alone_until_the_unit_is_enabled(self):
        host = self.host
        self.assertEqual(host.run("sysctl -n kernel.modprobe"), MODPROBE)
        host.run(f"""systemctl enable --now nvme-autodisc-modprobe
            systemctl restart nvme-autodisc; mountpoint {SHORTCUT}""")
        for damage in (f"umount {SHORTCUT}",
                       f"umount {SHORTCUT}; rm -rf {SHORTCUT} || :",
                       f"mount -o remount,rw {SHORTCUT}; rm {SHORTCUT}/*"):
            host.run(damage)
            host.until(f"""! systemctl is-active nvme-autodisc-modprobe-repair |
                grep -x activating && test -s {SHORTCUT}/modprobe &&
                findmnt -O ro {SHORTCUT}""")
            self.assertEqual(host.run("sysctl -n kernel.modprobe"),
                             f"{SHORTCUT}/modprobe")
        host.run("systemctl disable --now nvme-autodisc-modprobe")
        self.assertEqual(host.run("sysctl -n kernel.modprobe"), MODPROBE)
        host.run(f"test ! -e {SHORTCUT}; systemctl is-active nvme-autodisc")

    def test_usr_on_our_storage_asks_for_the_shortcut(self):
        for name in "plain", "lvm", "luks", "mirror":
            self.host.run(f"""set -- /bin/{{sh,mkdir,grep,mountpoint}}
                mkdir /srv/{name}/usr /tmp/{name}
                cp -L --parents $* $(ldd $* | grep -o '/lib[^ ]*' | sort -u) \\
                    /srv/{name}/usr
                unshare -m sh -ec 'mount --bind /srv/{name}/usr /usr
                    sh -s /tmp/{name}' <{GENERATOR}
                grep -r Wants=nvme-autodisc-modprobe /tmp/{name}
                rm -r /srv/{name}/usr""")

    def test_timer_is_off_until_enabled_and_feeds_node_exporter(self):
        timer = "nvme-autodisc-metrics.timer"
        self.assertEqual(self.host.run(f"systemctl is-enabled {timer} || :"),
                         "disabled")
        self.host.run(WATCH)
        self.host.run("systemctl start prometheus-node-exporter")
        self.host.until(r"""(exec 3<>/dev/tcp/127.0.0.1/9100
            printf 'GET /metrics?collect[]=textfile HTTP/1.0\r\n\r\n' >&3
            grep '^nvme_autodisc_paths_live.*:plain"} 2$' <&3) 2>&-""")
        self.host.run("systemctl stop prometheus-node-exporter; "
                      f"systemctl disable --now {timer}")

    def test_path_is_taken_out_and_put_back(self):
        self.host.run(SWITCH)
        self.host.until(f"journalctl -q NVME_NQN={NQN}:plain | grep again")
        self.assertEqual(
            [(line["NVME_EVENT"], line["PRIORITY"])
             for line in self.journal(f"NVME_NQN={NQN}:plain")],
            [("path-lost", "6"), ("path-back", "5")])

    def test_mirror_goes_on_without_a_target_and_takes_the_leg_back(self):
        self.silence(1)
        self.host.run("echo alone >/srv/mirror/file; sync /srv/mirror/file")
        self.assertRegex(self.host.run("cat /proc/mdstat"), r"\[U_\]")
        self.assertRegex(
            self.host.run("nvme-autodisc status --check || echo exit $?"),
            rf"^CRITICAL: {NQN}:right: 0 of 1 .*\nexit 2$")
        self.silence()
        self.host.run(RE_ADD)
        self.host.until(r"grep '\[UU\]' /proc/mdstat")
        self.host.until("nvme-autodisc status --check")

    def test_journal_has_the_outage_with_fields_and_priorities(self):
        lost, back = self.journal(f"NVME_NQN={NQN}:right")
        lab.comment(f"{lost['MESSAGE']}\n{back['MESSAGE']}")
        self.assertEqual((lost["NVME_EVENT"], lost["PRIORITY"]),
                         ("last-path-lost", "3"))
        self.assertRegex(back["MESSAGE"], r"is back after [1-9]\d* s")
        self.assertEqual(
            back["NVME_DEVICE"],
            self.host.run(f"nvme-autodisc wait {NQN}:right"))
        self.assertIn(f"{NQN}:right", self.host.run("dmesg -l warn"))

    def test_queue_without_an_online_processor_is_explained(self):
        self.host.run("echo 0 >/sys/devices/system/cpu/cpu2/online")
        self.export("spare", 0)
        self.host.until(
            "nvme-autodisc status | grep -E ':spare.*(nr-io-queues|1 of 1)'")
        # The driver of a newer kernel copes.
        if not self.kernel:
            self.host.run("nvme-autodisc status | grep 'lower nr-io-queues'")
        self.host.run(f"""printf '%s\\n' '[subsystem {NQN}:spare]' \\
                nr-io-queues=1 >/etc/nvme/autodisc.conf.d/spare.conf
            systemctl reload nvme-autodisc; nvme-autodisc wait {NQN}:spare
            echo 1 >/sys/devices/system/cpu/cpu2/online""")

    def test_secret_comes_as_an_encrypted_credential(self):
        self.export("guarded")
        self.target.run(f"""mkdir {NVMET}/hosts/{HOSTNQN}
            echo {DHCHAP_SECRET} >{NVMET}/hosts/{HOSTNQN}/dhchap_key
            cd {NVMET}/subsystems/{NQN}:guarded
            echo 0 >attr_allow_any_host
            ln -s {NVMET}/hosts/{HOSTNQN} allowed_hosts
            ln -s $PWD {NVMET}/ports/1/subsystems""")
        self.host.until("nvme-autodisc status | grep ':guarded.*authentic'")
        self.host.run(f"echo {DHCHAP_SECRET} >/root/secret\n{ENCRYPT}")
        self.host.run(f"""nvme-autodisc wait {NQN}:guarded
            systemctl reload nvme-autodisc; nvme-autodisc report >/run/report
            grep -rF {DHCHAP_SECRET[10:34]} /etc /root /run/report && exit 1
            grep 'dhchap-secret.*hidden' /run/report
            grep 'nvme-autodiscd.*ready' /run/report""")

    def test_reboot_is_clean_and_all_is_mounted_again(self):
        self.shut_down("reboot", "first")
        self.assertNotRegex(self.await_end(), "I/O error|I/O now fails")
        self.host.log_in()
        self.expect_clean_mounts_with("first")
        self.host.until("systemctl is-active database")

    def test_target_that_returns_during_the_shutdown_gets_its_data(self):
        self.host.until("nvme-autodisc status --check")
        self.host.run("""echo 'shutdown-tmo = 200' |
                sed '1i [connect]' >/etc/nvme/autodisc.conf.d/long.conf
            sed -i 's/^fast-io/#&/' /etc/nvme/autodisc.conf.d/server.conf
            systemctl reload nvme-autodisc
            while grep -qx 10 /sys/class/nvme/*/fast_io*; do sleep 1; done
            rm /etc/nvme/autodisc.conf.d/long.conf
            sed -i 's/^#//' /etc/nvme/autodisc.conf.d/server.conf""")
        ctrl = self.host.run(f"grep -lx {NQN}:needed "
                             "/sys/class/nvme/*/subsysnqn").split("/")[-2]
        self.shut_down("reboot", "second", silent=True)
        # The driver's line. So soon after a boot, ours may be rate-limited.
        self.host.expect(f"nvme {ctrl}: Reconnecting in")
        self.silence()
        self.assertNotRegex(self.await_end(), "I/O now fails")
        self.target.run("pkill nvmet-announce")
        self.silence(0, 1)

    def test_boot_ends_with_the_target_away_and_says_what_it_waits_for(self):
        began = time.monotonic()
        self.host.log_in()
        lab.comment(f"it took {time.monotonic() - began:.0f} s")
        self.host.until("systemctl is-failed 'nvme-autodisc-wait@*'")
        self.assertNotIn(" /srv/", self.host.run("cat /proc/mounts"))
        self.assertEqual(self.host.run("systemctl is-active database || :"),
                         "inactive")
        self.assertRegex(self.journal("-p 4")[0]["MESSAGE"],
                         "^waiting for a disk: (no address|nothing advertised)")

    def test_nofail_mounts_come_when_the_target_does(self):
        self.silence()
        self.target.announce()
        self.host.run("networkctl reconfigure ens2 ens3")
        self.await_mounts(LATE)
        self.host.run("systemctl start /srv/needed database")
        self.expect_clean_mounts_with("second")

    def test_power_off_ends_with_the_target_silent(self):
        self.host.until("nvme-autodisc status --check")
        self.shut_down("poweroff", "lost", silent=True)
        self.assertIn(f"{NQN}:needed: no path for 30 s", self.await_end())


class Latest(Server):
    @classmethod
    def prepare(cls):
        latest = kernel.get("latest")
        cls.kernel = latest.image
        cls.image = builder.image_for(latest, cls.generator, MODULES)


if __name__ == "__main__":
    lab.main(Server, *[Latest] if "AUTODISC_FULL" in os.environ else [])
