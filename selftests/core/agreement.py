# SPDX-License-Identifier: GPL-2.0
"""Compare the YAML spec with the header, and with the loaded module."""

import re
import subprocess
import sys
from pathlib import Path

import yaml

UAPI = Path(sys.argv[1])
SPEC = yaml.load((UAPI / "nvme-autodisc.yaml").read_text(), yaml.CSafeLoader)
DEFINITIONS = {item["name"]: item for item in SPEC["definitions"]}
SETS = {item["name"]: item["attributes"] for item in SPEC["attribute-sets"]}
OPERATIONS = SPEC["operations"]["list"]
GROUPS = [group["name"] for group in SPEC["mcast-groups"]["list"]]


def compare(what, spec, other):
    differences = [f"{name}: the spec has {spec.get(name)}, "
                   f"{what} has {other.get(name)}"
                   for name in sorted({*spec, *other}, key=str)
                   if spec.get(name) != other.get(name)]
    assert spec and not differences, "\n".join(differences)


def values(enum):
    start = enum.get("value-start", 0)
    return {name: start + i for i, name in enumerate(enum["entries"])}


def spec_constants():
    found = {"family-name": SPEC["name"],
             "family-version": SPEC.get("version", 1)}
    found |= {f"mcgrp-{name}": name for name in GROUPS}
    for name, item in DEFINITIONS.items():
        if item["type"] == "const":
            found[name] = item["value"]
        else:
            found |= {f"{name}-{k}": v for k, v in values(item).items()}
    lists = {f"a-{name}": attrs for name, attrs in SETS.items()}
    for prefix, items in (lists | {"cmd": OPERATIONS}).items():
        found |= {f"{prefix}-{item['name']}": number
                  for number, item in enumerate(items, 1)}
        found[f"{prefix}-max"] = len(items)
    return {f"NVME_AUTODISC_{name.upper().replace('-', '_')}": str(value)
            for name, value in found.items()}


def header_constants():
    text = re.sub(r"/\*.*?\*/", "", (UAPI / "nvme_autodisc.h").read_text(),
                  flags=re.S)
    found = dict(re.findall(r'#define (NVME\w+)\s+"?([\w.-]+)', text))
    for body in re.findall(r"enum[^{]*{(.*?)}", text, re.S):
        number = -1
        for name, value in re.findall(r"(\w+)(?: = ([^,\n]+))?", body):
            if below := re.fullmatch(r"\((\w+) - 1\)", value):
                number = int(found.pop(below[1])) - 1
            else:
                number = int(value) if value else number + 1
            found[name] = str(number)
    return found


def spec_rule(attr):
    """What the kernel should say of an attribute: type, least and most."""
    kind = attr["type"].upper()
    checks = {name: DEFINITIONS[value]["value"] if value in DEFINITIONS
              else value for name, value in attr.get("checks", {}).items()}
    if kind == "NEST":
        return "NESTED", spec_policy(attr["nested-attributes"])
    if kind == "FLAG":
        return kind, None, None
    if kind in ("STRING", "BINARY"):
        exact = checks.get("exact-len")
        return (kind.replace("STRING", "NUL_STRING"),
                checks.get("min-len", exact), checks.get("max-len", exact))
    if kind == "S32":
        # The schema has no negative limits, so only the documentation says so.
        return kind, -1, 2**31 - 1
    span = (values(DEFINITIONS[attr["enum"]]).values() if "enum" in attr
            else (0, 2**int(kind[1:]) - 1))
    return kind, checks.get("min", min(span)), checks.get("max", max(span))


def spec_policy(name, accepted=None):
    return {number: spec_rule(attr) for number, attr in enumerate(SETS[name], 1)
            if accepted is None or attr["name"] in accepted}


def genl(*words):
    return subprocess.check_output(["genl", "ctrl", *words, "name",
                                    SPEC["name"]], text=True)


def module_policy(dump, index):
    found = {}
    for number, kind, rest in re.findall(
            rf"policy\[{index}\]:attr\[(\d+)\]: type=(\w+)(.*)", dump):
        def field(pattern):
            return (match := re.search(pattern, rest)) and int(match[1])

        found[int(number)] = (
            (kind, module_policy(dump, field(r"policy:(\d+)")))
            if kind == "NESTED" else
            (kind, field(r"(?:range:\[|min len:)(-?\d+)"),
             field(r"(?:,|max len:)(\d+)")))
    return found


def check_module():
    family, dump = genl("get"), genl("policy")
    assert re.findall(r"name: (\S+)", family) == GROUPS, family
    commands = {number: operation
                for number, operation in enumerate(OPERATIONS, 1)
                if "mcgrp" not in operation}
    assert [int(number, 16) for number in re.findall(
        r"ID-0x(\w+) *\n", family)] == list(commands), family

    indexes = dict(re.findall(r"op (\d+) policies: do=(\d+)", dump))
    spec, module = {}, {}
    for number, operation in commands.items():
        accepted = operation.get("do", {}).get("request", {}).get(
            "attributes", [])
        for rules, policy in (
                (spec, spec_policy(operation["attribute-set"], accepted)),
                (module, module_policy(dump, indexes.get(str(number))))):
            rules |= {(operation["name"], attr): rule
                      for attr, rule in policy.items()}
    compare("the module", spec, module)


compare("the header", spec_constants(), header_constants())
check_module()
