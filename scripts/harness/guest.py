# SPDX-License-Identifier: GPL-2.0
"""Running a shell script in a QEMU guest, or natively in the guest's root."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Iterator, Sequence

from . import lock, root
from .kernel import Kernel
from .payload import Payload
from .util import TOP, Failure, Word, as_root, run

Reader = Callable[[str], None]

BOOT_MODULES = ["virtio_pci", "virtio_blk", "crc32c_generic", "ext4"]
COMMAND_LINE = ("console=ttyS0 loglevel=5 log_buf_len=4M printk.devkmsg=on "
                "panic=-1 panic_on_warn=1 oops=panic no_timer_check "
                "softlockup_panic=1 tsc=reliable cryptomgr.notests")
# Until scripts/guest/init. A booting kernel rewrites much of its code, and QEMU
# 7.2 can let another processor run a breakpoint that is gone by then.
ONE_PROCESSOR = "maxcpus=1"
# An emulator translates a program anew for each address that it is loaded at.
# Links, modules and controllers wait for RCU several times on their way out.
SHORTCUTS = "norandmaps mitigations=off rcupdate.rcu_expedited=1"
# The guest's clock goes by its instructions, and jumps when it is idle. Waits
# cost nothing, and a busy machine does not make it miss its timers. The price
# is that its two processors take turns.
FAST_FORWARD = ["-icount", "shift=2,sleep=off"]
# Linux 6.1 then never gets its second processor going.
FAST_FORWARD_KERNELS = ["6.12", "latest", "in-tree-latest"]


class OutOfTime(Failure):
    """A guest was ended because its time was up."""


class Process(subprocess.Popen[str]):
    """A command that is ended when its time is up."""

    timer: threading.Timer | None = None
    late = False

    def allow(self, seconds: float) -> None:
        """Replace the time limit with one that counts from now."""
        if self.timer:
            self.timer.cancel()
        self.timer = threading.Timer(seconds, self.expire)
        self.timer.start()

    def expire(self) -> None:
        self.late = True
        self.stop()

    def stop(self) -> None:
        if self.timer:
            self.timer.cancel()
        # sudo passes on the first signal, and cannot pass on the second.
        for number in signal.SIGTERM, signal.SIGKILL:
            if self.poll() is None:
                with contextlib.suppress(ProcessLookupError):
                    self.send_signal(number)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self.wait(5)


@contextlib.contextmanager
def started(command: Sequence[Word], seconds: float) -> Iterator[Process]:
    """Start a command, and end it when the time is up or the block is left."""
    with Process(command, stdin=subprocess.DEVNULL, text=True,
                 stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                 errors="replace", cwd=TOP) as process:
        try:
            process.allow(seconds)
            yield process
        finally:
            process.stop()


def follow(command: Sequence[Word], seconds: float, reader: Reader) -> int:
    """Hand over a job's lines, and return its status.

    The line "@@ allow SECONDS" replaces the time limit with one on silence.
    """
    silence = 0
    with started(command, seconds) as process:
        for line in process.stdout or ():
            if found := re.fullmatch(r"@@ allow (\d+)\n", line):
                silence = int(found[1])
            if silence:
                process.allow(silence)
            if found:
                continue
            text, marker, status = line.rstrip("\n").partition("@@ exit ")
            if text or not marker:
                reader(text)
            if marker:
                return int(status)
    if process.late:
        raise OutOfTime(f"the guest was silent for {silence} s" if silence else
                        f"the guest ran for over {seconds:g} s")
    raise Failure("the guest crashed")


def last_words(console: Path) -> list[str]:
    """A report of the kernel's from its start, or else the last lines."""
    lines = console.read_text(errors="replace").splitlines()
    for number, line in enumerate(lines):
        if re.search("WARNING:|BUG:|Oops|UBSAN:", line):
            return lines[max(number - 20, 0):number + 230]
    return lines[-150:]


def has_kvm() -> bool:
    """A /dev/kvm without VMX or SVM is PVM, which is for modified guests."""
    flags = Path("/proc/cpuinfo").read_text().split()
    return (("vmx" in flags or "svm" in flags) and
            os.access("/dev/kvm", os.R_OK | os.W_OK))


def accelerator(one_thread: bool = False) -> list[str]:
    """QEMU 7.2's CMPXCHG16B can garble the flags, and so crash the guest.

    one_thread is for a guest that cannot boot with ONE_PROCESSOR.
    """
    tcg = "tcg,thread=single" if one_thread else "tcg"
    return (["-accel", "kvm", "-cpu", "host"] if has_kvm() else
            ["-accel", tcg, "-cpu", "qemu64,+rdrand,-cx16"])


def make_initramfs(kernel: Kernel, folder: Path) -> Path:
    tree = folder / "initramfs"
    tree.mkdir()
    run("gcc", "-static", "-s", "-o", tree / "init",
        TOP / "scripts/guest/initramfs.c")
    needs = {Path(line.partition(":")[0]).stem: line.replace(":", "").split()
             for line in (kernel.modules / "modules.dep").open()}
    order = dict.fromkeys(path for name in BOOT_MODULES
                          for path in reversed(needs.get(name, [])))
    for number, path in enumerate(order):
        shutil.copy(kernel.modules / path, tree / f"{number:02}.ko")
    run("sh", "-c", "ls | cpio -o -H newc -R 0:0 >../initramfs.img", cwd=tree)
    return folder / "initramfs.img"


@dataclass
class Guest:
    """Where a script is to run. With no kernel, that is natively."""

    kernel: Kernel | None
    packages: list[Path] = field(default_factory=lambda: [root.PEERS])
    files: list[tuple[Path, str]] = field(default_factory=list)
    test_programs: bool = True
    out_of_tree: bool = False
    memory: int = 2048
    shortcuts: bool = True
    fast_forward: bool = False
    append: str = ""
    qemu: list[str] = field(default_factory=list)

    def pack(self, script: str, archive: Path) -> None:
        with Payload(archive, "w") as payload:
            payload.put_programs()
            if self.test_programs:
                payload.put_test_programs()
            if self.kernel and (self.out_of_tree or
                                not self.kernel.has_module()):
                payload.put_module(self.kernel)
            for source, name in self.files:
                payload.put(source, name)
            for samples in "packets", "nbft":
                variable = f"AUTODISC_{samples.upper()}"
                if folder := os.environ.get(variable):
                    payload.put(Path(folder), f"autodisc/{samples}")
                    script = f"export {variable}=/autodisc/{samples}\n{script}"
            if "AUTODISC_FULL" in os.environ:
                script = f"export AUTODISC_FULL=1\n{script}"
            payload.put_text(script, "autodisc/job")

    def qemu_command(self, kernel: Kernel, folder: Path) -> list[Word]:
        modules = kernel.folder / "modules.img"
        if not modules.exists():
            modules = folder / "modules.img"
            root.make_disk(kernel.modules, modules, "2G")
        command: list[Word] = [
            "qemu-system-x86_64", "-nodefaults", "-display", "none",
            "-no-reboot", "-nic", "none", "-smp", "2", "-m", str(self.memory),
            *accelerator(), "-uuid", "8009d15c-0000-4000-8000-000000000001",
            # A local drive, seen only by a test that loads the PCI driver.
            "-blockdev", "null-co,node-name=local,size=1048576,read-zeroes=on",
            "-device", "nvme,serial=local,drive=local",
            "-kernel", kernel.image, "-initrd", make_initramfs(kernel, folder),
            "-append", f"{COMMAND_LINE} {ONE_PROCESSOR} "
            f"{SHORTCUTS * self.shortcuts} {self.append}",
            "-serial", f"file:{folder}/console", "-serial", "stdio"]
        if kernel.has_kasan():
            # The default machine computes its interrupt routes in ACPI code,
            # which under the checkers takes 30 s for each device.
            command += ["-machine", "q35"]
        if (self.fast_forward and kernel.name in FAST_FORWARD_KERNELS and
                not has_kvm()):
            command += FAST_FORWARD
        for disk in (root.get(*self.packages) / "disk.img", modules,
                     folder / "payload.tar"):
            command += ["-drive", f"file={str(disk).replace(',', ',,')},"
                        "format=raw,if=virtio,snapshot=on"]
        return command + list(self.qemu)

    def run(self, script: str, seconds: float, reader: Reader) -> int:
        """Return the script's exit status. Not getting that far fails."""
        with tempfile.TemporaryDirectory(prefix="nvme-autodisc-") as name:
            folder = Path(name)
            self.pack(script, folder / "payload.tar")
            if not self.kernel:
                return follow(as_root(
                    TOP / "scripts/guest/enter-native",
                    root.get(*self.packages) / "tree", folder),
                    seconds, reader)
            command = self.qemu_command(self.kernel, folder)
            try:
                with lock.turn():
                    return follow(command, seconds, reader)
            except Failure:
                with contextlib.suppress(FileNotFoundError):
                    for line in last_words(folder / "console"):
                        reader(f"# console: {line}")
                raise
