# SPDX-License-Identifier: GPL-2.0
"""Holds the host against the model, after a round.

Kept               No writer fails, and each that has a working path goes on.
Make before break  Secrets are today's, no subsystem's last controller is
                   deleted, and a path that no fault touched keeps its own.
Exact              Each path that can work has one live controller, on the right
                   interface. An open disk has one that waits, and no more.
Fair               All that holds while lasting faults break other ports.
Free               Only a subsystem with one working path has a second
                   connection, and that has the path's queues.
Yields             A time-out that was written to sysfs stays, and the path's
                   next controller has it. A namespace that is unmapped goes,
                   its reads end, and its number serves again. So it is with
                   all of a subsystem after a forced disconnect.
"""

import time
from collections import Counter
from typing import Callable

import keys
from events import Event
from host import Controller, controllers, read
from lab import Lab
from model import NQN, Port, Route, Volume
from system import PATIENCE, SLOWDOWN, TMP, Failure, comes_true, finish, run

# By then every keep-alive has run out.
LONGEST_KEEP_ALIVE = min(35 * SLOWDOWN, PATIENCE)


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

    def is_kept(self, condition: Callable[[], bool]) -> bool:
        """Stays clear of a bug in nvme-tcp, as the manual tells users to.

        If a connection dies in mid-authentication, the driver tries it twelve
        times, for a minute each, unless somebody ends it.
        """
        if comes_true(condition, LONGEST_KEEP_ALIVE):
            return True
        self.lab.network.end_dead_connections()
        return comes_true(condition, PATIENCE - LONGEST_KEEP_ALIVE)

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

        if not self.is_kept(lambda: not stalled()):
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
        working = self.lab.model.working_paths(volume)
        paths: dict[Route, Controller] = {}
        second: Controller | None = None
        found = []
        for ctrl in sorted(ctrls, key=lambda ctrl: ctrl.waits):
            port = working.get(ctrl.route)
            fit = (port and ctrl.state == "live" and
                   ctrl.interface in ("", port.fabric.interface))
            if (fit and ctrl.route not in paths and
                    not self.has_old_secret(ctrl)):
                paths[ctrl.route] = ctrl
                self.last_seen[volume.name, ctrl.route] = ctrl
            elif (fit and ctrl.waits and len(working) == 1 and not second and
                  ctrl.queues == paths.get(ctrl.route, ctrl).queues):
                second = ctrl
            elif fit or not self.lab.model.may_linger(volume, ctrl.route):
                found.append(f"out of date or left over: {ctrl}")
            written = self.lab.written.get(ctrl.inode, ctrl.fast_io_fail_tmo)
            if written != ctrl.fast_io_fail_tmo:
                found.append(f"{ctrl} has lost the time-out that was written")

        waiting = [ctrl for ctrl in ctrls if ctrl.waits]
        if volume in self.lab.protected and not waiting:
            found.append(f"{volume.name} has no controller that waits")
        if len(ctrls) == 1 and paths and waiting:
            found.append(f"the only controller waits: {waiting[0]}")
        found += [f"one too many waits: {ctrl}" for ctrl in
                  [ctrl for ctrl in waiting if ctrl.state == "live"][1:]]
        return found + [f"{volume.name} has no live path to {route}"
                        for route in working if route not in paths]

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
        for disk in self.lab.raw_disks.values():
            if (self.lab.model.working_paths(disk.volume) or
                    disk.volume.disconnected):
                found += disk.differences()
        return found

    def wait_for_rest(self, events: list[Event], recent: list[Event]) -> None:
        """The events are all that have been in force since the last time.

        The driver may only now have noticed the recent ones.
        """
        before = self.last_seen
        self.last_waited_for = ""

        def at_rest() -> bool:
            differences = self.all_differences()
            if differences:
                self.last_waited_for = "\n".join(differences)
            return not differences

        if not self.is_kept(at_rest):
            raise Failure("leftovers", *self.last_waited_for.splitlines())
        for disk in self.lab.raw_disks.values():
            if self.lab.model.working_paths(disk.volume):
                disk.open_again()
        for (name, route), ctrl in self.last_seen.items():
            volume = self.lab.model.volumes[name]
            port = self.lab.model.working_paths(volume)[route]
            old = before.get((name, route), ctrl)
            if old.inode != ctrl.inode and not any(
                    touches(event, volume, port) for event in events + recent):
                raise Failure("other failures",
                              f"{old} was replaced for no reason")
            # What a lost controller had is known only to the module.
            if (old.fast_io_fail_tmo != ctrl.fast_io_fail_tmo == "off" and
                    not any(event.unloads for event in events)):
                raise Failure("other failures",
                              f"{ctrl} did not inherit the time-out of {old}")

    def check_file_systems(self) -> None:
        for disk in self.lab.disks:
            disk.writer.terminate()
        for disk in self.lab.disks:
            finish(f"the writer of {disk.volume.name}", disk.writer)
            # Root stays mounted in the other namespace.
            run("mount", "-o", "remount,ro", disk.folder)
            run("umount", disk.folder)
            run("e2fsck", "-fn", disk.device)
        self.check_for_errors()
