# SPDX-License-Identifier: GPL-2.0
"""Finding files that need each other's symbols.

For the module this reads the sources of each folder, since no one build has
the objects of both back ends. For the programs it reads the objects.
"""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePath

from .util import TOP, Failure, run

NAME = re.compile(r"\b(?:ad|AD)_\w+")
# Comments, literals, and the names of types, which a variable may share.
NOISE = re.compile(r"/\*.*?\*/|//[^\n]*|\b(?:struct|union|enum) \w+"
                   r"""|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.S)


def code(name: str) -> str:
    return NOISE.sub(" ", (TOP / name).read_text()).replace("\\\n", " ")


def defined(text: str) -> set[str]:
    """The functions and variables that a C file gives to others."""
    text, count = re.sub(r"^#.*", "", text, flags=re.M), 1
    while count:
        text, count = re.subn(r"\{[^{}]*\}", ";", text)
    text = re.sub(r"\b(?:DEFINE|DECLARE)_\w+\((\w+)", r"\1(", text)
    return {name for statement in text.split(";")
            if not re.search(r"\b(static|extern|typedef)\b", statement)
            for name in NAME.findall(re.split(r"[=\[]|\((?!\*)", statement)[0])}


def inlined(text: str) -> list[tuple[str, str]]:
    """The macros and inline functions of a header, with their bodies."""
    return (re.findall(r"^#define (\w+)(.*)", text, re.M) +
            re.findall(r"^static inline [^(]*?(\w+)\((.*?)^}", text,
                       re.M | re.S))


def used(text: str, bodies: dict[str, str]) -> set[str]:
    names: set[str] = set()
    while new := set(NAME.findall(text)) - names:
        names |= new
        text = " ".join(bodies.get(name, "") for name in new)
    return names


def needs(names: list[str]) -> dict[str, dict[str, set[str]]]:
    """For each C file, the symbols that it takes from each of its siblings."""
    bodies = dict(pair for name in names if name.endswith(".h")
                  for pair in inlined(code(name)))
    files = {name: code(name) for name in names if name.endswith(".c")}
    gives = {name: defined(text) for name, text in files.items()}
    takes = {name: used(text, bodies) - gives[name]
             for name, text in files.items()}
    return {name: {other: symbols for other in files
                   if PurePath(other).parent == PurePath(name).parent and
                   (symbols := takes[name] & gives[other])}
            for name in files}


def linked(names: list[str], build: Path) -> dict[str, dict[str, set[str]]]:
    """For each C file, the symbols that its object takes from each other."""
    def symbols(name: str, *which: str) -> set[str]:
        return set(run("nm", "-j", *which,
                       (build / name).with_suffix(".o")).split())

    names = [name for name in names
             if (build / name).with_suffix(".o").exists()]
    gives = {name: symbols(name, "-g", "--defined-only") for name in names}
    takes = {name: symbols(name, "-u") for name in names}
    return {name: {other: found for other in names
                   if (found := takes[name] & gives[other])} for name in names}


def check(graph: dict[str, dict[str, set[str]]]) -> None:
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        raise Failure("a circle of calls:\n" + "\n".join(
            f"  {name} takes {min(graph[name][other])} from {other}"
            for name, other in zip(circle, circle[1:]))) from None
