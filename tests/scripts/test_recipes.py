# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs every gst-launch-1.0 recipe of the manual as it is printed.

Each page starts in an empty folder with a short clip.mp4. A block marked "sh no-test" needs
hardware or another program.
"""

import os
import re
import unittest

from commands import ROOT, CommandTest


def recipes(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [block for block in blocks if "gst-launch-1.0" in block]


class Recipes(CommandTest):
    def run_page(self, page):
        self.make_clip("clip.mp4")
        # With no display, the automatic sinks fall back to fake ones.
        environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
        for recipe in recipes(page):
            with self.subTest(recipe):
                self.succeed("bash", "-euo", "pipefail", "-c", recipe, env=environment)
        empty = [path.name for path in self.folder.iterdir() if path.stat().st_size == 0]
        self.assertEqual(empty, [])


for page in filter(recipes, [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]):
    setattr(Recipes, f"test_{page.stem}", lambda self, page=page: self.run_page(page))

if __name__ == "__main__":
    unittest.main()
