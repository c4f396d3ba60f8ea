# SPDX-License-Identifier: LGPL-2.1-or-later
"""Cards, radios, loops, captions and the look. Files, FIFOs and our driver play the devices."""

import json
import os
import shlex
import signal
import subprocess
import unittest

import numpy as np

from commands import BUILD, HANG_SECONDS, CommandTest

os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(BUILD / "tests/check/soapy")
RADIO = "sdr:driver=analogtvtest,like=hackrf,log=log,air=air.cf32"


class LiveTest(CommandTest):
    def analogtv(self, line, status=0):
        done = self.attempt("analogtv", *shlex.split(line))
        self.assertEqual(done.returncode, status, f"{line}\n{done.stderr}")
        self.assertNotIn("CRITICAL", done.stderr)
        return done

    def ffmpeg(self, line, kind=np.uint8):
        self.succeed("ffmpeg", "-v", "error", "-y", *shlex.split(line), "raw")
        return np.fromfile(self.folder / "raw", kind)

    def pictures(self, name):
        grey = self.ffmpeg(f"-i {name} -vf scale=360:288:flags=neighbor -pix_fmt gray -f rawvideo")
        return grey.reshape(-1, 288, 360).astype(float)

    def sound(self, name):
        return self.ffmpeg(f"-i {name} -map 0:a:0 -ar 48000 -ac 2 -f f32le", "<f4").reshape(-1, 2)

    def assert_tones(self, sound, *wanted_hz):
        spectra = abs(np.fft.rfft(sound[-7200:-2400], axis=0))
        self.assertEqual(tuple(10 * spectra.argmax(axis=0)), wanted_hz)

    def make_stereo_clip(self, frames):
        """Each frame is lighter than the one before."""
        self.succeed(
            *shlex.split(
                "ffmpeg -v error -f lavfi -i color=size=64x48:rate=25,geq=40+20*N:128:128 -f lavfi"
                " -i aevalsrc=0.3*sin(2*PI*500*t)|0.3*sin(2*PI*1500*t):s=48000"
                f" -t {frames / 25} -c:v mjpeg -c:a pcm_s16le clip.mov"
            )
        )


class Card(LiveTest):
    def setUp(self):
        super().setUp()
        os.environ["ANALOGTV_SYSFS"] = str(self.folder)
        self.addCleanup(os.environ.pop, "ANALOGTV_SYSFS")
        self.parameters = self.folder / "class/cxadc/cxadc0/device/parameters"
        self.parameters.mkdir(parents=True)

    def set_up_card(self, **values):
        for name, value in {"crystal": 28636363, "tenxfsc": 0, "tenbit": 0, **values}.items():
            (self.parameters / name).write_text(f"{value}\n")

    def samples(self, sample_format, rate, frames):
        self.launch(
            f"cvbstestsrc num-buffers={frames} ! video/x-raw,width=1135,framerate=25/1 ! cvbsout !"
            f" audio/x-raw,format={sample_format},rate={rate} ! filesink location=cxadc0"
        )
        return (self.folder / "cxadc0").read_bytes()

    def start_on_fifo(self, line):
        (self.folder / "cxadc0").unlink()
        os.mkfifo(self.folder / "cxadc0")
        job = subprocess.Popen(
            ["analogtv", *line.split()],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        self.addCleanup(job.communicate)
        self.addCleanup(job.kill)
        return job, (self.folder / "cxadc0").open("wb", buffering=0)

    def raw_bytes(self):
        line = "flac -sdf --force-raw-format --endian=little --sign=unsigned raw.flac -o raw"
        self.succeed(*line.split())
        return (self.folder / "raw").read_bytes()

    def test_the_rate_and_format_come_from_the_driver(self):
        for values, sample_format, rate in (
            ({"tenxfsc": 1, "tenbit": 1}, "U16LE", 17897727),
            ({"tenxfsc": 5}, "U8", 28636363),
            ({"tenxfsc": 14, "crystal": 40000000}, "U8", 14000000),
        ):
            self.set_up_card(**values)
            self.samples(sample_format, rate, 3)
            found = json.loads(self.analogtv("info --json cxadc0").stdout)
            self.assertEqual(
                (found["sample_rate"], found["sample_format"], found["rate_from"], found["lines"]),
                (rate, sample_format, "driver", 625),
            )

    def test_every_sample_is_kept_however_the_reads_fall(self):
        self.set_up_card(tenbit=1)
        samples = self.samples("U16LE", 14318182, 5)
        job, card = self.start_on_fifo("decode --quality fast --raw raw.flac cxadc0 out.mkv")
        with card:
            for start in range(0, len(samples), 30001):
                card.write(samples[start:][:30001])
        self.assertEqual(job.wait(HANG_SECONDS), 0)
        self.assertTrue(self.raw_bytes() == samples)
        self.assertEqual(len(self.pictures("out.mkv")), 5)
        self.assertIn("625 lines", self.analogtv("info raw.flac").stdout)
        self.assertIn("--force", self.analogtv("decode --raw raw.flac cxadc0 b.mkv", 1).stderr)

    def test_a_failure_leaves_an_old_raw_capture_as_it_was(self):
        self.set_up_card(tenbit=1)
        self.samples("U16LE", 14318182, 3)
        (self.folder / "raw.flac").write_text("old")
        said = self.analogtv("decode --force --raw raw.flac cxadc0 absent/out.mkv", 1).stderr
        self.assertIn("the raw capture is raw.part.flac", said)
        self.assertEqual((self.folder / "raw.flac").read_text(), "old")

    def test_a_decoder_that_is_held_up_says_so_and_costs_no_raw_sample(self):
        self.set_up_card(tenbit=1, crystal=40000000)
        samples = self.samples("U16LE", 20000000, 4)
        # Nobody reads its pictures.
        job, card = self.start_on_fifo("decode --quality fast --raw raw.flac cxadc0 -")
        with card:
            for _ in range(64):
                card.write(samples)
            # These are more than the FIFO holds, so that all before them has been read.
            card.write(samples)
            job.send_signal(signal.SIGINT)
            said = job.communicate(timeout=HANG_SECONDS)[1].decode()
        self.assertRegex(said, "s of samples were not decoded; the raw capture has them")
        self.assertTrue(self.raw_bytes().startswith(samples * 64))

    def test_without_a_signal_it_gives_the_level(self):
        self.set_up_card(tenxfsc=11)
        codes = np.random.default_rng(1).normal(128, 110, 4_000_000).clip(0, 255).astype(np.uint8)
        codes.tofile(self.folder / "cxadc0")
        said = self.analogtv("info --kind composite cxadc0", 1).stderr
        self.assertRegex(said, r"^analogtv: cxadc0: .*level 100 %, clipped 2[45]\.\d %")

    def test_faults_are_named(self):
        self.assertIn("is the cxadc driver loaded", self.analogtv("info cxadc0", 1).stderr)
        (self.folder / "cxadc0").write_bytes(b"0")
        self.assertIn("tenbit: No such file", self.analogtv("info cxadc0", 1).stderr)
        self.set_up_card(crystal="fast")
        self.assertIn("crystal: it holds no number", self.analogtv("info cxadc0", 1).stderr)
        for line, cause in (
            ("decode --raw a.u8 cxadc0 b.mkv", ".flac"),
            ("decode --raw a.flac tape.u8 b.mkv", "only for a card or a radio"),
            ("info --channel 3 cxadc0", "only for sdr:"),
        ):
            self.assertIn(cause, self.analogtv(line, 2).stderr)


class Radio(LiveTest):
    def test_a_looped_clip_goes_over_the_air_in_stereo(self):
        self.make_stereo_clip(4)
        self.analogtv(f"encode --loop --duration 0.48 --rate 10.5M --channel 21 clip.mov {RADIO}")
        log = (self.folder / "log").read_text()
        self.assertIn("frequency 474\nrate 10.5\n", log)
        self.assertIn("end 5040000\nunsent 0\n", log)

        self.analogtv(
            "decode --quality fast --frames 10 --rate 10.5M --channel 21 --plan europe"
            f" --raw raw.flac {RADIO},paced=true out.mkv"
        )
        self.assertIn("frequency 474\n", (self.folder / "log").read_text())
        steps = np.diff(self.pictures("out.mkv")[:, 100:200, 100:200].mean(axis=(1, 2)))
        self.assertEqual(len(steps), 9)
        self.assertIn("+++-+++-", 2 * "".join("+" if step > 10 else "-" for step in steps[:8]))
        self.assert_tones(self.sound("out.mkv"), 500, 1500)
        found = json.loads(self.analogtv("info --frames 1 --json raw.flac").stdout)
        self.assertEqual(found["kind"], "iq")

    def test_faults_are_named(self):
        for line, status, cause in (
            (f"encode test:card {RADIO}", 2, "--channel or --frequency"),
            (f"encode --channel 70 test:card {RADIO}", 2, "europe has no channel 70"),
            (f"encode --frequency 7G test:card {RADIO}", 1, "takes 1000000 to 6000000000 Hz"),
            (f"info --frequency 474 --gain 70 {RADIO}", 1, "takes -10 to 60 dB"),
            (f"info --frequency 474 {RADIO},fail=0", 1, "stopped streaming"),
            (f"info --frequency UHF {RADIO}", 2, "such as 474M"),
            ("encode test:card a.u8", 2, "--duration"),
            ("encode --duration 1 --system ntsc --stereo nicam test:card a.cs8", 2, "B/G"),
        ):
            self.assertIn(cause, self.analogtv(line, status).stderr)


class Captions(LiveTest):
    def test_ffmpeg_reads_what_the_test_card_carries(self):
        text = "1\r\n00:00:01,000 --> 00:00:01,200\r\n<i>Ça va</i>, señor?\r\n½ €\r\n\r\n"
        (self.folder / "a.srt").write_bytes(text.encode("cp1252"))
        line = "encode --system ntsc --duration 1.3 --captions a.srt --no-sound test:card a.tbc"
        self.assertIn("replaced: 1", self.analogtv(line).stderr)
        self.analogtv("decode --quality fast a.tbc out.mkv")
        ours = (self.folder / "out.cc1.srt").read_text()
        self.assertRegex(ours, r"00:00:01,00\d --> 00:00:01,20\d\nÇa va, señor\?\n½ \?")
        theirs = self.ffmpeg("-i out.scc -f srt").tobytes().decode()
        self.assertRegex(theirs, r"(?s)Ça va, señor\?.*½ \?")

        (self.folder / "a.srt").write_text("Not subtitles")
        self.assertIn("no subtitles", self.analogtv(line + " --force", 1).stderr)


class Look(LiveTest):
    def test_wear_adds_noise_and_the_clip_keeps_its_frames_and_sound(self):
        self.make_stereo_clip(6)
        for trip, tones in ("--tape vhs", (500, 1500)), ("--circuit terrestrial", None):
            noise = []
            for wear in 0, 8:
                self.analogtv(f"encode --force {trip} --wear {wear} clip.mov look.mov")
                middles = self.pictures("look.mov")[:, 50:250, 50:300]
                levels = middles.mean(axis=(1, 2))
                np.testing.assert_allclose(levels, 28 + 23.3 * np.arange(6), atol=12)
                noise.append(middles[3].std())
                sound = self.sound("look.mov")
                self.assertAlmostEqual(len(sound), 6 * 1920, delta=48)
                self.assertGreater(sound[4800:].std(), 0.1)
                if tones:
                    self.assert_tones(sound, *tones)
            self.assertGreater(noise[1], 2 * noise[0], trip)
        said = self.analogtv("encode --tape vhs --wear 11 clip.mov a.mp4", 2).stderr
        self.assertIn("0 to 10", said)


if __name__ == "__main__":
    unittest.main()
