# SPDX-License-Identifier: LGPL-2.1-or-later
"""Prints "N passed, N failed" for the single tests in Meson's JSON test logs."""

import json
import re
import sys
from pathlib import Path


def count(program: dict[str, str]) -> tuple[int, int]:
    """The tests that one program ran, and how many of them failed."""
    output = program.get("stdout", "") + program.get("stderr", "")
    ran, failed = 1, 0
    if found := re.search(r"Checks: (\d+), Failures: (\d+), Errors: (\d+)", output):
        ran, failed = int(found[1]), int(found[2]) + int(found[3])
    elif found := re.search(r"^Ran (\d+) tests? in", output, re.MULTILINE):
        ran, failed = int(found[1]), len(re.findall(r"^(FAIL|ERROR): ", output, re.MULTILINE))
    if program["result"] == "SKIP":
        return 0, 0
    if program["result"] != "OK":
        failed = max(failed, 1)
    return max(ran, failed), failed


def main() -> None:
    counts = [
        count(json.loads(line))
        for log in sys.argv[1:]
        for line in Path(log).read_text().splitlines()
    ]
    failed = sum(failures for _, failures in counts)
    print(f"{sum(ran for ran, _ in counts) - failed} passed, {failed} failed")


if __name__ == "__main__":
    main()
