#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""Booting with only root=, from the firmware's boot table."""

import builder
import lab
from lab import ADDRESSES, NQN

HOST = {"nqn": "nqn.2026-12.org.example:firmware",
        "id": "8009d15c-0000-4000-8000-0000000000f1"}
TABLE = {
    "host": HOST,
    "adapter": [
        {"mac": "52:54:00:00:00:02", "address": "192.0.2.9/24", "vlan": 7},
        {"mac": "52:54:00:00:01:02", "address": "198.51.100.9/24"}],
    "namespace": [
        {"address": ADDRESSES[0], "nqn": NQN},
        {"address": ADDRESSES[1], "nqn": NQN, "adapters": [2],
         "unavailable": True}],
}


class Table(lab.Lab):
    """No DHCP and no advertisement. The second cable is plugged in late."""

    @classmethod
    def arrange(cls):
        cls.target.run(f"""ip link add link eth0 name tagged up type vlan id 7
            ip address add {ADDRESSES[0]}/24 dev tagged
            ip address add {ADDRESSES[1]}/24 dev eth1""")
        for link, address in enumerate(ADDRESSES):
            cls.target.add_port(link + 1, address, 4420)
        cls.boot(f"root=UUID={builder.UUID}", table=TABLE).log_in()
        cls.host.until("systemctl is-active nvme-autodisc")

    def test_root_is_connected_once_as_the_tables_host(self):
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.assertEqual(self.host.connections(), 1)
        for key, attribute in ("nqn", "hostnqn"), ("id", "hostid"):
            self.assertEqual(
                self.host.run(f"sort -u /sys/class/nvme/*/{attribute}"),
                HOST[key])

    def test_path_that_the_firmware_found_dead_comes_up(self):
        self.host.plug(1)
        self.host.until("nvme-autodisc status | grep ' 2 of 2 live '")
        self.assertEqual(self.host.connections(), 2)
        self.assertNotRegex(self.host.run("dmesg"), "I/O error|Reconnecting")


class InitramfsTools(Table):
    generator = "initramfs-tools"


class Dracut(Table):
    generator = "dracut"


class BesideNvmf(Table):
    generator = "dracut+nvmf"


lab.main(InitramfsTools, Dracut, BesideNvmf)
