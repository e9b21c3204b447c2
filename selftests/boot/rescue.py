#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""Root does not come. The faults are mended one by one, in a single boot."""

import lab
from keys import DHCHAP_SECRET
from lab import HOSTNQN, NQN, NVMET, SUBSYSTEM

HOST = f"{NVMET}/hosts/{HOSTNQN}"


class Rescue(lab.Lab):
    @classmethod
    def arrange(cls):
        cls.target.serve_dhcp()
        cls.target.run(f"echo 0 >{SUBSYSTEM}/attr_allow_any_host; "
                       "ip address add 192.0.2.200/24 dev eth0")
        cls.target.announce()
        cls.boot(
            lab.DHCP + " autodisc.subnet=192.0.2.0/25 rd.retry=3 "
            "SYSTEMD_SULOGIN_FORCE=1", unplugged=(0, 1))

    def test_console_says_that_it_waits_for_the_network(self):
        self.host.expect(f"looking for {NQN}.*the network is coming up")

    def test_reason_is_repeated_before_the_shell_where_status_works(self):
        self.host.expect(self.giving_up +
                         '.*no link.*run "nvme-autodisc status"')
        self.open_shell()
        self.assertIn("no link", self.host.run("nvme-autodisc status"))
        self.assertTrue(self.host.status()["daemon"]["running"])

    def test_console_says_nothing_advertised(self):
        self.host.plug(0)
        self.host.expect("nothing advertised")

    def test_console_says_refused_by_policy(self):
        self.target.add_port(1, "192.0.2.200")
        self.host.expect("refused by policy")

    def test_console_says_not_listed_for_this_host(self):
        self.target.run(f"rm {NVMET}/ports/1/subsystems/*")
        self.target.add_port(2, "192.0.2.1")
        self.host.expect(f"not listed for host NQN {HOSTNQN}")

    def test_console_says_refused_by_the_target(self):
        self.target.run(
            f"mkdir {HOST}; echo {DHCHAP_SECRET} >{HOST}/dhchap_key; "
            f"ln -s {HOST} {SUBSYSTEM}/allowed_hosts/")
        self.host.expect("refused by the target")

    def test_disk_comes_once_all_is_mended(self):
        self.target.run(f"rm {SUBSYSTEM}/allowed_hosts/*; "
                        f"echo 1 >{SUBSYSTEM}/attr_allow_any_host")
        self.assertRegex(self.host.run("nvme-autodisc wait --configured"),
                         r"/dev/nvme\d+n1")


class InitramfsTools(Rescue):
    generator = "initramfs-tools"
    giving_up = "Gave up waiting for root"

    def open_shell(self):
        self.host.await_shell()


class Dracut(Rescue):
    generator = "dracut"
    giving_up = "Could not boot"

    def open_shell(self):
        self.host.expect("Press Enter for")
        # sulogin throws away what is typed too soon.
        for _ in range(30):
            self.host.type("")
            if self.host.shows("# ", 2):
                break
        self.host.await_shell()


class Forbidden(lab.Lab):
    generator = "dracut"

    def check_nothing_runs(self, parameters):
        self.boot(parameters + " rd.break=initqueue SYSTEMD_SULOGIN_FORCE=1")
        Dracut.open_shell(self)
        self.host.run(
            "test ! -e /run/nvme-autodisc; test ! -e /sys/module/nvme_autodisc")

    def test_nothing_runs_with_rd_nonvmf(self):
        self.check_nothing_runs(lab.DHCP + " rd.nonvmf")

    def test_nothing_runs_without_a_subsystem(self):
        self.check_nothing_runs(
            lab.DHCP.replace(f"autodisc.subsystem={NQN}", ""))


lab.main(InitramfsTools, Dracut, Forbidden)
