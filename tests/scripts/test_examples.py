# SPDX-License-Identifier: LGPL-2.1-or-later
"""The embedding examples do what they say."""

import re
import statistics
import sys
import unittest

from commands import BUILD, ROOT, CommandTest


class Examples(CommandTest):
    def test_the_cpp_example_sees_its_property_change_and_its_sound(self):
        printed = self.succeed(BUILD / "tests/examples/push_and_pull")
        frames = re.findall(r"frame +\d+: black at ([\d.]+) IRE, pulses up to (\d+) IRE", printed)
        self.assertEqual(len(frames), 30)
        self.assertEqual((frames[0][0], frames[-1][0]), ("7.5", "0.0"))
        self.assertTrue(all(int(peak) >= 95 for _, peak in frames))

    def test_the_python_example_records_and_prints_readings(self):
        self.launch(
            "cvbstestsrc num-buffers=8 ! video/x-raw,width=910,framerate=30000/1001 ! cvbsout ! "
            "audio/x-raw,format=S16LE,rate=20000000 ! filesink location=bars.s16"
        )
        printed = self.succeed(
            sys.executable,
            ROOT / "tests/examples/record_capture.py",
            "bars.s16",
            "s16le",
            "20000000",
            "bars.mkv",
        )
        self.assertAlmostEqual(
            float(re.findall(r"burst-amplitude ([\d.]+)", printed)[-1]), 285.7, delta=3
        )
        self.assertGreaterEqual(
            len(self.decode("bars.mkv", "video/x-raw,format=GRAY8")) / (720 * 480), 6
        )

    def test_talkback_follows_the_routes_through_a_salvo_and_an_exclusion(self):
        printed = self.succeed(sys.executable, ROOT / "tests/examples/routing.py")
        self.assertEqual(
            printed.splitlines(),
            [
                "chosen: stations see 0, 1; sources hear 0 at 1.00, 1 at 1.00, -",
                "changed: stations see 2, 1; sources hear -, 1 at 1.00, 0 at 1.00",
                "salvo: stations see 1, 1; sources hear -, 0 at 1.00 and 1 at 1.00, -",
                "restored: stations see 2, 1; sources hear -, 1 at 1.00, 0 at 1.00",
                "excluded: stations see -, 1; sources hear -, 1 at 1.00, -",
            ],
        )

    def test_pages_roll_and_crawl_at_their_speed(self):
        def text_in(frame):
            """The mean line and column of what is bright, over both fields."""
            codes = memoryview(recording).cast("H")[frame * 910 * 526 :][: 910 * 526]
            lit = [(at // 910 % 263, at % 910) for at, code in enumerate(codes) if code > 35000]
            return [statistics.mean(axis) for axis in zip(*lit)]

        example = ROOT / "tests/examples/roll_and_crawl.py"
        # Each page is in the middle after 10 more frames.
        for kind, speed, lines, columns in ("roll", 1440, -48, 0), ("crawl", 2160, 0, -153):
            self.succeed(sys.executable, example, kind, speed, "a.tbc", "ONE", "ONE")
            recording = (self.folder / "a.tbc").read_bytes()
            for first in 9, 19:
                before, after = text_in(first), text_in(first + 2)
                self.assertAlmostEqual(after[0] - before[0], lines, delta=1)
                self.assertAlmostEqual(after[1] - before[1], columns, delta=2)


if __name__ == "__main__":
    unittest.main()
