#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: ADDRESS NAME... Advertises through python-zeroconf until SIGTERM."""
import asyncio
import signal
import sys

from zeroconf import ServiceInfo
from zeroconf.asyncio import AsyncZeroconf

TYPE = "_nvme-disc._tcp.local."


async def main(address, *names):
    stop = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop.set)
    async with AsyncZeroconf(interfaces=[address]) as zeroconf:
        announcements = await asyncio.gather(*(
            zeroconf.async_register_service(ServiceInfo(
                TYPE, f"{name}.{TYPE}", port=8009, priority=3, weight=4,
                server="python.local.", parsed_addresses=[address],
                properties={"p": "tcp", "NQN": "nqn.2026-12.org.Example:z"}))
            for name in names))
        await asyncio.gather(*announcements)
        print("ready", flush=True)
        await stop.wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
