# SPDX-License-Identifier: LGPL-2.1-or-later
"""No failure of the command costs a file, old or new."""

import os
import random
import resource
import signal
import subprocess
import time
import unittest

import numpy as np

from commands import HANG_SECONDS
from recordings import CONTAINERS, NTSC, SHARING, RecordingTest, draw_captions, pop_on, tones

SEEDS = range(int(os.environ.get("ANALOGTV_SEEDS", 1)))
FRAMES = 64
OLD = b"precious"


class Failures(RecordingTest):
    def setUp(self):
        super().setUp()
        rasters = self.bars(NTSC, 4)
        rasters += np.random.default_rng(1).integers(0, 600, rasters.shape, "u2")
        rasters = np.tile(rasters, (FRAMES // 4, 1, 1))
        draw_captions(NTSC, rasters, 1, 0, pop_on(1, b"Hi") + b"\x14\x2c")
        self.capture = self.write_capture(NTSC, rasters)
        self.write_wav("sound.wav", tones([700, 1700], 2.2, 48000), 48000)

    def start(self, name, *options, source=None, room=resource.RLIM_INFINITY, **more):
        def prepare():
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

        line = "analogtv decode --quality fast --sound sound.wav".split()
        job = subprocess.Popen(
            [*line, *options, source or self.capture, name],
            cwd=self.folder,
            stderr=subprocess.PIPE,
            preexec_fn=prepare,
            **more,
        )
        self.addCleanup(job.communicate)
        self.addCleanup(job.kill)
        return job

    def start_and_stall(self, name, *options):
        """Feeds a job more than it keeps of a pipe, and leaves it waiting for the rest."""
        job = self.start(
            name,
            "--format",
            "u8",
            "--rate",
            str(NTSC.rate),
            *options,
            source="-",
            stdin=subprocess.PIPE,
        )
        job.stdin.write((self.folder / self.capture).read_bytes())
        job.stdin.flush()
        return job

    def wait_for(self, job, name, size):
        path, deadline = self.folder / name, time.monotonic() + HANG_SECONDS
        while not (path.exists() and path.stat().st_size > size):
            self.assertTrue(job.poll() is None and time.monotonic() < deadline, name)
            time.sleep(0.002)

    def end_of(self, job):
        job.wait(HANG_SECONDS)
        return job.returncode, job.stderr.read().decode()

    def frames_in(self, name):
        if name.endswith(".tbc"):
            self.assertIn("NTSC", self.succeed("analogtv", "info", name))
            return (self.folder / name).stat().st_size // (2 * 910 * 526)
        self.assertTrue(self.ffmpeg(f"-v fatal -i {name} -map 0:v -frames:v 1 -f framemd5 -"))
        return len(self.probe(name)["times"]) // (2 if name.endswith(SHARING) else 1)

    def meet(self, fate, kind, whole_bytes, chance):
        name, unfinished = f"out.{kind}", f"out.part.{kind}"
        has_old = chance.random() < 0.5
        for path in self.folder.glob("out*"):
            path.unlink()
        if has_old:
            (self.folder / name).write_bytes(OLD)
        options, share = ["--force"] if has_old else [], chance.uniform(0.3, 0.8)
        if fate is None:
            job = self.start(name, *options, room=round(share * whole_bytes))
        else:
            job = self.start_and_stall(name, *options)
            self.wait_for(job, unfinished, 0.4 * share * whole_bytes)
            job.send_signal(fate)
        status, said = self.end_of(job)

        self.assertEqual(status, {None: 1, signal.SIGKILL: -9}.get(fate, 130), said)
        kept = name if status == 130 and not has_old else unfinished
        self.assertEqual(self.names(f"out*.{kind}"), sorted({kept, name} if has_old else {kept}))
        if has_old:
            self.assertEqual((self.folder / name).read_bytes(), OLD)
        if fate != signal.SIGKILL:
            self.assertIn(f"{kept} plays", said)
        self.assertGreater(self.frames_in(kept), 0.2 * share * FRAMES)

    def test_killed_interrupted_or_starved_at_a_random_moment(self):
        for kind in *CONTAINERS, "tbc":
            self.assertEqual(self.end_of(self.start(f"whole.{kind}"))[0], 0)
            whole_bytes = (self.folder / f"whole.{kind}").stat().st_size
            for seed in SEEDS:
                chance = random.Random(f"{kind}{seed}")
                for fate in None, signal.SIGKILL, chance.choice([signal.SIGINT, signal.SIGTERM]):
                    with self.subTest(kind=kind, seed=seed, fate=fate):
                        self.meet(fate, kind, whole_bytes, chance)

    def test_an_error_in_the_input_keeps_what_came_before(self):
        (self.folder / "out.mov").write_bytes(OLD)
        os.truncate(self.folder / self.capture, 10**10)
        job = self.start("out.mov", "--force")
        self.wait_for(job, "out.part.mov", 0)
        os.truncate(self.folder / self.capture, FRAMES * 910 * 525)
        status, said = self.end_of(job)
        self.assertEqual((status, (self.folder / "out.mov").read_bytes()), (1, OLD))
        self.assertRegex(said, f"{self.capture}.* out.part.mov plays")
        self.assertGreater(self.frames_in("out.part.mov"), FRAMES - 4)
        self.assertIn("Hi", (self.folder / "out.part.cc1.srt").read_text())

    def test_an_unfinished_file_outlives_the_next_attempt(self):
        running = self.start_and_stall("out.mov")
        self.wait_for(running, "out.part.mov", 10**6)
        self.assertIn(
            "out.part.mov: another job", self.analogtv(f"decode --force {self.capture} out.mov", 1)
        )
        running.kill()
        running.wait()
        left = (self.folder / "out.part.mov").read_bytes()
        self.assertIn("out.part.mov exists", self.analogtv(f"decode {self.capture} out.mov", 1))
        self.assertIn(
            "out.part2.mov plays",
            self.end_of(self.start("out.mov", "--force", room=4 * 10**6))[1],
        )
        self.assertEqual((self.folder / "out.part.mov").read_bytes(), left)
        self.analogtv(f"decode --force --frames 12 {self.capture} out.mov")
        self.assertEqual(self.names("out*.mov"), ["out.mov", "out.part2.mov"])

    def test_ctrl_c_in_the_printed_pipeline_spares_the_old_file(self):
        (self.folder / "out.mov").write_bytes(OLD)
        os.truncate(self.folder / self.capture, 10**10)
        line = self.succeed(
            "analogtv", "decode", "--force", "--print-pipeline", self.capture, "out.mov"
        )
        job = subprocess.Popen(["bash", "-c", f"exec {line}"], cwd=self.folder)
        self.addCleanup(job.kill)
        self.wait_for(job, "out.part.mov", 10**6)
        job.send_signal(signal.SIGINT)
        job.wait(HANG_SECONDS)
        self.assertEqual((self.folder / "out.mov").read_bytes(), OLD)
        self.assertGreater(self.frames_in("out.part.mov"), 1)

    def test_no_part_of_the_input_is_written_over(self):
        self.launch(
            "videotestsrc num-buffers=2 ! ntscenc ! video/x-raw,height=1050 ! tbcsink"
            " location=a.tbcy"
        )
        self.launch(
            "videotestsrc num-buffers=2 ! ntscenc ! video/x-raw,height=1050 ! tbcsink"
            " location=b.tbc"
        )
        (self.folder / "a.pcm").write_bytes(bytes(12000))
        os.symlink("b.tbc", self.folder / "link.tbc")
        before = {path: path.stat().st_mtime_ns for path in self.folder.iterdir()}
        for files in (
            "b.tbc b_chroma.tbc",
            "link.tbc b_chroma.tbc",
            "a.tbcy a.tbc",
            "b.tbc b.tbc.json --to mkv",
            "b.tbc --sound sound.wav sound.wav --to mov",
        ):
            self.assertIn(
                "of the input, and would be lost", self.analogtv(f"decode --force {files}", 1)
            )
        self.assertEqual({path: path.stat().st_mtime_ns for path in self.folder.iterdir()}, before)

    def test_a_report_that_cannot_be_written_is_a_failure(self):
        for line in (
            f"info --frames 1 {self.capture}",
            "--help",
            f"play --print-pipeline {self.capture}",
        ):
            done = self.attempt("bash", "-c", f"analogtv {line} >/dev/full")
            self.assertEqual(done.returncode, 1)
            self.assertIn("No space left", done.stderr)


if __name__ == "__main__":
    unittest.main()
