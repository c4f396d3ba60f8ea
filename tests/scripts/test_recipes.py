# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs every gst-launch-1.0 recipe of the manual as it is printed, but for its screen and speakers.

Each page starts in an empty folder with a short clip.mp4. A block marked "sh no-test" needs
hardware or another program.
"""

import re
import unittest

from commands import ROOT, CommandTest
from recipe_results import RESULT_CHECKS

# What the automatic sinks pick depends on the machine. The screen is as strict as ximagesink.
STAND_INS = {
    "autovideosink": "video/x-raw,format=BGRx,pixel-aspect-ratio=1/1 ! fakesink",
    "autoaudiosink": "audio/x-raw,format=S16LE ! fakesink",
}


def without_devices(recipe):
    for sink, stand_in in STAND_INS.items():
        recipe = recipe.replace(sink, stand_in)
    return recipe


def recipes(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [block for block in blocks if re.search("gst-launch-1.0|^analogtv ", block, re.M)]


class Recipes(CommandTest):
    def run_page(self, page):
        self.make_clip("clip.mp4")
        for recipe in recipes(page):
            with self.subTest(recipe):
                self.succeed("bash", "-euo", "pipefail", "-c", without_devices(recipe))
        empty = [path.name for path in self.folder.iterdir() if path.stat().st_size == 0]
        self.assertEqual(empty, [])
        for check in RESULT_CHECKS.get(page.stem, ()):
            with self.subTest(check.__name__):
                check(self)


for page in filter(recipes, [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]):
    setattr(Recipes, f"test_{page.stem}", lambda self, page=page: self.run_page(page))

if __name__ == "__main__":
    unittest.main()
