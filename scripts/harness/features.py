# SPDX-License-Identifier: GPL-2.0
"""Building against a copy of the newest headers that lacks something."""

import contextlib
import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Callable, Iterator

from . import cache, kernel, verdicts
from .util import TOP, Failure, run

# Files of the headers, what to find there, and what takes its place.
Edit = tuple[str, str, str]


def hidden(files: str, name: str) -> Edit:
    return files, rf"\b{name}\b", f"not_{name}"


@dataclass
class Optional:
    """What uses a feature, what takes it out, and which go with it."""

    users: str
    edits: list[Edit]
    removed: tuple[str, ...] = ()
    also: tuple[str, ...] = ()


OPTIONAL = {
    "MEMALLOC_RETRY_WAIT": Optional("memalloc_retry_wait", [
        hidden("include/linux/sched/mm.h", "memalloc_retry_wait")]),
    "DISK_OPENERS": Optional("disk_openers", [
        hidden("include/linux/blkdev.h", "disk_openers"),
        ("include/linux/blkdev.h", r"atomic_read\(&(.*bd_openers)\)", r"\1"),
        ("include/linux/blk_types.h", r"atomic_t(\s+bd_openers)", r"int\1")]),
    "BOOL_FILLDIR": Optional("iterate_dir", [
        ("include/linux/fs.h", r"bool (\(\*filldir_t)", r"int \1")]),
    "NL_REQ_ATTR_CHECK": Optional("NL_REQ_ATTR_CHECK", [
        hidden("include/linux/netlink.h", "NL_REQ_ATTR_CHECK")]),
    "XATTR_IDMAP": Optional("vfs_setxattr", [
        ("include/linux/xattr.h", r"( vfs_setxattr\(struct) mnt_idmap",
         r"\1 user_namespace"),
        ("include/linux/mount.h", r"#endif /\* _LINUX_MOUNT_H",
         r"#define mnt_user_ns(mnt) (&init_user_ns)\n\g<0>")]),
    "NVME_KEYRING": Optional(
        "nvme_keyring_id",
        [("include/generated/autoconf.h", ".*CONFIG_NVME_TCP_TLS .*", "")],
        removed=("include/linux/nvme-keyring.h", "include/net/handshake.h"),
        also=("NVME_TLS_KEY_LOOKUP",)),
    "NVME_TLS_KEY_LOOKUP": Optional("nvme_tls_key_lookup", [
        hidden("include/linux/nvme-keyring.h", "nvme_tls_key_lookup")]),
    "FREEZE_NON_OWNER": Optional("_non_owner", [
        hidden("include/linux/blk-mq.h", "blk_mq_unfreeze_queue"),
        ("include/linux/blk-mq.h", "_non_owner", "")]),
    "SOCKADDR_UNSIZED": Optional("sockaddr_unsized", [
        ("include/linux/socket.h", r"(?s)struct sockaddr_unsized {.*?};", ""),
        ("include/**/*.h", "sockaddr_unsized", "sockaddr")]),
    "KZALLOC_OBJ": Optional("kzalloc_obj(*h)", [
        hidden("include/**/*.h", "kzalloc_obj")]),
}

# By what the refusal must name.
ESSENTIAL = {
    name: hidden(files, name + suffix) for name, suffix, files in (
        ("CONFIG_NVME_FABRICS", "_MODULE", "include/generated/autoconf.h"),
        ("CONFIG_DEVTMPFS", "", "include/generated/autoconf.h"),
        ("file_open_root_mnt", "", "include/linux/fs.h"),
        ("disk_live", "", "include/linux/blkdev.h"),
        ("__fput_sync", "", "Module.symvers"),
        ("glob_match", "", "Module.symvers"))
} | {"NVMe driver": hidden("include/linux/nvme.h", "NVME_DCTYPE_CDC")}


def edit(folder: Path, files: str, pattern: str, replacement: str) -> None:
    """The files are links into the cache, so each is replaced."""
    changed = False
    for path in folder.glob(f"src/*/{files}"):
        text, count = re.subn(pattern, replacement, path.read_text("latin-1"))
        if count:
            path.unlink()
            path.write_text(text, "latin-1")
            changed = True
    if not changed:
        raise Failure(f"the newest headers have no {pattern} in {files}")


def other_processors(folder: str, names: list[str]) -> set[str]:
    return {*names} - {"x86"} if folder.endswith("/arch") else set()


@contextlib.contextmanager
def changed_headers(edits: list[Edit],
                    removed: tuple[str, ...] = ()) -> Iterator[list[str]]:
    """Yields a make command, whose last word is the module's folder."""
    stock = kernel.get("latest")
    with tempfile.TemporaryDirectory(dir=cache.CACHE) as name:
        folder = Path(name)
        shutil.copytree(stock.folder / "usr/src", folder / "src", symlinks=True,
                        copy_function=os.link, ignore=other_processors)
        (folder / "lib").symlink_to(stock.folder / "usr/lib")
        edit(folder, "Makefile", re.escape(f"{stock.folder}/usr/src"),
             f"{folder}/src")
        for each in edits:
            edit(folder, *each)
        for header in removed:
            next(folder.glob(f"src/*/{header}")).unlink()
        for part in "kernel", "uapi":
            shutil.copytree(TOP / part, folder / "module" / part)
        for name in "Kbuild", "VERSION":
            shutil.copy(TOP / name, folder / "module")
        yield ["make", "-s", "-C", f"{folder}/src/{stock.kdir.name}",
               "KCFLAGS=-Werror -g0", "CONFIG_DEBUG_INFO_BTF_MODULES=",
               f"M={folder}/module"]


def detected(text: str) -> set[str]:
    return set(re.findall(r"(?:\toptional |#define AD_HAVE_)([A-Z_]+) ", text))


def builds_without(names: list[str], targets: list[str]) -> None:
    lacking = [OPTIONAL[name] for name in names]
    known = detected((TOP / "kernel/compat/features.sh").read_text())
    if untried := known - {*OPTIONAL}:
        raise Failure(f"nothing takes out {', '.join(untried)}")
    with changed_headers(
            [each for one in lacking for each in one.edits],
            sum((one.removed for one in lacking), ())) as make:
        run(*make, *targets)
        found = detected(Path(make[-1][2:], "features.h").read_text())
    if found != known.difference(names, *(one.also for one in lacking)):
        raise Failure(f"without {', '.join(names)}, it found {sorted(found)}")


def is_refused_without(name: str) -> None:
    with changed_headers([ESSENTIAL[name]]) as make:
        output = run("sh", "-c", '! "$@" 2>&1', "sh", *make)
    said = [line for line in output.splitlines() if not line.startswith("make")]
    if len(said) != 1 or not re.search(f"which lacks .*{name}", said[0]):
        raise Failure(f"without {name}, the build said:\n{output}")


def jobs(names: list[str]) -> Iterator[Callable[[], None]]:
    """Given the module's files. Only those that use a feature are compiled."""
    release = kernel.get("latest").release
    inputs = ["Kbuild", "scripts/harness/features.py",
              *(name for name in names if name.startswith("kernel/compat/"))]

    def once(job: Callable[[], None], title: str,
             more: list[str]) -> Callable[[], None]:
        return partial(verdicts.once, job, f"{release} {title}", inputs + more)

    for name, feature in OPTIONAL.items():
        users = [file for file in names if file.endswith(".c") and
                 feature.users in (TOP / file).read_text()]
        objects = [f"{file[:-1]}o" for file in users]
        yield once(partial(builds_without, [name], objects), name, users)
    full = "AUTODISC_FULL" in os.environ
    for name in ESSENTIAL if full else ["NVMe driver", "__fput_sync"]:
        yield once(partial(is_refused_without, name), name, [])
    if full:
        yield once(partial(builds_without, list(OPTIONAL), []), "all", names)
