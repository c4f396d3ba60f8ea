# SPDX-License-Identifier: LGPL-2.1-or-later
"""The promises to users: pads, caps and properties stay as docs/interface.json records them."""

import json
import sys
import unittest

from commands import ROOT

sys.path.insert(0, str(ROOT / "tools"))
import reference  # noqa: E402

RECORDED = json.loads((ROOT / "docs/interface.json").read_text())
ADVICE = "if the change breaks no released pipeline, record it with tools/reference.py"


class Interface(unittest.TestCase):
    maxDiff = None

    def test_the_elements_are_as_recorded(self):
        self.assertEqual(reference.live_interface(), RECORDED, ADVICE)

    def test_the_reference_page_comes_from_the_record(self):
        self.assertEqual(
            (ROOT / "docs/elements.md").read_text(), reference.reference_page(RECORDED)
        )

    def test_only_the_tbc_demuxer_is_autoplugged(self):
        elements = [item for plugin in RECORDED.values() for item in plugin.items()]
        self.assertEqual([name for name, element in elements if element["rank"]], ["tbcdemux"])


if __name__ == "__main__":
    unittest.main()
