# SPDX-License-Identifier: GPL-2.0
"""typos.py COUNT: makes so many seeded typos in sound files, for check-config.

Each puts stray text between the words of a line. The outcome must be the sound
file's, or else there must be a message with the file's name. Whatever is said,
what the file shuts stays shut.
"""
import fnmatch
import json
import random
import re
import subprocess
import sys
from pathlib import Path

HOST, A, B, C = (f"nqn.2026-12.org.example:{name}"
                 for name in ("host", "red", "blue", "green"))
PUNCTUATION = [*";,|&+/:=()[]{}<>\"'`^$!\\—–\u00a0\t", " ; ", ";;", " - "]
WORDS = [" 7 ", " stray ", " -- ", " tls ", " {} ", " [] "]
PORT = dict(transport="tcp", traddr="192.0.2.1", trsvcid="4420", tls=True)
FILES = {
    "autodisc.conf": f"[deny]\nsubsystem = {A}, {B} {C}\n",
    "exclusions.conf":
        f"[exclusions]\nexclusion = transport=tcp; nqn={A}; trsvcid=4420\n",
    "discovery.conf": "-t tcp -a 192.0.2.1 -Q 64 --tls --hdr-digest -s 4420\n",
    "nvme-fabrics.conf":
        f"[Subsystem]\nnqn = {A}\ntls = true\n"
        "controller = transport=tcp; traddr=192.0.2.1; tos=4\n",
    "config.json": json.dumps(
        [dict(hostnqn=HOST, subsystems=[dict(nqn=A, ports=[PORT])])],
        indent=1) + "\n",
}


def read(name, text):
    """What check-config makes of it, if anything, and what it said."""
    path = Path("/etc/nvme", name)
    path.write_text(text)
    done = subprocess.run(["nvme-autodisc", "check-config", "--json"],
                          capture_output=True, text=True, errors="replace")
    path.unlink()
    assert done.returncode in (0, 2), done
    return json.loads(done.stdout) if done.stdout else None, done.stderr


def meaning(result):
    exclusions = [re.findall(r"[^\s;=\"']+", text.replace("\\x09", " "))
                  for text in result["exclusions"]]
    return re.sub(r'"origin": "[^"]*"', "", json.dumps(
        [result["settings"], result["fixed"], result["rules"], exclusions]))


def opened(name, result):
    """Whether it lets through what the sound file keeps out."""
    if name == "autodisc.conf":
        denied = {nqn for glob in result["settings"]["deny"]
                  for nqn in fnmatch.filter([A, B, C], glob)}
        return denied != {A, B, C}
    if any(rule["withheld"] or "tls" in rule["io"] for rule in result["rules"]):
        return False
    return any("tls" not in fixed["io"] for fixed in result["fixed"])


def typo(name, rng):
    text = FILES[name]
    gaps = [gap.span() for gap in re.finditer(r"[,;]? +|(?=\n)", text)]
    start, end = rng.choice(gaps)
    # In a list of names, any word is one more name.
    strays = PUNCTUATION + WORDS * (name != "autodisc.conf")
    stray = "".join(rng.choices(strays, k=rng.choice((1, 1, 2))))
    start, end = rng.choice(((start, end), (start, start), (end, end)))
    return text[:start] + stray + text[end:]


def main():
    sound = {}
    for name, text in FILES.items():
        result, said = read(name, text)
        assert not said and not opened(name, result), (name, said)
        sound[name] = meaning(result)

    failures, reported = [], 0
    for seed in range(int(sys.argv[1])):
        rng = random.Random(seed)
        name = rng.choice(list(FILES))
        text = typo(name, rng)
        result, said = read(name, text)
        reported += name in said
        if name not in said and (not result or meaning(result) != sound[name]):
            failures.append(f"seed {seed}: misread in silence: {text!r}")
        elif result and opened(name, result):
            failures.append(f"seed {seed}: left open: {text!r}")
    print(*failures[:30], f"{reported} reported, {len(failures)} failed",
          sep="\n")
    return bool(failures)


sys.exit(main())
