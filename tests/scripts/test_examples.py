# SPDX-License-Identifier: LGPL-2.1-or-later
"""The embedding examples do what they say."""

import re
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


if __name__ == "__main__":
    unittest.main()
