# SPDX-License-Identifier: GPL-2.0
"""The faults. Each begins, yields, and ends, and works from any state.

Left out is what no host could survive:

* A file system's namespace that comes back with other identifiers, or without
  data that the target has acknowledged.
* A fault that never ends, and a key that one side never gets. Avahi can stay
  in its probing for good when a link goes meanwhile, so the round restarts it.
* Deleting by hand the last controller of a disk, or the one that waits.
* A refusal of both paths of a disk while the module is unloaded. In a round
  that reloads it, no volume with two paths is unlinked, and a port that
  restarts links those first.
* A namespace that stays unmapped after such a round. If its port got a new
  address meanwhile, it looks like one that is private to a port that is away.
* A limit on the controllers of a volume with one path, which is then
  unprotected.
* With root on a volume, an end of the daemon or the module. Only that volume
  could bring them back.
"""

import contextlib
import os
import signal
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, ContextManager, Iterator, Sequence

from host import controllers
from lab import Lab
from model import ARRAYS, NQN, Fabric
from network import FILTERS
from system import Process, finish, in_target, ip, run, spawn
from target import NVMET, configure

Steps = Iterator[None]

FABRICS = (0, 1)
SIDES = ("host", "target")
MEMORY_LEFT = 24 << 20
LAST_CONTROLLER_ID = 0xffef


@dataclass
class Fault:
    play: Callable[..., ContextManager[None]]
    # Faults that hold the same thing do not overlap. Commas part several
    # things, and arguments go in braces.
    holds: str
    choices: dict[str, Sequence[int | str]]
    # The model knows what it breaks, so it may go on through a round's checks.
    may_last: bool
    # It is no reason to replace any controller.
    harmless: bool


FAULTS: dict[str, Fault] = {}


def fault(holds: str, may_last: bool = False, harmless: bool = False,
          **choices: Sequence[int | str]
          ) -> Callable[[Callable[..., Steps]], None]:
    def register(function: Callable[..., Steps]) -> None:
        FAULTS[function.__name__.replace("_", "-")] = Fault(
            contextlib.contextmanager(function), holds, choices, may_last,
            harmless)
    return register


@contextlib.contextmanager
def cut(fabric: Fabric, cause: str) -> Steps:
    fabric.cut.add(cause)
    yield
    fabric.cut.remove(cause)


# The target

@fault("ports {array}", may_last=True, array=list(ARRAYS), order=range(1000))
def target_restarts(lab: Lab, array: str, order: int) -> Steps:
    ports = [lab.model.ports[array, fabric] for fabric in FABRICS]
    for port in ports:
        port.listens = False
    lab.nvmet.apply()
    yield
    for port in ports:
        port.listens = True
    lab.nvmet.apply(order, gap=order % 4 * 0.15)


@fault("ports {array}", may_last=True, array=list(ARRAYS), fabric=FABRICS,
       order=range(1000))
def port_restarts(lab: Lab, array: str, fabric: int, order: int) -> Steps:
    lab.model.ports[array, fabric].listens = False
    lab.nvmet.apply()
    yield
    lab.model.ports[array, fabric].listens = True
    lab.nvmet.apply(order, gap=order % 4 * 0.3)


@fault("filter {array} {fabric}", may_last=True, array=list(ARRAYS),
       fabric=FABRICS, how=list(FILTERS))
def port_fails(lab: Lab, array: str, fabric: int, how: str) -> Steps:
    lab.model.ports[array, fabric].filter = how
    lab.network.apply_filters()
    yield
    lab.model.ports[array, fabric].filter = ""
    lab.network.apply_filters()


@fault("target address {fabric}", fabric=FABRICS, to=range(10, 15))
def target_renumbers(lab: Lab, fabric: int, to: int) -> Steps:
    lab.network.target_addresses(lab.model.fabrics[fabric], "del")
    yield
    lab.model.fabrics[fabric].target = to
    lab.network.target_addresses(lab.model.fabrics[fabric], "add")
    lab.apply_volumes()


@fault("volume {volume}", volume=("single", "chap", "tls"),
       meanwhile=("both", "neither"))
def volume_moves(lab: Lab, volume: str, meanwhile: str) -> Steps:
    moving = lab.model.volumes[volume]
    other = set(FABRICS) - moving.fabrics
    moving.fabrics = set(FABRICS if meanwhile == "both" else ())
    lab.apply_volumes()
    yield
    moving.fabrics = other
    lab.apply_volumes()


@fault("volume {volume}", may_last=True,
       volume=("single", "double", "chap", "fixed", "tls"))
def volume_is_unlinked(lab: Lab, volume: str) -> Steps:
    lab.model.volumes[volume].hidden = True
    lab.apply_volumes()
    yield
    lab.model.volumes[volume].hidden = False
    lab.apply_volumes()


@fault("namespace", may_last=True, harmless=True)
def namespace_is_reused(lab: Lab) -> Steps:
    disk = lab.raw_disks["double"]
    disk.start_reader()
    disk.unmap()
    yield
    disk.map_another()


@contextlib.contextmanager
def ana_state(lab: Lab, array: str, fabric: int, state: str) -> Steps:
    group = lab.nvmet.folder(lab.model.ports[array, fabric]) / "ana_groups/1"
    configure(group, ana_state=state)
    yield
    configure(group, ana_state="optimized")


@fault("ana {array} {fabric}", may_last=True, harmless=True, array=list(ARRAYS),
       fabric=FABRICS)
def port_is_not_optimized(lab: Lab, array: str, fabric: int) -> Steps:
    with ana_state(lab, array, fabric, "non-optimized"):
        yield


@fault("ana {array} {fabric}", array=list(ARRAYS), fabric=FABRICS,
       state=("inaccessible", "change"))
def port_takes_no_io(lab: Lab, array: str, fabric: int, state: str) -> Steps:
    with ana_state(lab, array, fabric, state):
        yield


@fault("limit {volume}", volume=("double", "fixed"), to=(1, 2))
def controllers_are_limited(lab: Lab, volume: str, to: int) -> Steps:
    # All subsystems draw their IDs from one pool.
    first = 100 * (1 + list(lab.model.volumes).index(volume))
    folder = NVMET / "subsystems" / lab.model.volumes[volume].nqn
    configure(folder, attr_cntlid_min=first, attr_cntlid_max=first + to - 1)
    yield
    configure(folder, attr_cntlid_max=LAST_CONTROLLER_ID, attr_cntlid_min=1)


# The network

@fault("link {fabric}", may_last=True, fabric=FABRICS)
def link_goes_down(lab: Lab, fabric: int) -> Steps:
    with cut(lab.model.fabrics[fabric], "down"):
        ip(f"link set {lab.model.fabrics[fabric].interface} down")
        yield
        lab.network.bring_up(lab.model.fabrics[fabric])


@fault("carrier {fabric}", may_last=True, fabric=FABRICS)
def carrier_is_lost(lab: Lab, fabric: int) -> Steps:
    with cut(lab.model.fabrics[fabric], "carrier"):
        with in_target():
            ip(f"link set wire{fabric} down")
        yield
        with in_target():
            ip(f"link set wire{fabric} up")


@fault("link {fabric}", fabric=FABRICS)
def link_is_renamed(lab: Lab, fabric: int) -> Steps:
    link = lab.model.fabrics[fabric]
    old = link.name
    link.name = f"{'san' if old.startswith('host') else 'host'}{fabric}"
    ip(f"link set {old} down", f"link set {old} name {link.name}")
    lab.network.bring_up(link)
    yield


@fault("link {fabric}", may_last=True, fabric=FABRICS)
def link_is_made_anew(lab: Lab, fabric: int) -> Steps:
    with cut(lab.model.fabrics[fabric], "deleted"):
        ip(f"link delete {lab.model.fabrics[fabric].name}")
        yield
        lab.network.add_link(lab.model.fabrics[fabric])


@fault("link {fabric}", fabric=FABRICS)
def link_is_enslaved_or_freed(lab: Lab, fabric: int) -> Steps:
    link = lab.model.fabrics[fabric]
    if link.bridged:
        ip(f"link delete {link.interface}")
    else:
        ip(f"link add bridge{fabric} type bridge mcast_snooping 0",
           f"address flush dev {link.name}",
           f"link set {link.name} master bridge{fabric}")
    link.bridged = not link.bridged
    yield
    lab.network.bring_up(link)


@fault("link {fabric}", fabric=FABRICS, to=range(1, 6))
def host_renumbers(lab: Lab, fabric: int, to: int) -> Steps:
    link = lab.model.fabrics[fabric]
    ip(f"address flush dev {link.interface} scope global")
    yield
    link.host = to
    lab.network.bring_up(link)


@fault("link {fabric}", harmless=True, fabric=FABRICS)
def default_route_comes_or_goes(lab: Lab, fabric: int) -> Steps:
    link = lab.model.fabrics[fabric]
    if link.default_route:
        ip(f"route flush default dev {link.interface}")
    link.default_route = not link.default_route
    lab.network.bring_up(link)
    yield


@fault("link {fabric}", harmless=True, fabric=FABRICS)
def routing_by_source_begins_or_ends(lab: Lab, fabric: int) -> Steps:
    link = lab.model.fabrics[fabric]
    if link.by_source:
        ip(f"route replace {link.ipv4(0)}/24 dev {link.interface} "
           f"src {link.ipv4(link.host)}", f"route flush table {100 + fabric}")
    link.by_source = not link.by_source
    lab.network.bring_up(link)
    yield


@fault("route {fabric}", fabric=FABRICS,
       how=("blackhole", "unreachable", "prohibit"))
def route_is_blocked(lab: Lab, fabric: int, how: str) -> Steps:
    link = lab.model.fabrics[fabric]
    routes = [f"{how} {link.ipv4(0)}/25", f"{how} {link.ipv6(0)}/112"]
    ip(*(f"route add {route}" for route in routes))
    yield
    ip(*(f"route del {route}" for route in routes))


@contextlib.contextmanager
def netem(fabric: int, *words: str) -> Steps:
    run("tc", "qdisc", "add", "dev", f"wire{fabric}", "root", "netem", *words)
    yield
    run("tc", "qdisc", "del", "dev", f"wire{fabric}", "root")


@fault("wire {fabric}", fabric=FABRICS, percent=(5, 30, 100))
def packets_are_lost(lab: Lab, fabric: int, percent: int) -> Steps:
    with netem(fabric, "loss", f"{percent}%"):
        yield


@fault("wire {fabric}", fabric=FABRICS, ms=(20, 200, 2000))
def packets_are_delayed(lab: Lab, fabric: int, ms: int) -> Steps:
    with netem(fabric, "delay", f"{ms}ms", f"{ms // 4}ms"):
        yield


@fault("mtu {fabric}", fabric=FABRICS)
def large_frames_are_dropped(lab: Lab, fabric: int) -> Steps:
    lab.network.narrow.add(fabric)
    lab.network.apply_filters()
    yield
    lab.network.narrow.remove(fabric)
    lab.network.apply_filters()


# Keys, advertisements and logs

@fault("key {volume}", volume=("chap", "tls"), first=SIDES)
def key_rotates(lab: Lab, volume: str, first: str) -> Steps:
    def rotate(side: str) -> None:
        if (volume, side) == ("chap", "host"):
            lab.daemon.secret += 1
            lab.daemon.reload()
        elif volume == "chap":
            lab.nvmet.rotate_secret()
        elif side == "host":
            lab.daemon.tls_key.rotate()
        else:
            with in_target():
                lab.nvmet.tls_key.rotate()

    rotate(first)
    yield
    rotate(SIDES[1 - SIDES.index(first)])


@fault("advertisement", harmless=True)
def advertisement_ends(lab: Lab) -> Steps:
    lab.avahi.withdraw("array")
    yield
    lab.avahi.advertise("array")


@fault("avahi", harmless=True)
def responder_dies(lab: Lab) -> Steps:
    lab.avahi.kill()
    yield
    lab.avahi.start()


@fault("advertisement", harmless=True, name=("array", "impostor"),
       about=("port", "nqn", "transport"))
def advertisement_lies(lab: Lab, name: str, about: str) -> Steps:
    if about == "port":
        lab.avahi.advertise(name, port=8999)
    elif about == "nqn":
        lab.avahi.advertise(name, nqn=f"{NQN}:single")
    else:
        lab.avahi.advertise(name, transport="roce")
    yield
    if name == "array":
        lab.avahi.advertise(name)
    else:
        lab.avahi.withdraw(name)


@fault("log", harmless=True,
       how=("unreadable", "hang-up", "silent", "refuse-once", "numrec"))
def log_fails(lab: Lab, how: str) -> Steps:
    lab.fixed_log.trouble = "numrec 9" if how == "numrec" else how
    lab.fixed_log.apply()
    yield
    lab.fixed_log.trouble = ""
    lab.fixed_log.apply()


# The host

@fault("daemon", harmless=True, how=("SIGKILL", "SIGTERM"))
def daemon_is_killed(lab: Lab, how: str) -> Steps:
    lab.daemon.stop(signal.Signals[how])
    yield
    lab.daemon.start()


@fault("daemon", harmless=True)
def daemon_is_reloaded(lab: Lab) -> Steps:
    lab.daemon.reload()
    yield


def keep_trying(name: str, command: str) -> Process:
    return spawn(name, "sh", "-c", f"until {command}; do sleep 0.1; done")


@contextlib.contextmanager
def module_away() -> Steps:
    # It is busy while a request is being answered.
    rmmod = keep_trying("rmmod", "rmmod nvme-autodisc")
    yield
    finish("rmmod", rmmod)
    run("modprobe", "nvme-autodisc")


@fault("module", harmless=True)
def module_is_reloaded(lab: Lab) -> Steps:
    with module_away():
        yield


@fault("daemon,module", harmless=True)
def software_is_upgraded(lab: Lab) -> Steps:
    """To today's version, from whichever is running."""
    lab.daemon.stop()
    with module_away():
        yield
    lab.daemon.start()


@fault("daemon,module", may_last=True, volume=("scratch",))
def disconnect_is_forced(lab: Lab, volume: str) -> Steps:
    disk = lab.raw_disks[volume]
    disk.start_reader()
    disk.volume.disconnected = True
    # The daemon may only just have been started.
    command = keep_trying(
        "disconnect", f"nvme-autodisc disconnect --force {disk.volume.nqn}")
    yield
    finish("a forced disconnect", command)
    run("nvme-autodisc", "connect", disk.volume.nqn)
    disk.volume.disconnected = False


@fault("path {volume}", volume=("double", "fixed"), which=(0, 1))
def path_is_deleted_by_hand(lab: Lab, volume: str, which: int) -> Steps:
    paths = sorted((ctrl for ctrl in controllers()
                    if ctrl.nqn == lab.model.volumes[volume].nqn),
                   key=lambda ctrl: ctrl.route.address)
    # Deleting the one that waits is the way to give a disk up.
    if len(paths) > 1 and not paths[which].waits:
        folder = paths[which].folder
        lab.kernel_log.mark(f"nvme {folder.name}: Removing controller by hand")
        spawn("delete", "sh", "-c", 'echo 1 >"$0"/delete_controller', folder)
    yield


@fault("sysfs {volume}", harmless=True, seconds=range(3600, 3610),
       volume=("single", "double", "chap", "fixed", "tls"))
def timeout_is_written(lab: Lab, volume: str, seconds: int) -> Steps:
    for ctrl in controllers():
        if ctrl.nqn == lab.model.volumes[volume].nqn:
            with contextlib.suppress(OSError):
                (ctrl.folder / "fast_io_fail_tmo").write_text(str(seconds))
                lab.written[ctrl.inode] = str(seconds)
    yield


def available_memory() -> int:
    text = Path("/proc/meminfo").read_text()
    return int(text.partition("MemAvailable:")[2].split()[0]) << 10


@fault("memory", harmless=True)
def memory_runs_short(lab: Lab) -> Steps:
    hog = os.memfd_create("hog")
    size = 0
    while (spare := available_memory() - MEMORY_LEFT) > 1 << 20:
        size += spare // 2
        os.posix_fallocate(hog, 0, size)
    yield
    os.close(hog)


@fault("caches", harmless=True)
def caches_are_dropped(lab: Lab) -> Steps:
    # It may wait for a file system whose disk is away.
    spawn("caches", "sh", "-c", "echo 3 >/proc/sys/vm/drop_caches")
    yield
