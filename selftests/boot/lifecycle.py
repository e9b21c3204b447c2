#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""From the last release's packages to these, a new kernel, and their removal.

One guest is its own target. Its disk is mounted and under I/O throughout.
"""

import builder
import lab
from harness import apt
from harness.util import TOP, run
from lab import NQN, NVMET, SUBSYSTEM

RELEASED = "ec4c101"
PACKAGES = ("nvme-autodisc nvme-autodisc-dkms nvme-autodisc-initramfs "
            "nvmet-announce")
VERSION = (TOP / "VERSION").read_text().strip()
DPKG_SECONDS = 1200
MODPROBE = "/proc/sys/kernel/modprobe"
DKMS_CONF = "/etc/dkms/nvme-autodisc.conf"
DROP_INS = "/run/systemd/system/nvmet-announce.service.d"
KERNEL = builder.kernel().name.removeprefix("vmlinuz-")
NEW_KERNEL = KERNEL.replace("amd64", "cloud-amd64")


class Lifecycle(lab.Lab):
    @classmethod
    def prepare(cls):
        folder = builder.stage() / "out/upgrade"
        cls.disk = folder / "disk.img"
        if cls.disk.exists():
            return
        (folder / "source").mkdir(parents=True, exist_ok=True)
        run("git", "archive", "-o", folder / "source.tar", RELEASED, cwd=TOP)
        run("tar", "-C", folder / "source", "-xf", folder / "source.tar")
        with apt.archive("trixie") as archive:
            for part in "image", "headers":
                archive.download(f"linux-{part}-{NEW_KERNEL}", folder)
        builder.shell("prebuild_modules")
        builder.shell(f"""make_released_disk /out/upgrade/new.img {PACKAGES}
            mv /out/upgrade/new.img /out/upgrade/disk.img""", installed=False)

    @classmethod
    def setUpClass(cls):
        cls.take_turn()
        cls.host = lab.Host(
            "host", cls.folder, builder.image("initramfs-tools"),
            "root=/dev/vda rw fsck.mode=skip systemd.debug_shell=ttyS0 " +
            " ".join(f"systemd.mask={unit}.service"
                     for unit in ("serial-getty@ttyS0", "systemd-firstboot",
                                  "ldconfig", "systemd-hwdb-update")),
            ["-smp", "2", *lab.drive(cls.disk)])
        lab.Lab.machines.append(cls.host)
        cls.host.await_shell()
        cls.host.run(f"""systemctl is-system-running --wait || :
            ip netns add target
            ip link add host0 up type veth peer target0 netns target
            ip address add 192.0.2.2/24 dev host0
            ip -n target address add 192.0.2.1/24 dev target0
            ip -n target link set target0 up
            modprobe nvmet-tcp
            mkdir -p {SUBSYSTEM}/namespaces/1 {NVMET}/ports/1
            head -c 256k /dev/urandom >/data
            mke2fs -q -t ext4 -b 4096 /volume 32M
            cd {SUBSYSTEM}
            echo 1 >attr_allow_any_host
            echo -n /volume >namespaces/1/device_path
            echo 1 >namespaces/1/enable
            cd {NVMET}/ports/1
            echo tcp >addr_trtype; echo ipv4 >addr_adrfam
            echo 192.0.2.1 >addr_traddr; echo 8009 >addr_trsvcid
            nsenter --net=/run/netns/target ln -s {SUBSYSTEM} subsystems/
            mkdir {DROP_INS}; cd $_
            echo [Service] >netns.conf
            echo NetworkNamespacePath=/run/netns/target >>netns.conf""")

    def main_pid(self):
        return self.host.run("systemctl is-active nvme-autodisc; "
                             "systemctl show -P MainPID nvme-autodisc")

    def io_goes_on(self):
        self.host.run("rm /run/io.good")
        self.host.until("test -e /run/io.good")
        self.assertEqual(self.host.run("cat /run/io.log"), "")
        self.assertEqual(self.host.disk_errors(), [])

    def is_protected(self):
        self.host.until("nvme-autodisc status --json | "
                        "jq -e '.subsystems[0].protection == \"anchor\"'")

    def ours_in_image(self, kernel):
        return self.host.run(
            f"lsinitramfs /boot/initrd.img-{kernel} >/run/listing; "
            "grep -qx init /run/listing; grep autodisc /run/listing || :")

    def test_release_brings_the_disk(self):
        self.host.run("test ! -e /sys/module/nvme_autodisc")
        self.host.run("systemctl enable --now nvmet-announce nvme-autodisc")
        disk = self.host.run(f"nvme-autodisc wait --subsystem {NQN}")
        self.host.run(f"""mount {disk} /mnt
            while dd if=/data of=/mnt/copy conv=fsync status=none &&
                dd if=/mnt/copy iflag=direct bs=64k status=none | cmp - /data
            do touch /run/io.good; sleep 1; done >/run/io.log 2>&1 &""")
        self.host.until("test -e /run/io.good")
        self.is_protected()
        self.assertIn("nvme-autodisc", self.host.run(f"cat {MODPROBE}"))

    def test_upgrade_restarts_the_daemon_and_says_that_the_module_is_old(self):
        before = self.main_pid()
        self.host.run("dpkg -i /upgrade/nvme*.deb", DPKG_SECONDS)
        self.assertNotEqual(self.main_pid(), before)
        self.assertRegex(self.host.run("dkms status"),
                         rf"^nvme-autodisc/{VERSION}, .*: installed$")
        self.assertIn(f"is loaded, and {VERSION} is installed",
                      self.host.run("nvme-autodisc status"))
        self.assertEqual(self.host.run(f"cat {MODPROBE}"), "/sbin/modprobe")
        self.io_goes_on()

    def test_new_module_takes_the_disk_over(self):
        self.host.run(
            "systemctl stop nvme-autodisc; rmmod nvme-autodisc; "
            "systemctl start nvme-autodisc; nvme-autodisc wait")
        self.is_protected()
        self.assertFalse(self.host.status()["module_outdated"])
        self.assertEqual([path["owned"] for path in self.host.paths()], [True])
        self.assertEqual(self.host.connections(), 1)
        self.io_goes_on()

    def test_new_kernel_gets_the_module_and_an_image_with_it(self):
        self.host.run("dpkg -i /upgrade/linux-*.deb", DPKG_SECONDS)
        self.assertEqual(
            self.host.run(f"modinfo -k {NEW_KERNEL} -F version nvme-autodisc"),
            VERSION)
        for kernel in KERNEL, NEW_KERNEL:
            self.assertIn("nvme-autodisc.ko", self.ours_in_image(kernel))
        self.io_goes_on()

    def test_reload_with_bad_settings_fails_and_keeps_the_daemon(self):
        before = self.main_pid()
        self.host.run("""systemctl reload nvme-autodisc
            echo nonsense >/etc/nvme/autodisc.conf.d/bad.conf
            systemctl reload nvme-autodisc && exit 1
            rm /etc/nvme/autodisc.conf.d/bad.conf""")
        self.assertEqual(self.main_pid(), before)

    def test_purge_leaves_the_disk_and_nothing_of_ours(self):
        self.host.run("systemctl enable --now nvme-autodisc-modprobe")
        self.assertIn("nvme-autodisc", self.host.run(f"cat {MODPROBE}"))
        self.host.run(f"dpkg --purge {PACKAGES}", DPKG_SECONDS)
        self.assertEqual(self.host.run(f"cat {MODPROBE}"), "/sbin/modprobe")
        self.assertEqual(self.host.run(f"""mv {DKMS_CONF} /run/dkms.conf
            mv {DROP_INS} /run/drop-ins
            pgrep -l '^nvme-autodisc|^nvmet-announce' || :
            systemctl list-units --no-legend '*autodisc*' '*announce*'
            grep -rs autodisc /proc/modules /proc/mounts /run/nvme || :
            find /etc /run /usr/{{sbin,src,lib/{{systemd,udev,modules/*/}}}} \\
                /var/lib/{{dkms,systemd}} -maxdepth 4 \\
                -name '*autodisc*' -o -name '*announce*'"""), "")
        for kernel in KERNEL, NEW_KERNEL:
            self.assertEqual(self.ours_in_image(kernel), "")
        self.io_goes_on()
        # The path, with the driver's own delay, and the second connection.
        self.assertEqual(
            self.host.run("sort -n /sys/class/nvme/*/reconnect_delay").split(),
            ["10", "86400"])

    def test_fresh_installation_connects_nothing_until_it_is_enabled(self):
        self.host.run("rm /data")
        self.host.until("umount /mnt")
        self.host.run(f"""for each in /sys/class/nvme/*/delete_controller
            do echo 1 >$each; done
            mv /run/dkms.conf {DKMS_CONF}; mv /run/drop-ins {DROP_INS}
            dpkg -i /upgrade/{{nvme-autodisc{{,-dkms}},nvmet-announce}}_*.deb
            systemctl enable --now nvmet-announce""", DPKG_SECONDS)
        self.assertEqual(
            self.host.run("systemctl is-active nvme-autodisc || :"), "inactive")
        self.host.run(
            "test ! -e /sys/module/nvme_autodisc; test ! -e /dev/nvme0")
        self.host.run("systemctl enable --now nvme-autodisc; "
                      f"nvme-autodisc wait --subsystem {NQN}")


lab.main(Lifecycle)
