# SPDX-License-Identifier: LGPL-2.1-or-later
"""The tree keeps the shape that docs/architecture.md describes."""

import re
import unittest

from commands import ROOT

SOURCES = [
    path
    for top in ("gst", "ext")
    for path in (ROOT / top).rglob("*")
    if path.suffix in (".cpp", ".h")
]
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def includes(path):
    return re.findall(r'^#include [<"](.+)[>"]', path.read_text(), re.MULTILINE)


def part_of(path):
    """core, base, or the plugin's folder."""
    return path.relative_to(ROOT).parts[1]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class Layout(unittest.TestCase):
    def test_includes_point_one_way(self):
        folders = {part_of(path) for path in SOURCES}
        self.assertLess({"core", "base", "composite"}, folders)
        for path in SOURCES:
            own = part_of(path)
            allowed = {own, "core"} | (set() if own == "core" else {"base"})
            used = {name.split("/")[0] for name in includes(path)} & folders
            self.assertLessEqual(used, allowed, path)

    def test_core_knows_no_gstreamer(self):
        for path in SOURCES:
            if part_of(path) == "core":
                self.assertEqual(
                    [name for name in includes(path) if re.match("gst/|glib", name)], [], path
                )

    def test_every_source_names_its_licence(self):
        for top in "gst", "ext", "tests", "tools":
            for path in (ROOT / top).rglob("*"):
                if path.suffix in (".cpp", ".h", ".orc", ".py", ".sh"):
                    self.assertIn("SPDX-License-Identifier: LGPL", path.read_text()[:100], path)

    def test_links_in_the_manual_lead_somewhere(self):
        for page in PAGES:
            for link in re.findall(r"\]\(([^):]+)\)", page.read_text()):
                name, _, anchor = link.partition("#")
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {link}")
                if anchor:
                    self.assertIn(anchor, anchors(target), page.name)

    def test_the_readme_lists_every_page(self):
        for page in PAGES[1:]:
            self.assertIn(f"(docs/{page.name})", PAGES[0].read_text())


if __name__ == "__main__":
    unittest.main()
