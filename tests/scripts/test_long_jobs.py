# SPDX-License-Identifier: LGPL-2.1-or-later
"""One pass writes several files, and a job that was cut off goes on."""

import os
import re
import signal
import subprocess
import time
import unittest

import numpy as np

from commands import HANG_SECONDS
from recordings import NTSC, PAL, RecordingTest, draw_captions, pop_on, tones

DECODE = "decode --quality fast --sound sound.wav"


class LongJobs(RecordingTest):
    def setUp(self):
        super().setUp()
        self.rasters = self.bars(NTSC, 14)
        self.rasters += np.random.default_rng(1).integers(0, 300, self.rasters.shape, "u2")
        draw_captions(NTSC, self.rasters, 1, 0, pop_on(1, b"Hi") + b"\x14\x2c")
        # Off speed, so that the sound is resampled.
        self.capture = self.write_capture(NTSC, self.rasters, speed=1.002)
        self.write_wav("sound.wav", tones([700, 1700], 0.5, 48000), 48000)

    def contents(self, name):
        """A checksum for each packet of each track, with its time."""
        return self.ffmpeg(f"-i {name} -map 0 -c copy -f framemd5 -")

    def cut_off(self, name, share):
        """Leaves a file as a kill would have."""
        path = (self.folder / name).rename(self.folder / name.replace(".", ".part."))
        os.truncate(path, round(share * path.stat().st_size))
        return path

    def kept_frames(self, said):
        return int(re.search(r"resumed: (\d+) frames", said)[1])

    def test_one_pass_gives_what_separate_runs_give(self):
        gap = np.full_like(self.rasters[:12], NTSC.blanking)
        capture = self.write_capture(NTSC, np.r_[self.rasters[:8], gap, self.rasters[:4]], name="b")
        said = self.analogtv(f"{DECODE} {capture} both.mp4 both.mkv")
        self.assertEqual(self.names("both*srt"), ["both.cc1.srt"], said)
        for kind in "mkv", "mp4":
            self.analogtv(f"{DECODE} {capture} alone.{kind}")
        self.assertEqual(self.contents("both.mkv"), self.contents("alone.mkv"))
        copy, alone = self.probe("both.mp4"), self.probe("alone.mp4")
        self.assertEqual((len(copy["titles"]), copy["titles"]), (2, alone["titles"]))
        self.assertEqual(copy["video"][0]["height"], 480)
        np.testing.assert_array_equal(self.sounds("both.mp4")[0], self.sounds("alone.mp4")[0])

    def test_a_copy_beside_a_master_has_the_usual_rows_in_order(self):
        rasters = self.bars(NTSC, 3)
        for frame, raster in enumerate(rasters):
            for field in 0, 1:
                first = 40 + 263 * field + 25 * (2 * frame + field)
                raster[first : first + 20, 200:800] = NTSC.white
        name = self.write_tbc(NTSC, rasters)
        self.analogtv(f"decode --quality fast {name} alone.mp4")
        for rows in "486", "all":
            self.analogtv(f"decode --quality fast --force --rows {rows} {name} a.mov a.mp4")
            error = self.luminance("a.mp4", 64, 480) - self.luminance("alone.mp4", 64, 480)
            self.assertLess(error.std(), 1.5, rows)

    def test_outputs_that_do_not_go_together_are_refused(self):
        for outputs, cause in (
            ("a.mkv ./a.mkv", "two outputs"),
            ("a.tbc a.tbc.json", "two outputs"),
            ("a.tbc a.mp4", "keeps rasters"),
            ("--resume a.mp4", "only for .mkv"),
        ):
            self.assertIn(cause, self.analogtv(f"decode {self.capture} {outputs}", 2))
        said = self.analogtv(f"decode {self.capture} a.mkv nowhere/a.html", 1)
        self.assertIn("cannot create nowhere/a.html", said)
        self.assertEqual(self.names("a.*"), [])

    def test_a_resumed_job_gives_the_files_of_an_unbroken_one(self):
        line = f"{DECODE} --resume {self.capture} out.mkv out.json"
        self.assertNotIn("resumed", self.analogtv(line))
        whole, names = self.contents("out.mkv"), self.names()
        captions = (self.folder / "out.scc").read_bytes()
        for share, zeros, least in (0, 0, 0), (0.5, 0, 5), (0.8, 500_000, 9):
            with self.subTest(share=share), self.cut_off("out.mkv", share).open("ab") as file:
                file.write(bytes(zeros))
                file.flush()
                self.cut_off("out.scc", share)
                said = self.analogtv(line)
                self.assertEqual((self.contents("out.mkv"), self.names()), (whole, names))
                self.assertEqual((self.folder / "out.scc").read_bytes(), captions)
                if least:
                    self.assertIn(self.kept_frames(said), range(least, least + 4))

    def test_it_resumes_in_a_later_file(self):
        samples = np.r_[self.rasters[:4].ravel(), self.bars(PAL, 12).ravel()]
        samples[4 * 910 * 525 :] = np.interp(
            4 * 910 * 525 + np.arange(12 * 1135 * 625) * PAL.rate / NTSC.rate,
            np.arange(len(samples)),
            samples,
        )
        name = f"mixed.{NTSC.rate}.u8"
        (samples[: round(0.6 * NTSC.rate)] // 256).astype("u1").tofile(self.folder / name)
        line = f"decode --quality fast --resume {name} out.mkv"
        self.analogtv(line)
        whole = [self.contents(each) for each in ("out.mkv", "out-2.mkv")]
        self.cut_off("out-2.mkv", 0.6)
        self.assertGreater(self.kept_frames(self.analogtv(line)), 6)
        self.assertEqual([self.contents(each) for each in self.names("out*.mkv")[::-1]], whole)

    def test_another_input_or_other_options_are_refused(self):
        self.analogtv(f"{DECODE} {self.capture} out.mkv")
        left = self.cut_off("out.mkv", 0.6)
        before = left.read_bytes()
        other = self.write_capture(NTSC, self.rasters[::-1], speed=1.002, name="other")
        self.assertIn("another input", self.analogtv(f"{DECODE} --resume {other} out.mkv", 1))
        line = f"{DECODE} --resume {self.capture} out.mkv"
        self.assertIn("other options", self.analogtv(f"{line} --hue 5", 1))
        # This lies between the excerpts that identify the input.
        with (self.folder / self.capture).open("r+b") as file:
            file.seek(60_000)
            file.write(bytes([150]) * 300)
        self.assertIn("is not what this input gives", self.analogtv(line, 1))
        self.assertEqual((left.read_bytes(), self.names("out.mkv")), (before, []))

    def interrupt(self, line):
        """Gives what it said."""
        job = subprocess.Popen(["analogtv", *line.split()], cwd=self.folder, stderr=subprocess.PIPE)
        self.addCleanup(job.kill)
        while job.poll() is None and not any(
            path.stat().st_size for path in self.folder.glob("out.part.mkv")
        ):
            time.sleep(0.002)
        job.send_signal(signal.SIGTERM)
        said = job.communicate(timeout=HANG_SECONDS)[1].decode()
        self.assertEqual(job.returncode, 130, said)
        return said

    def test_ctrl_c_waits_for_no_verification_and_can_be_resumed(self):
        capture = self.write_capture(NTSC, np.tile(self.rasters, (4, 1, 1)), name="long")
        line = f"decode --quality fast {capture} out.mkv"
        self.assertIn("not verified", self.interrupt(f"{line} --verify"))
        frames = len(self.probe("out.mkv")["times"])
        self.assertEqual(self.kept_frames(self.analogtv(f"{line} --resume")), frames)
        self.assertEqual(len(self.probe("out.mkv")["times"]), 56)

    def test_frames_that_ctrl_c_left_without_their_followers_are_made_again(self):
        rasters = np.tile(self.rasters, (8, 1, 1))
        rasters += np.random.default_rng(1).integers(500, size=rasters.shape, dtype="u2")
        line = f"decode --quality better {self.write_capture(NTSC, rasters, name='long')}"
        self.analogtv(f"{line} whole.mkv")
        self.interrupt(f"{line} out.mkv")
        self.analogtv(f"{line} out.mkv --resume")
        self.assertEqual(self.contents("out.mkv"), self.contents("whole.mkv"))


if __name__ == "__main__":
    unittest.main()
