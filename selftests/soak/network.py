# SPDX-License-Identifier: GPL-2.0
"""Makes the network what the model says. Each of the two fabrics is:

    [bridgeN] -- hostN ------ wireN ====== wireN ------ targetN
                 a VLAN              veth               a VLAN
       initial namespace                  namespace "target"
"""

from pathlib import Path

from model import ARRAYS, Fabric, Model
from system import in_target, ip, run

SYSCTL = Path("/proc/sys/net")
FILTERS = {"silent": "drop",
           "refusing": "reject with tcp reset",
           # The handshake gets through, and no PDU does.
           "stalled": "meta length > 100 drop"}


class Network:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.narrow: set[int] = set()
        ip("netns add target")
        with in_target():
            for family in "ipv4", "ipv6":
                # A port may come back while its address is away.
                (SYSCTL / family / "ip_nonlocal_bind").write_text("1")
            (SYSCTL / "ipv6/conf/all/keep_addr_on_down").write_text("1")
        for fabric in model.fabrics:
            n = fabric.number
            wire = [f"link set wire{n} addrgenmode none",
                    f"link set wire{n} mtu 9000 up"]
            ip(f"link add wire{n} type veth peer name wire{n} netns target",
               *wire)
            with in_target():
                ip(*wire, f"link add target{n} link wire{n} type vlan id 9",
                   f"link set target{n} addrgenmode none",
                   f"link set target{n} up",
                   f"address add {fabric.fixed_address}/64 dev target{n} nodad")
            self.target_addresses(fabric, "add")
            self.add_link(fabric)
            ip(f"rule add from {fabric.ipv4(0)}/24 table {100 + n}")
            if model.ports["listed", n].rdma:
                self.add_rdma_device(fabric)
        self.apply_filters()

    def add_rdma_device(self, fabric: Fabric) -> None:
        """On a link of its own, which the faults of the network leave alone."""
        name = f"roce{fabric.number}"
        run("modprobe", "-a", "rdma_rxe", "nvmet-rdma", "nvme-rdma")
        ip(f"link add {name} up type veth peer {name}-peer",
           f"link set {name}-peer up",
           f"address add {fabric.rdma_address}/24 dev {name}")
        run("rdma", "link", "add", f"rxe{fabric.number}", "type", "rxe",
            "netdev", name)

    def target_addresses(self, fabric: Fabric, verb: str) -> None:
        device = f"dev target{fabric.number}"
        with in_target():
            ip(f"address {verb} {fabric.ipv4(fabric.target)}/24 {device}",
               f"address {verb} {fabric.ipv6(fabric.target)}/64 {device}" +
               " nodad" * (verb == "add"))

    def add_link(self, fabric: Fabric) -> None:
        ip(f"link add {fabric.name} link wire{fabric.number} type vlan id 9",
           *[f"link set {fabric.name} master {fabric.interface}"] *
           fabric.bridged)
        self.bring_up(fabric)

    def bring_up(self, fabric: Fabric) -> None:
        """As a network manager would, after any change to the host's side."""
        device = f"dev {fabric.interface}"
        route = (f"route replace default via {fabric.ipv4(254)} {device} "
                 f"metric {fabric.number + 1} onlink")
        subnet = f"{fabric.ipv4(0)}/24 {device}"
        by_source = [f"route flush {subnet}",
                     f"route replace {subnet} table {100 + fabric.number}"]
        ip(f"link set {fabric.name} up", f"link set {fabric.interface} up",
           f"address replace {fabric.ipv4(fabric.host)}/24 {device}",
           f"address replace {fabric.ipv6(fabric.host)}/64 {device} nodad",
           *[route] * fabric.default_route, *by_source * fabric.by_source)

    def end_dead_connections(self) -> None:
        """Those to the advertised array that lead to no working port."""
        ports = [port for port in self.model.ports.values()
                 if port.array == "advertised" and port.works]
        sound = [(f"{port.fabric.ipv4(port.fabric.host)}%"
                  f"{port.fabric.interface}", f"{port.address}:{port.number}")
                 for port in ports]
        for line in run("ss", "-4tnH", "state", "established", "dport",
                        f":{ARRAYS['advertised']}").splitlines():
            local, peer = line.split()[2:4]
            address, _, number = local.rpartition(":")
            if (address, peer) not in sound:
                print(f"# Ending the dead connection from {local} to {peer}",
                      flush=True)
                run("ss", "-4tK", "sport", f":{number}", "dst", peer)

    def apply_filters(self) -> None:
        """The hooks stay in use: patching them in and out can hang QEMU."""
        large = [f"target{n} meta length > 1500 drop" for n in self.narrow]
        rules = [f"iifname target{port.fabric.number} tcp dport {port.number} "
                 f"{FILTERS[port.filter]}"
                 for port in self.model.ports.values() if port.filter]
        with in_target():
            run("nft", "-f", "-", stdin="\n".join([
                "add table inet soak",
                *(f"add chain inet soak {hook} {{ type filter hook {hook} "
                  "priority 0; }" for hook in ("input", "output")),
                "flush table inet soak",
                *(f"add rule inet soak input {rule}" for rule in rules),
                *(f"add rule inet soak input iifname {rule}" for rule in large),
                *(f"add rule inet soak output oifname {rule}"
                  for rule in large),
                ""]))
