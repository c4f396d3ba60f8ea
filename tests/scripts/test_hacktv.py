# SPDX-License-Identifier: LGPL-2.1-or-later
"""tvdemod reads another transmitter's test card and its 1 kHz tone."""

import array
import cmath
import math
import unittest

from commands import CommandTest

RATE_HZ = 16_000_000
BYTES = RATE_HZ * 4 // 5  # A fifth of a second, in pairs of 16 bits.


def tone(samples):
    """The amplitude at 1 kHz."""
    phasors = (x * cmath.exp(2j * math.pi * n / 48) for n, x in enumerate(samples))
    return 2 * abs(sum(phasors)) / len(samples)


class Hacktv(CommandTest):
    def check(self, options, system, sound):
        transmit = f"hacktv {options} -s {RATE_HZ} -t int16 -o - test | head -c {BYTES} >air.cs16"
        self.succeed("bash", "-c", transmit)
        done = self.attempt(
            "gst-launch-1.0",
            "-m",
            *(
                "filesrc location=air.cs16 ! rawaudioparse pcm-format=s16le num-channels=2"
                f" sample-rate={RATE_HZ} ! tvdemod name=tv tv.src ! queue ! cvbslock !"
                " filesink location=rasters tv.audio ! queue !"
                " audio/x-raw,format=F32LE,rate=48000,channels=2 ! filesink location=sound"
            ).split(),
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        report = [line for line in done.stdout.splitlines() if ": tvdemod," in line][-1]
        self.assertIn(f"system=(string){system},", report)
        self.assertIn(f"sound=(string){sound},", report)
        self.assertGreaterEqual((self.folder / "rasters").stat().st_size, 4 * 2272 * 625)

        # The card starts with its tone on the right alone.
        samples = array.array("f", (self.folder / "sound").read_bytes())[9600:18240]
        left, right = tone(samples[::2]), tone(samples[1::2])
        if sound == "mono":
            self.assertAlmostEqual(right, 0.05, delta=0.005)
            self.assertEqual(left, right)
        else:
            self.assertAlmostEqual(right, 0.1, delta=0.01)
            self.assertLess(left, right / 30)

    def test_nicam(self):
        self.check("-m i --filter", "i", "nicam")
        self.check("-m g", "bg", "nicam")

    def test_a2(self):
        self.check("-m g --filter --a2stereo", "bg", "a2")

    def test_system_l(self):
        self.check("-m l --filter", "l", "nicam")
        self.check("-m l --nonicam", "l", "mono")


if __name__ == "__main__":
    unittest.main()
