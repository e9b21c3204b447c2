# SPDX-License-Identifier: GPL-2.0
"""Holds the host against the model, after a round.

Kept               No writer fails, and each that has a working path goes on.
Make before break  Secrets are today's, no subsystem's last controller is
                   deleted, and a path that no fault touched keeps its own.
Exact              Each path that can work has one live controller, on the right
                   interface. There is at most one anchor, and nothing else.
Fair               All that holds while lasting faults break other ports.
"""

import time
from collections import Counter

import keys
from events import Event
from host import Controller, controllers, read
from lab import Lab
from model import NQN, Port, Route, Volume
from system import PATIENCE, TMP, Failure, comes_true, finish, run


def touches(event: Event, volume: Volume, port: Port) -> bool:
    path = {"volume": volume.name, "array": port.array,
            "fabric": port.fabric.number}
    return not event.fault.harmless and all(
        event.arguments.get(key, value) == value for key, value in path.items())


class Promises:
    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self.last_seen: dict[tuple[str, Route], Controller] = {}
        self.last_waited_for = ""

    def check_for_errors(self) -> None:
        failed = [f"{disk.volume.name}: {read(TMP / f'{disk.volume.name}.log')}"
                  for disk in self.lab.disks if disk.writer.poll()]
        if failed:
            raise Failure("I/O errors", *failed)
        self.lab.kernel_log.check()
        if (status := self.lab.daemon.process.poll()) is not None:
            raise Failure("other failures", f"the daemon exited with {status}")

    def wait_for_io(self) -> float | None:
        """Returns how long it took until all who can had written a new file."""
        start = time.monotonic()
        goals = [(disk, disk.files_written() + 2) for disk in self.lab.disks
                 if self.lab.model.working_paths(disk.volume)]

        def stalled() -> list[str]:
            self.check_for_errors()
            return [f"{disk.volume.name} has written nothing for {PATIENCE} s"
                    for disk, goal in goals if disk.files_written() < goal]

        if not comes_true(lambda: not stalled()):
            raise Failure("hangs", *stalled())
        return time.monotonic() - start if goals else None

    def has_old_secret(self, ctrl: Controller) -> bool:
        try:
            return (ctrl.nqn == f"{NQN}:chap" and
                    read(ctrl.folder / "dhchap_secret") !=
                    keys.secret(self.lab.daemon.secret))
        except OSError:
            return True

    def differences(self, volume: Volume, ctrls: list[Controller]) -> list[str]:
        missing = self.lab.model.working_paths(volume)
        anchors = [ctrl for ctrl in ctrls if ctrl.is_anchor]
        found = [f"one anchor too many: {ctrl}" for ctrl in anchors[1:]]
        for ctrl in ctrls:
            port = missing.get(ctrl.route)
            if ctrl.is_anchor:
                continue
            if (port and ctrl.state == "live" and
                    ctrl.interface in ("", port.fabric.interface) and
                    not self.has_old_secret(ctrl)):
                del missing[ctrl.route]
                self.last_seen[volume.name, ctrl.route] = ctrl
            elif not self.lab.model.may_linger(volume, ctrl.route):
                found.append(f"out of date or left over: {ctrl}")
        return found + [f"{volume.name} has no live path to {route}"
                        for route in missing]

    def all_differences(self) -> list[str]:
        self.check_for_errors()
        ctrls = controllers()
        self.last_seen = {}
        discovery = Counter(ctrl.route for ctrl in ctrls
                            if "discovery" in ctrl.nqn)
        found = [f"{count} discovery controllers at {route}"
                 for route, count in discovery.items() if count > 1]
        for volume in self.lab.model.volumes.values():
            found += self.differences(
                volume, [ctrl for ctrl in ctrls if ctrl.nqn == volume.nqn])
        return found

    def wait_for_rest(self, events: list[Event]) -> None:
        """The events are all that have been in force since the last time."""
        before = self.last_seen
        self.last_waited_for = ""

        def at_rest() -> bool:
            differences = self.all_differences()
            if differences:
                self.last_waited_for = "\n".join(differences)
            return not differences

        if not comes_true(at_rest):
            raise Failure("leftovers", *self.last_waited_for.splitlines())
        for (name, route), ctrl in self.last_seen.items():
            volume = self.lab.model.volumes[name]
            port = self.lab.model.working_paths(volume)[route]
            old = before.get((name, route), ctrl)
            if old.inode != ctrl.inode and not any(
                    touches(event, volume, port) for event in events):
                raise Failure("other failures",
                              f"{old} was replaced for no reason")

    def check_file_systems(self) -> None:
        for disk in self.lab.disks:
            disk.writer.terminate()
        for disk in self.lab.disks:
            finish(f"the writer of {disk.volume.name}", disk.writer)
            run("umount", disk.folder)
            run("e2fsck", "-fn", disk.device)
        self.check_for_errors()
