# SPDX-License-Identifier: LGPL-2.1-or-later
"""Prints "N passed, N failed" for the single tests in Meson's JSON test logs.

A program that is in several logs counts once, by its worst run. Skipped tests do not count.
"""

import json
import re
import sys
from pathlib import Path


def count(program: dict[str, str]) -> tuple[int, int]:
    """How many of one program's tests failed, and how many it ran."""
    output = program.get("stdout", "") + program.get("stderr", "")
    ran, failed = 1, 0
    if found := re.search(r"Checks: (\d+), Failures: (\d+), Errors: (\d+)", output):
        ran, failed = int(found[1]), int(found[2]) + int(found[3])
    elif found := re.search(r"^Ran (\d+) tests? in", output, re.MULTILINE):
        skipped = re.search(r"^(?:OK|FAILED) \(.*skipped=(\d+)", output, re.MULTILINE)
        ran = int(found[1]) - (int(skipped[1]) if skipped else 0)
        failed = len(set(re.findall(r"^(?:FAIL|ERROR): (\w+ \(.*?\))", output, re.MULTILINE)))
    if program["result"] == "SKIP":
        return 0, 0
    if program["result"] != "OK":
        failed = max(failed, 1)
    return failed, max(ran, failed)


def main() -> None:
    counts: dict[str, tuple[int, int]] = {}
    for log in sys.argv[1:]:
        for program in map(json.loads, Path(log).read_text().splitlines()):
            counts[program["name"]] = max(count(program), counts.get(program["name"], (0, 0)))
    failed = sum(failures for failures, _ in counts.values())
    print(f"{sum(ran for _, ran in counts.values()) - failed} passed, {failed} failed")


if __name__ == "__main__":
    main()
