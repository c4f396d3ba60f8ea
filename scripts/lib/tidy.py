# SPDX-License-Identifier: LGPL-2.1-or-later
"""usage: tidy.py CLANG_TIDY BUILD_FOLDER FILE...

Runs clang-tidy on the files. Nearly all of its time goes on reading the system's headers, so the
files of a target are first checked joined into one. If that fails they are checked singly, which
gives the verdict and the true line numbers.
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

GCC_ONLY_FLAGS = r" -fno-tree-pre| -fpch-preprocess| -include precompiled\.h"


def can_be_joined(target: str, text: str) -> bool:
    # Highway has a kernel's file include itself. No unity build keeps the names in a library of
    # kernels apart.
    if "_kernels." in target or "foreach_target.h" in text:
        return False
    # A neighbour's use of a name would hide that this file has none.
    code = re.sub(r"//.*", "", text)
    declared = re.findall(r"^\s*using [\w:]+::(\w+);", code, re.MULTILINE)
    return all(len(re.findall(rf"\b{name}\b", code)) > 1 for name in declared)


def join(files: list[Path]) -> str:
    parts = []
    for file in files:
        text = file.read_text()
        if "ATV_TEST(" in text:
            # Each is a program of its own, and may use the same names as the next.
            includes = "".join(re.findall(r"^#include .*\n", text, re.MULTILINE))
            body = re.sub(r"^#include .*\n", "", text, flags=re.MULTILINE)
            text = f"{includes}namespace {file.stem}_program {{\n{body}}}\n"
        parts.append(text)
    return "".join(parts)


def plan(build: Path, files: set[Path]) -> dict[Path, list[Path]]:
    """Writes the joined files and the compile commands. Gives each unit and the files in it."""
    commands = json.loads((build / "compile_commands.json").read_text())
    groups: dict[str, dict[Path, dict[str, str]]] = {}
    for command in commands:
        command["command"] = re.sub(GCC_ONLY_FLAGS, "", command["command"])
        file = (build / command["file"]).resolve()
        target = Path(command["output"]).parent.name
        if file in files and can_be_joined(target, text := file.read_text()):
            name = f"{target}.{file.parent.name}" if "ATV_TEST(" in text else target
            groups.setdefault(name, {})[file] = command

    units = {file: [file] for file in files}
    for name, group in groups.items():
        if len(group) == 1:
            continue
        joined = build / "lint" / f"{name}.cpp"
        joined.write_text(join(list(group)))
        first = next(iter(group.values()))
        folders = "".join(f" -iquote {Path(each['file']).parent}" for each in group.values())
        line = first["command"].replace(f"-c {first['file']}", f"{folders} -c lint/{joined.name}")
        commands.append({"directory": first["directory"], "command": line, "file": str(joined)})
        units = {unit: held for unit, held in units.items() if unit not in group}
        units[joined] = list(group)

    (build / "lint/compile_commands.json").write_text(json.dumps(commands))
    return units


def main() -> int:
    program, build = sys.argv[1], Path(sys.argv[2]).resolve()
    (build / "lint").mkdir(exist_ok=True)
    units = plan(build, {Path(name).resolve() for name in sys.argv[3:]})

    def findings(unit: Path) -> str:
        options = ["-p", str(build / "lint"), "--quiet", "--extra-arg=-Wno-unknown-warning-option"]
        done = subprocess.run([program, *options, unit], capture_output=True, text=True)
        return f"{done.stdout}{done.stderr}{unit} failed\n" if done.returncode else ""

    def check(unit: Path) -> str:
        found = findings(unit)
        if found and len(units[unit]) > 1:
            print(f"Checking the files of {unit.name} singly", flush=True)
            found = "".join(map(findings, units[unit]))
        return found

    largest_first = sorted(units, key=lambda unit: -unit.stat().st_size)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        report = "".join(pool.map(check, largest_first))
    print(report, end="", file=sys.stderr)
    return 1 if report else 0


if __name__ == "__main__":
    sys.exit(main())
