# SPDX-License-Identifier: GPL-2.0
"""A QEMU guest, driven through its serial console as a person would."""

import os
import re
import socket
import subprocess
import threading
import time
from pathlib import Path
from typing import Sequence

import builder
from harness.guest import SHORTCUTS, accelerator
from harness.util import Word

PATIENCE = int(os.environ.get("PATIENCE", 240))  # seconds
PARAMETERS = ("console=ttyS0 quiet panic_on_warn=1 no_timer_check tsc=reliable "
              f"cryptomgr.notests {SHORTCUTS}")
DMI_UUID = "8009d15c-0000-4000-8000-0000000000b0"


class Machine:
    def __init__(self, name: str, folder: Path, image: Path | None,
                 parameters: str, devices: Sequence[str],
                 unplugged: Sequence[int] = (), kernel: Path | None = None,
                 uuid: str = DMI_UUID) -> None:
        """Without an image, it is left to the firmware to find a kernel."""
        direct: list[Word] = [
            "-kernel", kernel or builder.kernel(), "-initrd", image,
            "-append", f"{parameters} {PARAMETERS}"] if image else []
        self.name = name
        self.text = ""
        self.seen = self.commands = 0
        self.ended = self.stuck = False
        self.changed = threading.Condition()
        self.monitor, theirs = socket.socketpair()
        with theirs:
            command = [
                "qemu-system-x86_64", "-nodefaults", "-display", "none", "-S",
                "-no-reboot", "-nic", "none", "-smp", "1", "-m", "1024",
                *accelerator(one_thread="-smp" in devices),
                "-uuid", uuid, *direct, "-serial", "stdio",
                "-chardev", f"socket,id=monitor,fd={theirs.fileno()}",
                "-mon", "monitor", *devices]
            self.process = subprocess.Popen(
                command, cwd=folder, pass_fds=[theirs.fileno()], bufsize=0,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT)
        threading.Thread(target=self.listen, daemon=True).start()
        self.await_monitor()
        for link in unplugged:
            self.plug(link, False)
        self.tell_monitor("cont")

    def listen(self) -> None:
        assert self.process.stdout
        while not self.ended:
            data = self.process.stdout.read(4096)
            with self.changed:
                self.text += data.decode(errors="replace").replace("\r", "")
                self.ended = not data
                self.changed.notify_all()

    def await_monitor(self) -> None:
        reply = b""
        while not reply.endswith(b"(qemu) "):
            data = self.monitor.recv(4096)
            assert data, f"QEMU has ended: {self.text}"
            reply += data

    def tell_monitor(self, command: str) -> None:
        self.monitor.sendall(f"{command}\n".encode())
        self.await_monitor()

    def plug(self, link: int, plugged: bool = True) -> None:
        self.tell_monitor(f"set_link nic{link} {'on' if plugged else 'off'}")

    def shows(self, pattern: str, seconds: float) -> re.Match[str] | None:
        """Wait for the console to show this, after what was last expected."""
        def search() -> re.Match[str] | None:
            return re.compile(pattern, re.S).search(self.text, self.seen)

        with self.changed:
            self.changed.wait_for(
                lambda: search() or self.ended or "Kernel panic" in self.text,
                seconds)
            return search()

    def expect(self, pattern: str, seconds: float = PATIENCE) -> re.Match[str]:
        found = self.shows(pattern, seconds)
        self.stuck = not found
        assert found, f"the {self.name} did not show {pattern!r}"
        self.seen = found.end()
        return found

    def type(self, line: str) -> None:
        assert self.process.stdin
        self.process.stdin.write(f"{line}\n".encode())

    def await_shell(self) -> None:
        self.expect(r"(# |\(initramfs\) )")
        self.type("PS1= PS2=; export SYSTEMD_PAGER= TERM=dumb NO_COLOR=1 "
                  "PATH=/usr/sbin:/usr/bin")
        self.run("echo 1 >/proc/sys/kernel/printk")

    def log_in(self, password: str = "") -> None:
        self.expect("login: ")
        self.type("root")
        if password:
            self.expect("Password: ")
            self.type(password)
        self.await_shell()

    def run(self, script: str, seconds: float = PATIENCE) -> str:
        """Return the output of a script, which must succeed throughout."""
        self.commands += 1
        # The quotes keep the terminal's echo from matching.
        self.type(f"echo '<'{self.commands}'<'; (set -e; {script}\n) 2>&1 "
                  f"</dev/null; echo '>'{self.commands}'>'$?")
        found = self.expect(rf"<{self.commands}<\n(.*)>{self.commands}>(\d+)\n",
                            seconds)
        assert found[2] == "0", f"status {found[2]} from: {script}\n{found[1]}"
        return found[1].strip()

    def await_end(self) -> float:
        start = time.monotonic()
        self.process.wait(PATIENCE)
        return time.monotonic() - start

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.monitor.close()
