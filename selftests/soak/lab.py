# SPDX-License-Identifier: GPL-2.0
"""The model, and everything that is built after it."""

import root
from disks import Disk, RawDisk
from host import Daemon
from kernel_log import KernelLog
from model import Model, Setup
from network import Network
from system import comes_true
from target import Avahi, FixedLog, Nvmet

# The manual's longest. A kernel or a release that protects nothing uses it up.
SECONDS_TO_PROTECT = 10


class Lab:
    def __init__(self, setup: Setup, kernel_log: KernelLog) -> None:
        if setup.root:
            root.stay_behind()
        self.kernel_log = kernel_log
        self.model = Model(setup.rdma)
        volumes = self.model.volumes
        self.network = Network(self.model)
        self.avahi = Avahi()
        self.nvmet = Nvmet(self.model)
        self.raw_disks = {name: RawDisk(volumes[name])
                          for name in ("double", "scratch")}
        self.fixed_log = FixedLog(self.model)
        self.daemon = Daemon(self.model, setup.release)
        self.disks = [Disk(volume) for volume in volumes.values()
                      if volume.mounted]
        for disk in self.disks:
            kernel_log.watch(disk.volume.nqn, disk.device.name)
            if disk.volume.name == setup.root:
                root.move_to(disk, self.daemon)
        comes_true(lambda: all(disk.is_protected() for disk in self.disks),
                   SECONDS_TO_PROTECT)
        self.protected = [disk.volume for disk in self.disks
                          if disk.is_protected()]
        # The fast_io_fail_tmo that was written, by the controller's inode.
        self.written: dict[int, str] = {}

    def apply_volumes(self) -> None:
        self.nvmet.apply()
        self.fixed_log.apply()
