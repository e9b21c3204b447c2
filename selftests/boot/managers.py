#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""Each network manager, with ip= and without: root stays, and leases go on."""

import builder
import lab
from lab import NQN

LOG = "/run/dhcp.log"
MAC, LEASE = "52:54:00:00:00:02", "192.0.2.109"
NO_NETWORKD = (" systemd.mask=systemd-networkd.service"
               " systemd.mask=systemd-networkd.socket")


class Managed(lab.Lab):
    generator = "initramfs-tools"
    parameters = lab.DHCP
    address = "192.0.2.1"
    interfaces = table = None

    @classmethod
    def arrange(cls):
        if cls.interfaces is not None:
            cls.target.edit_root(
                f"echo '{cls.interfaces}' >etc/network/interfaces")
        # Two minutes is dnsmasq's shortest lease. Clients renew it after T1.
        cls.target.serve_dhcp(
            f"--port=0 --log-facility={LOG} --dhcp-option=option:T1,4 "
            f"--dhcp-host={MAC},{LEASE}", "2m")
        cls.target.add_port(1, cls.address)
        cls.target.announce()
        only = "" if cls.unit == "systemd-networkd" else NO_NETWORKD
        cls.boot(f"{cls.parameters}{only} systemd.wants={cls.unit}.service",
                 table=cls.table)
        cls.host.log_in()
        cls.host.run(f"systemctl start {cls.unit} nvme-autodisc")

    def count(self, message):
        return int(self.target.run(f"grep -c {message} {LOG} || :"))

    def await_acks(self, more):
        wanted = self.count("DHCPACK") + more
        self.target.run(f"until [ $(grep -c DHCPACK {LOG}) -ge {wanted} ]; "
                        "do sleep 0.5; done")

    def check(self):
        """A renewal is an acknowledgement that no discovery came before."""
        self.await_acks(1)
        discoveries = self.count("DHCPDISCOVER")
        self.await_acks(2)
        self.assertEqual(self.count("DHCPDISCOVER"), discoveries)
        self.assertEqual(
            self.host.run("ip -4 -o address show ens2").count(" inet "), 1)

        self.host.run("echo kept >/kept; sync")
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.assertEqual(self.host.disk_errors(), [])

    def test_start(self):
        self.check()

    def test_restart(self):
        self.host.forget_files()
        self.host.run(f"systemctl restart {self.unit}")
        self.check()


class WithoutIp:
    parameters = lab.LINK_LOCAL
    address = "::"


class Networkd(Managed):
    unit = "systemd-networkd"


class Ifupdown(Managed):
    unit = "networking"


class NetworkManager(Managed):
    unit = "NetworkManager"
    # It leaves alone what is named there.
    interfaces = ""

    def test_no_ipv4_address_was_deleted_so_far(self):
        self.host.run("systemctl is-active address-log")
        self.assertNotIn("Deleted", self.host.run("cat /run/address.log"))

    def test_connection_is_activated_anew(self):
        self.host.forget_files()
        self.host.run("nmcli connection up "
                      '"$(nmcli -g GENERAL.CONNECTION device show ens2)"')
        self.check()
        self.assertIn("put back the address",
                      self.host.run("journalctl -u nvme-autodisc"),
                      self.host.run("cat /run/address.log"))


class NetworkManagerInDracut(NetworkManager):
    generator = "dracut+nm"


class NetworkManagerAfterFirmware(NetworkManager):
    parameters = f"root=UUID={builder.UUID}"
    table = {
        "host": {"nqn": lab.HOSTNQN, "id": lab.DMI_UUID},
        "adapter": [{"mac": MAC, "address": f"{LEASE}/24", "dhcp": True}],
        "namespace": [{"address": "192.0.2.1", "port": "8009", "nqn": NQN}],
    }


class NetworkdWithoutIp(WithoutIp, Networkd):
    pass


class IfupdownWithoutIp(WithoutIp, Ifupdown):
    pass


class NetworkManagerWithoutIp(WithoutIp, NetworkManager):
    pass


lab.main(NetworkManager, NetworkManagerWithoutIp, NetworkManagerInDracut,
         NetworkManagerAfterFirmware, Networkd, NetworkdWithoutIp, Ifupdown,
         IfupdownWithoutIp)
