# SPDX-License-Identifier: GPL-2.0
"""The linters. Each takes one or more files, and raises what it finds."""

import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Callable, Iterator

from . import circles, features, kernel, verdicts
from .ktap import Score
from .util import BUILD, TOP, Failure, Word, run

Job = Callable[[], object]

# Advice to use what only the kernel has.
KERNEL_ONLY = ("CONST_STRUCT,ENOSYS,PREFER_DEFINED_ATTRIBUTE_MACRO,"
               "PREFER_FALLTHROUGH,SSCANF_TO_KSTRTO,STRCPY,STRNCPY,VOLATILE")

SOURCE = r"(\.[chS]|\.mk|Makefile)$"
TYPED = ("scripts/", "selftests/soak/")

# The table of options is a macro, of whose columns each of these takes some.
TABLE_USERS = ("kernel/policy/params.h", "kernel/policy/params.c",
               "kernel/fabrics/intree.c", "kernel/netlink/attrs.c")

# The folders, from the bottom up.
LAYERS = {
    "kernel": ["core", "policy", "fabrics", "connect", "reconcile", "discovery",
               "netlink"],
    "helper": ["base", "dns", "client", "dnssd", "profile", "settings", "state",
               "cli", "daemon/stub", "daemon/shortcut", "daemon",
               "announce/publish", "announce", "announce/cdc", "announce/mdns",
               "announce/update", "announce/supervisor"],
}


def tool(*command: Word) -> str:
    return run("sh", "-c", 'exec "$@" 2>&1', "sh", *command, cwd=TOP)


def python(*arguments: Word) -> str:
    return tool(sys.executable, "-m", *arguments)


def listed(*paths: str, pattern: str = "", cwd: Path | None = TOP) -> list[str]:
    """The files there that git does not ignore, by their names from the top."""
    listing = run("git", "ls-files", "-z", "--cached", "--others",
                  "--exclude-standard", "--full-name", "--error-unmatch",
                  *paths, cwd=cwd)
    return sorted(name for name in listing.split("\0")
                  if (TOP / name).is_file() and re.search(pattern, name))


def checkpatch(name: str) -> None:
    if name.endswith(".patch"):
        # A sign-off is for whoever sends the series.
        options = ["--strict", "--no-signoff", "--ignore=UNKNOWN_COMMIT_ID"]
    elif name == "kernel/tests/exports.c":
        options = ["--file", "--ignore=EXPORT_SYMBOL"]
    elif name in TABLE_USERS:
        options = ["--file", "--ignore=COMPLEX_MACRO,MACRO_ARG_UNUSED"]
    elif name.startswith("kernel/compat/"):
        # Its stand-ins have the shape of the real thing, and do less.
        options = ["--file", "--ignore=MACRO_ARG_UNUSED,FLEXIBLE_ARRAY"]
    elif name.startswith(("kernel/", "uapi/")):
        options = ["--file"]
    elif name == "selftests/lib/client.h":
        # Its macros are lists of initializers, which take no parentheses.
        options = ["--file", "--ignore=COMPLEX_MACRO"]
    else:
        options = ["--file", f"--ignore={KERNEL_ONLY}"]
    # Given a repository, it takes every file in it for source.
    tool("env", "GIT_DIR=none", kernel.tools() / "scripts/checkpatch.pl",
         "--no-tree", "--terse", "--no-summary", "--show-types", *options, name)


def clang_tidy(name: str) -> None:
    tool("clang-tidy", "--quiet", name, "--", "-std=gnu11", "-D_GNU_SOURCE",
         '-DVERSION=""', "-Ihelper", "-Iuapi", "-Iselftests/lib",
         "-isystem/usr/include/libnl3", "-fno-caret-diagnostics")


def shellcheck(name: str) -> None:
    tool("shellcheck", "-fgcc", name)


def man_page(name: str) -> None:
    python("docutils", "--report=warning", "--exit-status=warning",
           "--writer=manpage", name, "/dev/null")


def netlink_spec(name: str) -> None:
    # Late, because the first run installs them.
    import jsonschema  # type: ignore
    import yaml  # type: ignore

    schema = kernel.tools() / "Documentation/netlink/genetlink.yaml"
    try:
        jsonschema.Draft7Validator(yaml.safe_load(schema.read_text())).validate(
            yaml.safe_load((TOP / name).read_text()))
    except (jsonschema.ValidationError, yaml.YAMLError) as error:
        raise Failure(f"{name}: {error}") from None


def make(*arguments: Word) -> str:
    return tool("env", f"O={BUILD}/lint", "make", "-s", "WERROR=1", *arguments)


def programs() -> None:
    make("programs")
    circles.check(circles.linked(listed("helper", pattern=r"\.c$"),
                                 BUILD / "lint"))
    make("-C", "selftests", f"OUTPUT={BUILD}/lint/selftests")


def module(version: str) -> None:
    """Compile with W=1 and sparse. Only findings in our own files count."""
    # The newest kernel's headers are beyond the sparse that goes with gcc-12.
    output = make("module", f"KDIR={kernel.get(version).kdir}", "W=1",
                  f"C={0 if version == 'latest' else 2}", "KCFLAGS=-Werror")
    ours = re.findall(rf"^{re.escape(str(BUILD))}\S* (?:warning|error): .*",
                      output, re.M)
    if ours or "sparse check disabled" in output:
        raise Failure("\n".join(ours) or output)


def module_once(version: str) -> None:
    verdicts.once(partial(module, version), kernel.get(version).release,
                  listed("Kbuild", "VERSION", "kernel", "uapi"))


def layers(name: str) -> None:
    """A file includes from its own folder and those below."""
    top, _, own = name.partition("/")

    def layer(path: str) -> int:
        return LAYERS[top].index(path.rpartition("/")[0])

    if own.endswith("main.c") or own.startswith(("tests/", "compat/")):
        return
    for header in re.findall(r'^#include "([^.].*/.*)"',
                             (TOP / name).read_text(), re.M):
        if layer(header) > layer(own):
            raise Failure(f"{name} includes {header}, which is above it")


def language(name: str) -> str:
    with open(TOP / name, "rb") as file:
        first = file.readline(100)
    if first.startswith(b"#!") and b"python" in first:
        return ".py"
    if re.match(rb"#!\S*(/| )(ba)?sh\b", first) or name.endswith(".bash"):
        return ".sh"
    return Path(name).suffix


def jobs(names: list[str]) -> Iterator[tuple[str, list[Job]]]:
    files: dict[str, list[str]] = {}
    for name in names:
        files.setdefault(language(name), []).append(name)

    def of(*suffixes: str, below: str | tuple[str, ...] = "") -> list[str]:
        return [name for suffix in suffixes for name in files.get(suffix, [])
                if name.startswith(below)]

    def each(function: Callable[[str], object], names: list[str]) -> list[Job]:
        return [partial(function, name) for name in names]

    def each_once(function: Callable[[str], None],
                  names: list[str]) -> list[Job]:
        return [partial(verdicts.once, partial(function, name),
                        function.__name__, verdicts.with_includes(name))
                for name in names]

    def together(*command: str, names: list[str]) -> list[Job]:
        return [partial(python, *command, *names)] if names else []

    user = ("helper/", "selftests/", "scripts/")
    yield "gcc -Werror, circles", [
        partial(verdicts.once, programs, "programs",
                listed("helper", "selftests", "uapi", pattern=SOURCE))
    ] if of(".c", ".h", below=user) else []
    yield "sparse, W=1", [
        partial(module_once, version) for version in kernel.STOCK
    ] if of(".c", ".h", below="kernel/") else []
    yield "missing features", list(features.jobs(listed("kernel"))) if of(
        ".c", ".h", ".sh", below="kernel/") else []
    yield "layers", [
        *each(layers, of(".c", ".h", below=tuple(LAYERS))),
        lambda: circles.check(circles.needs(listed("kernel",
                                                   pattern=r"\.[ch]$")))
    ] if of(".c", ".h", below=tuple(LAYERS)) else []
    yield "checkpatch", each_once(checkpatch, of(".c", ".h", ".patch"))
    yield "clang-tidy", each_once(clang_tidy, of(".c", below=user))
    yield "shellcheck", each_once(shellcheck, of(".sh"))
    yield "flake8", together("flake8", names=of(".py"))
    yield "mypy", together("mypy", "--strict", "--scripts-are-modules",
                           f"--cache-dir={BUILD}/lint/mypy",
                           names=of(".py", below=TYPED))
    yield "docutils", each(man_page, of(".rst", below="Documentation/man/"))
    yield "sphinx", [partial(make, "html")] if of(".rst") else []
    yield "netlink schema", each(netlink_spec, of(".yaml", below="uapi/"))


def attempt(job: Job) -> str:
    try:
        job()
    except Failure as error:
        return str(error).rpartition(" failed:\n")[2].strip() or str(error)
    return ""


def check(paths: list[str], score: Score) -> None:
    """Lint files and folders; by default, all that git does not ignore."""
    names = listed(*paths, cwd=None if paths else TOP)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            for linter, results in [(linter, pool.map(attempt, work))
                                    for linter, work in jobs(names) if work]:
                findings = "\n".join(filter(None, results))
                for line in findings.splitlines():
                    score.note(line)
                score.add("FAIL" if findings else "pass", f"[lint] {linter}")
        finally:
            pool.shutdown(cancel_futures=True)
