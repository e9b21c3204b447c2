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
    return subprocess.run([f"{folder}/{command[0]}", *command[1:], *words],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True).stdout


def was_taken(command, name):
    return not re.search("unknown option|not an option|unrecognized|ambiguous",
                         said(RELEASED, command, f"--{name}", *["--help"] * 2))


def meaning(command, word):
    """The option's full name, from the new program's complaint."""
    complaint = said(NEW, command, f"{word}=/dev/null", "--help")
    if not re.search("takes no value|doesn't allow", complaint):
        # It needs a value, or else is a setting that is yes or no.
        if said(NEW, command, word, "--help", "--no-such").startswith("Usage"):
            complaint = said(NEW, [CLI, "check-config"], f"{word}=maybe")
        else:
            complaint = said(NEW, command, word)
    found = re.search(r"(?:--|line: )([a-z-]+)'? "
                      "(?:needs|takes|requires|doesn't|must)", complaint)
    return found and found[1]


def check(command):
    usage = said(RELEASED, command, "--help")
    names = set(re.findall(r"--([a-z][a-z-]+)", usage))
    if command[-1] in ("nvme-autodiscd", "check-config", "browse"):
        names |= {"config", "initramfs", *KEYS}
    names = {name for name in names - {"help"} if was_taken(command, name)}
    prefixes = {name[:end + 1] for name in names for end in range(len(name))}
    taken = sorted(each for each in prefixes if was_taken(command, each))
    wrong = []
    for prefix in taken:
        meant = min(name for name in names if name.startswith(prefix))
        if (now := meaning(command, f"--{prefix}")) != meant:
            wrong.append(f"{command[-1]} --{prefix} was --{meant}, is {now}")
    return len(taken), wrong


CLI = "nvme-autodisc"
KEYS = json.loads(subprocess.check_output([
    f"{RELEASED}/{CLI}", "check-config", "-j", "--config=/dev/null",
]))["settings"]
COMMANDS = [["nvme-autodiscd"], ["nvmet-announce"], *(
    [CLI, name] for name in
    re.findall(r"^  ([a-z-]+) ", said(RELEASED, [CLI], "--help"), re.M))]
with ThreadPoolExecutor(2) as pool:
    counts, failures = zip(*pool.map(check, COMMANDS))
print(*sum(failures, []), f"{sum(counts)} spellings", sep="\n")
sys.exit(any(failures) or sum(counts) < 400)
