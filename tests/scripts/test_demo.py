# SPDX-License-Identifier: LGPL-2.1-or-later
"""scripts/demo, run as a user runs it."""

import array
import os
import signal
import subprocess
import time
import unittest

from commands import HANG_SECONDS, ROOT, CommandTest

DEMO = ROOT / "scripts/demo"
WIDTH, HEIGHT = 64, 48
SMALL_RGB = f"video/x-raw,format=RGB,width={WIDTH},height={HEIGHT}"


class Demo(CommandTest):
    def demo(self, *arguments):
        printed = self.succeed(DEMO, "--out", "out", *arguments)
        self.assertGreater((self.folder / "out/comparison.png").stat().st_size, 10000)
        return printed

    def red_bar(self):
        """The colour of the sixth of seven bars, in the middle picture of the result."""
        pictures = self.decode("out/result.webm", SMALL_RGB)
        size = 3 * WIDTH * HEIGHT
        start = len(pictures) // size // 2 * size + 3 * (12 * WIDTH + WIDTH * 47 // 64)
        return tuple(pictures[start : start + 3])

    def assert_red(self):
        red, green, blue = self.red_bar()
        self.assertTrue(red > 150 and green < 50 and blue < 50, (red, green, blue))

    def sound(self):
        return array.array(
            "f", self.decode("out/result.webm", "audio/x-raw,format=F32LE,rate=48000,channels=1")
        )

    def test_a_clip_comes_back_in_each_system(self):
        self.make_clip('a clip\'s "odd" name!.mp4', frames=6, sound_buffers=3)
        for system, lines in ("ntsc", 525), ("pal", 625), ("rs170", 525), ("tdm", 625):
            with self.subTest(system):
                printed = self.demo("--system", system, 'a clip\'s "odd" name!.mp4')
                self.assertIn(f"--system {system}", printed)
                report = self.succeed("analogtv", "info", "out/waveform.mkv")
                self.assertIn(f"{lines} lines", report)
                # The middle of the tone, away from the overshoot of the clip's own codec.
                self.assertAlmostEqual(max(self.sound()[4800:9600]), 0.5, delta=0.05)
                if system == "rs170":
                    self.assertLess(max(self.red_bar()) - min(self.red_bar()), 8)
                else:
                    self.assert_red()

    def test_the_scene_crosses_the_mir_link(self):
        self.assertIn("--circuit mir", self.demo("--seconds=1", "--system=tdm", "--circuit=mir"))
        self.assert_red()
        self.assertAlmostEqual(len(self.sound()) / 48000, 1, delta=0.05)
        self.assertGreater(max(self.sound()), 0.2)

    def test_missing_or_short_sound_does_not_hang(self):
        for sound_buffers in 0, 1:
            self.demo(self.make_clip("clip.mp4", frames=36, sound_buffers=sound_buffers))
            self.assertAlmostEqual(len(self.sound()) / 48000, 1.5, delta=0.1)

    def test_captures_and_tbc_files_are_decoded(self):
        bars = "videotestsrc num-buffers=6 pattern=smpte75"
        self.launch(f"{bars} ! palenc ! tbcsink location=disc.tbc")
        self.launch(
            f"{bars} ! ntscenc ! cvbsout ! audio/x-raw,format=S16LE,rate=20000000 ! "
            "filesink location=card.20000000.s16"
        )
        self.succeed(
            "flac",
            "-s",
            "--lax",
            "-0",
            "--force-raw-format",
            "--endian=little",
            "--sign=signed",
            "--channels=1",
            "--bps=16",
            "--sample-rate=20000",
            "-o",
            "tape.flac",
            "card.20000000.s16",
        )
        for name in "disc.tbc", "card.20000000.s16", "tape.flac":
            with self.subTest(name):
                self.assertLess(len(self.demo(name).splitlines()), 10)
                self.assert_red()

    def test_what_cannot_be_used_gets_one_clear_line(self):
        (self.folder / "empty.mp4").touch()
        (self.folder / "text.mp4").write_text("not a clip\n" * 100)
        for argument, cause in (
            ("absent.mp4", "no such file"),
            (".", "not a readable file"),
            ("empty.mp4", "empty"),
            ("text.mp4", "not a clip or capture"),
            ("--system=secam", "not secam"),
        ):
            done = self.attempt(DEMO, "--out", "out", argument)
            self.assertEqual(done.returncode, 1)
            self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
            self.assertIn(cause, done.stderr)

    def interrupt(self, seconds, growing, past_bytes):
        demo = subprocess.Popen(
            [DEMO, "--out", "out", "--seconds", str(seconds)],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        path = self.folder / growing.replace(".", ".part.")
        while demo.poll() is None and not (path.exists() and path.stat().st_size > past_bytes):
            time.sleep(0.01)
        os.killpg(demo.pid, signal.SIGINT)
        self.assertEqual(demo.wait(HANG_SECONDS), 130)
        # Only a file that was finished properly states its length.
        self.assertRegex(self.succeed("gst-discoverer-1.0", growing), r"Duration: 0:00:(?!00\.000)")
        self.assertTrue(self.decode(growing, SMALL_RGB))

    def test_ctrl_c_leaves_a_playable_waveform(self):
        self.interrupt(600, "out/waveform.mkv", 200000)

    def test_ctrl_c_leaves_a_playable_result(self):
        self.interrupt(4, "out/result.webm", 2000)


if __name__ == "__main__":
    unittest.main()
