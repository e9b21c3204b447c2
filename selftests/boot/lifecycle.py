#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""Install, use, upgrade and purge in one guest, which is its own target."""

import builder
import lab
from lab import NQN, NVMET, SUBSYSTEM

PACKAGES = "nvme-autodisc nvme-autodisc-dkms nvmet-announce"
DKMS_SECONDS = 1200
VERIFY = "dd if=/run/disk iflag=direct bs=1M status=none | cmp - /data"


class Lifecycle(lab.Lab):
    @classmethod
    def prepare(cls):
        builder.shell(f"""mkdir /tmp/old /tmp/new; cd /tmp
            for name in {PACKAGES}; do
                cp /out/deb/${{name}}_*.deb old
                dpkg-deb -R old/${{name}}_*.deb $name
                sed -i 's/^Version: .*/&+1/' $name/DEBIAN/control
                dpkg-deb -b $name new
            done
            tar -cf /out/debs.tar old new""")

    @classmethod
    def setUpClass(cls):
        cls.take_turn()
        disks = (builder.debian() / "disk.img",
                 builder.stage() / "out/debs.tar")
        cls.host = lab.Host(
            "host", cls.folder, builder.image("initramfs-tools"),
            "root=/dev/vda rw fsck.mode=skip systemd.debug_shell=ttyS0 " +
            " ".join(f"systemd.mask={unit}.service"
                     for unit in ("serial-getty@ttyS0", "systemd-firstboot",
                                  "ldconfig", "systemd-hwdb-update")),
            ["-smp", "2", *lab.drive(disks[0]), *lab.drive(disks[1])])
        lab.Lab.machines.append(cls.host)
        cls.host.await_shell()
        cls.host.run(f"""systemctl is-system-running --wait || :
            tar -C /run -xf /dev/vdb
            ip netns add target
            ip link add host0 up type veth peer target0 netns target
            ip address add 192.0.2.2/24 dev host0
            ip -n target address add 192.0.2.1/24 dev target0
            ip -n target link set target0 up
            modprobe nvmet-tcp
            mkdir -p {SUBSYSTEM}/namespaces/1 {NVMET}/ports/1
            head -c 1M /dev/urandom >/data
            cd {SUBSYSTEM}
            echo 1 >attr_allow_any_host
            echo -n /data >namespaces/1/device_path
            echo 1 >namespaces/1/enable
            cd {NVMET}/ports/1
            echo tcp >addr_trtype; echo ipv4 >addr_adrfam
            echo 192.0.2.1 >addr_traddr; echo 8009 >addr_trsvcid
            nsenter --net=/run/netns/target ln -s {SUBSYSTEM} subsystems/
            mkdir /run/systemd/system/nvmet-announce.service.d; cd $_
            echo [Service] >netns.conf
            echo NetworkNamespacePath=/run/netns/target >>netns.conf""")

    def main_pid(self):
        return self.host.run("systemctl is-active nvme-autodisc; "
                             "systemctl show -P MainPID nvme-autodisc")

    def test_dkms_builds_and_nothing_is_connected(self):
        self.host.run("dpkg -i /run/old/*.deb", DKMS_SECONDS)
        self.assertRegex(self.host.run("dkms status"),
                         "nvme-autodisc.*installed")
        self.host.run("systemctl enable --now nvmet-announce")
        self.assertEqual(
            self.host.run("systemctl is-active nvme-autodisc || :"), "inactive")
        self.host.run(
            "test ! -e /sys/module/nvme_autodisc; test ! -e /dev/nvme0")

    def test_enabling_the_unit_brings_the_disk(self):
        self.host.run("systemctl enable --now nvme-autodisc")
        disk = self.host.run(f"nvme-autodisc wait --subsystem {NQN}")
        self.host.run(f"cmp {disk} /data; ln -s {disk} /run/disk")

    def test_reload_with_bad_settings_fails_and_keeps_the_daemon(self):
        before = self.main_pid()
        self.host.run("""systemctl reload nvme-autodisc
            echo nonsense >/etc/nvme/autodisc.conf.d/bad.conf
            systemctl reload nvme-autodisc && exit 1
            rm /etc/nvme/autodisc.conf.d/bad.conf""")
        self.assertEqual(self.main_pid(), before)

    def test_upgrade_under_io_restarts_the_daemon_and_stays_connected(self):
        before = self.main_pid()
        self.host.run(
            f"""while {VERIFY}
            do echo good; sleep 1; done >/run/io.log 2>&1 &
            echo $! >/run/io.pid""")
        self.host.run("dpkg -i /run/new/*.deb", DKMS_SECONDS)
        self.assertNotEqual(self.main_pid(), before)
        self.host.run(
            "systemctl stop nvme-autodisc; rmmod nvme-autodisc; "
            "systemctl start nvme-autodisc; nvme-autodisc wait")
        self.assertEqual(
            self.host.run("kill $(cat /run/io.pid); sort -u /run/io.log"),
            "good")
        self.assertEqual([path["owned"] for path in self.host.paths()], [True])
        self.assertEqual(self.host.connections(), 1)

    def test_purge_leaves_the_disk_and_no_file(self):
        self.host.run(f"dpkg --purge {PACKAGES}", DKMS_SECONDS)
        self.assertEqual(
            self.host.run(
                "pgrep -l '^nvme-autodisc|^nvmet-announce' || :; "
                "find /etc /usr/{sbin,src,lib/systemd} "
                "/usr/lib/modules/*/ /var/lib/{dkms,systemd} -maxdepth 4 "
                "-name '*autodisc*' -o -name '*announce*'"), "")
        self.host.run(VERIFY)


lab.main(Lifecycle)
