# SPDX-License-Identifier: GPL-2.0
"""Print what python-zeroconf makes of a service type, one event a line."""
import sys
import threading

from zeroconf import ServiceBrowser, ServiceStateChange, Zeroconf


def changed(zeroconf, service_type, name, state_change):
    label = name.split("._")[0]
    if state_change is ServiceStateChange.Removed:
        print("removed", label, flush=True)
        return
    info = zeroconf.get_service_info(service_type, name)
    if info:
        pairs = [f"{k}={v}" for k, v in info.decoded_properties.items()]
        print("has", label, ",".join(sorted(info.parsed_addresses())),
              info.port, info.priority, info.weight, *pairs, flush=True)


ServiceBrowser(Zeroconf(), sys.argv[1], handlers=[changed])
print("browsing", flush=True)
threading.Event().wait()
