# SPDX-License-Identifier: GPL-2.0
"""What exists, what is broken, and so what should be connected.

This knows nothing of the module, and asks it nothing.
"""

from dataclasses import dataclass, field

from system import in_lab

NQN, HOSTNQN, HOSTID = in_lab("echo $NQN $HOSTNQN $HOSTID").split()

# Each array has one port on each fabric. The first is advertised, over IPv4.
# The others are on IPv6, and listed by a fixed discovery controller.
ARRAYS = {"advertised": 8009, "listed": 4420, "tls": 4421}
FIXED_PORT = 8010


@dataclass
class Setup:
    """What a run has beyond the usual."""

    rdma: bool = False      # the listed array is reached by soft RoCE
    root: str = ""          # the volume that has the root file system
    release: str = ""       # the folder of an earlier version to start with


@dataclass
class Fabric:
    number: int
    name: str
    bridged: bool = False
    host: int = 1
    target: int = 10
    default_route: bool = False
    by_source: bool = False
    cut: set[str] = field(default_factory=set)

    @property
    def interface(self) -> str:
        """The one that has the host's addresses."""
        return f"bridge{self.number}" if self.bridged else self.name

    def ipv4(self, end: int) -> str:
        return f"198.18.{self.number}.{end}"

    def ipv6(self, end: int) -> str:
        return f"2001:db8:{self.number + 1}::{end}"

    def has(self, address: str) -> bool:
        return (address.startswith((self.ipv4(0)[:-1], self.ipv6(0)[:-1])) or
                address == self.rdma_address)

    @property
    def rdma_address(self) -> str:
        """The host's own: nvmet-rdma listens only in the initial namespace."""
        return f"198.19.{self.number}.1"

    @property
    def fixed_address(self) -> str:
        return self.ipv6(200)


@dataclass
class Port:
    array: str
    fabric: Fabric
    rdma: bool = False
    listens: bool = True
    filter: str = ""

    @property
    def address(self) -> str:
        if self.rdma:
            return self.fabric.rdma_address
        if self.array == "advertised":
            return self.fabric.ipv4(self.fabric.target)
        return self.fabric.ipv6(self.fabric.target)

    @property
    def number(self) -> int:
        return ARRAYS[self.array]

    @property
    def works(self) -> bool:
        return self.listens and not self.filter and not self.fabric.cut


@dataclass
class Volume:
    name: str
    array: str
    fabrics: set[int]
    mounted: bool = True
    hidden: bool = False
    disconnected: bool = False

    @property
    def nqn(self) -> str:
        return f"{NQN}:{self.name}"


@dataclass(frozen=True)
class Route:
    """What tells the controllers of one subsystem apart."""

    address: str
    port: int

    def __str__(self) -> str:
        return f"{self.address} port {self.port}"


class Model:
    def __init__(self, rdma: bool) -> None:
        self.fabrics = [Fabric(number, f"host{number}") for number in (0, 1)]
        self.ports = {(array, fabric.number):
                      Port(array, fabric, rdma and array == "listed")
                      for array in ARRAYS for fabric in self.fabrics}
        self.volumes = {volume.name: volume for volume in (
            Volume("single", "advertised", {0}),
            Volume("double", "advertised", {0, 1}),
            Volume("chap", "advertised", {1}),
            Volume("scratch", "advertised", {0, 1}, mounted=False),
            Volume("fixed", "listed", {0, 1}),
            Volume("tls", "tls", {0}))}

    def volumes_on(self, port: Port) -> list[Volume]:
        return [volume for volume in self.volumes.values()
                if volume.array == port.array and not volume.hidden and
                port.fabric.number in volume.fabrics]

    def working_paths(self, volume: Volume) -> dict[Route, Port]:
        return {Route(port.address, port.number): port
                for port in self.ports.values()
                if port.works and volume in self.volumes_on(port) and
                not volume.disconnected}

    def may_linger(self, volume: Volume, route: Route) -> bool:
        """Whether a controller that is no working path has a right to be.

        A host cannot tell what has become of a path behind a broken port, and
        keeps all that it has of a volume that it cannot reach. The fixed log
        lists both fabrics, and a cut one's copy stays in force as last read.
        """
        if volume.disconnected:
            return False
        if volume.array != "advertised" and any(
                fabric.cut for fabric in self.fabrics):
            return True
        fabric = next(fabric for fabric in self.fabrics
                      if fabric.has(route.address))
        return (not self.working_paths(volume) or
                not self.ports[volume.array, fabric.number].works)
