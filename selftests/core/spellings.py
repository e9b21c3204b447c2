# SPDX-License-Identifier: GPL-2.0
"""spellings.py RELEASED NEW: two folders of programs.

Every abbreviation of an option that the released ones take must stand for the
same option in the new ones. Each command line ends in a mistake or in --help.
"""
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

RELEASED, NEW = sys.argv[1:]


def said(folder, command, *words):
    return subprocess.run([f"{folder}/{command[0]}", *command[1:], *words], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout


def takes(folder, command, word):
    return not re.search("unknown option|not an option|unrecognized|ambiguous|could be",
                         said(folder, command, word, "--help", "--help"))


def meaning(command, word):
    """The option's full name, from the new program's complaint."""
    if command[0] == "nvmet-announce":
        complaint = said(NEW, command, f"{word}=/dev/null", "--help")
        if "Usage" in complaint:
            complaint = said(NEW, command, word)
    elif "takes no value" not in (complaint := said(NEW, command, f"{word}=x", "--help")):
        # The rest are settings that are yes or no, or need a value.
        if said(NEW, command, word, "--help", "--no-such").startswith("Usage"):
            complaint = said(NEW, ["nvme-autodisc", "check-config"], f"{word}=maybe")
        else:
            complaint = said(NEW, command, word)
    found = re.search(r"--([a-z-]+)'? (needs|takes|requires|doesn't)|line: ([a-z-]+) must", complaint)
    return found and (found[1] or found[3])


def check(command):
    usage = said(RELEASED, command, "--help")
    names = set(re.findall(r"--([a-z][a-z-]+)", usage))
    if command[-1] in ("nvme-autodiscd", "check-config", "browse"):
        names |= {"config", "initramfs", *KEYS}
    names = {name for name in names - {"help"} if takes(RELEASED, command, f"--{name}")}
    prefixes = {name[:end] for name in names for end in range(1, len(name) + 1)}
    taken = [prefix for prefix in sorted(prefixes) if takes(RELEASED, command, f"--{prefix}")]
    wrong = []
    for prefix in taken:
        meant = prefix if prefix in names else min(n for n in names if n.startswith(prefix))
        if (now := meaning(command, f"--{prefix}")) != meant:
            wrong.append(f"{' '.join(command)} --{prefix} was --{meant}, and is {now}")
    return len(taken), wrong


KEYS = json.loads(subprocess.check_output(
    [f"{RELEASED}/nvme-autodisc", "check-config", "-j", "--config=/dev/null"]))["settings"]
COMMANDS = [["nvme-autodiscd"], ["nvmet-announce"], *(
    ["nvme-autodisc", name]
    for name in re.findall(r"^  ([a-z-]+) ", said(RELEASED, ["nvme-autodisc"], "--help"), re.M))]
with ThreadPoolExecutor(2) as pool:
    counts, failures = zip(*pool.map(check, COMMANDS))
print(*sum(failures, []), f"{sum(counts)} spellings of {len(COMMANDS)} commands", sep="\n")
sys.exit(any(failures) or sum(counts) < 400)
