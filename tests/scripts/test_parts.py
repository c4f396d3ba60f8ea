# SPDX-License-Identifier: LGPL-2.1-or-later
"""A capture is followed from end to end, through gaps and every kind of change."""

import json
import os
import random
import unittest
from dataclasses import dataclass

import numpy as np

from recordings import NTSC, PAL, RecordingTest, System, level_db, tones, with_parity

SEEDS = range(int(os.environ.get("ANALOGTV_SEEDS", 3)))
RATE = 28636363
CAPTURE = f"capture.{RATE}.u8"


@dataclass(frozen=True)
class Kind:
    system: System
    kind: str
    tape_format: str = None
    speed: str = None

    def listed(self):
        return self.kind, self.system.lines, self.tape_format, self.speed


VHS, PAL_VHS = Kind(NTSC, "tape", "VHS", "SP"), Kind(PAL, "tape", "VHS", "SP")
LONG_PLAY, SUPER = Kind(NTSC, "tape", "VHS", "LP"), Kind(NTSC, "tape", "S-VHS", "SP")
COMPOSITE, DISC = Kind(NTSC, "composite"), Kind(NTSC, "disc")
KINDS = [VHS, PAL_VHS, LONG_PLAY, SUPER, COMPOSITE, DISC, Kind(PAL, "composite")]
KINDS += [Kind(NTSC, "tape", "VHS", "EP"), Kind(PAL, "tape", "VHS", "LP")]
KINDS += [Kind(PAL, "tape", "S-VHS", "SP")]


def snow(seconds):
    return np.random.default_rng(1).integers(100, 156, round(seconds * RATE), "u1")


class Parts(RecordingTest):
    def carrier(self, frames, blanking_hz, white_hz):
        """NTSC bars as plain FM, with no emphasis."""
        video = self.bars(NTSC, frames).ravel().repeat(2) - np.float32(NTSC.blanking)
        hz = blanking_hz + (white_hz - blanking_hz) / (NTSC.white - NTSC.blanking) * video
        cycles = np.cumsum(hz / RATE, dtype=float) % 1
        return (128 + 60 * np.cos(2 * np.pi * cycles.astype("f4"))).astype("u1")

    def recorded(self, kind, frames, rate=RATE, pattern="smpte75"):
        if kind is DISC:
            return self.carrier(frames, 8.1e6, 9.3143e6)
        recorder = "cvbsout"
        if kind.kind == "tape":
            recorder = f"tapeenc snr=32 format={kind.tape_format} speed={kind.speed}".lower()
        self.launch(
            f"videotestsrc num-buffers={frames} pattern={pattern} !"
            f" video/x-raw,framerate={'25/1' if kind.system is PAL else '30000/1001'} !"
            f" {kind.system.encoder} ! {recorder} !"
            f" audio/x-raw,format=U8,rate={rate} ! filesink location=piece.u8"
        )
        return np.fromfile(self.folder / "piece.u8", "u1")

    def join(self, *pieces):
        np.concatenate(pieces).tofile(self.folder / CAPTURE)

    def parts(self):
        self.shell(f"analogtv info --json --all {CAPTURE} > info.json")
        return json.loads((self.folder / "info.json").read_text())["parts"]

    def assert_kinds(self, parts, kinds):
        keys = "kind", "lines", "tape_format", "speed"
        found = [tuple(part[key] for key in keys) for part in parts]
        self.assertEqual(found, [kind.listed() for kind in kinds])

    def frames_in(self, name):
        return len(self.ffmpeg(f"-i {name} -map 0:v -vf scale=1:1 -pix_fmt gray -f rawvideo -"))

    def titles_in(self, name):
        return [chapter["tags"]["title"] for chapter in self.probe(name)["chapters"]]

    def test_random_recordings_and_gaps_are_found_again(self):
        for seed in SEEDS:
            choices = random.Random(seed)
            kinds, pieces, starts = choices.sample(KINDS, 5), [], []
            for kind in kinds:
                pieces.append(snow(choices.choice([0, 0, choices.uniform(0.01, 0.5)])))
                starts.append(sum(map(len, pieces)) / RATE)
                samples = self.recorded(kind, 11)
                pieces.append(samples[choices.randrange(900000) : -choices.randrange(1, 900000)])
            self.join(*pieces)
            with self.subTest(seed=seed, kinds=[kind.listed() for kind in kinds], starts=starts):
                parts = self.parts()
                self.assert_kinds(parts, kinds)
                for part, start in zip(parts, starts):
                    # A change of speed alone takes three whole frames to believe.
                    self.assertAlmostEqual(part["start"], start + 0.05, delta=0.08)
                end = parts[-1]["start"] + parts[-1]["seconds"]
                self.assertAlmostEqual(end, sum(map(len, pieces)) / RATE, delta=0.045)

    def test_another_standard_goes_to_the_next_file_with_its_sound(self):
        self.join(self.recorded(VHS, 12), self.recorded(Kind(PAL, "composite"), 10))
        low, high = tones([700], 0.4004, 48000), tones([1700], 0.4, 48000)
        self.write_wav("sound.wav", np.concatenate([low, high]), 48000)
        (self.folder / "out-2.mkv").write_bytes(b"precious")
        said = self.analogtv(f"decode --force --quality fast --sound sound.wav {CAPTURE} out.mkv")
        self.assertIn("goes on in out-3.mkv", said)
        self.assertEqual((self.folder / "out-2.mkv").read_bytes(), b"precious")
        for name, frames, hz, other_hz in ("out.mkv", 12, 700, 1700), ("out-3.mkv", 10, 1700, 700):
            self.assertEqual(self.frames_in(name), frames)
            sound = self.sounds(name)[0][:, 0]
            self.assertAlmostEqual(len(sound) / 48000, 0.4, delta=0.002)
            self.assertGreater(level_db(sound, hz, 48000), level_db(sound, other_hz, 48000) + 40)

        self.analogtv(f"decode --sound sound.wav {CAPTURE} out.tbc")
        self.assertEqual(self.names("*.part*"), [])
        for stem, system in ("out", "NTSC"), ("out-2", "PAL"):
            metadata = json.loads((self.folder / f"{stem}.tbc.json").read_text())
            self.assertEqual(metadata["videoParameters"]["system"], system)
            size = (self.folder / f"{stem}.pcm").stat().st_size
            self.assertAlmostEqual(size / 4 / 44100, 0.4, delta=0.002)

    def test_no_frame_is_lost_at_a_change_of_standard_or_kind(self):
        pal = Kind(PAL, "composite")
        kinds = [PAL_VHS, LONG_PLAY, pal, COMPOSITE, pal, SUPER, Kind(PAL, "tape", "S-VHS", "SP")]
        kinds += [VHS, PAL_VHS, DISC]
        pieces = {kind: self.recorded(kind, 8) for kind in set(kinds)}
        self.join(*(pieces[kind] for kind in kinds))
        parts = self.parts()
        self.assert_kinds(parts, kinds)
        lengths = [part["seconds"] / kind.system.frame_seconds for part, kind in zip(parts, kinds)]
        np.testing.assert_allclose(lengths, 8, atol=0.1)

    def test_a_later_part_has_its_own_teletext_and_its_lost_sound_is_named(self):
        packet = bytes([0x02, 0x02]) + with_parity(b"A row of teletext".ljust(40))
        (self.folder / "sent.t42").write_bytes(packet * 1000)
        more = "filesrc location=sent.t42 ! v.teletext"
        more += " audiotestsrc num-buffers=20 ! audio/x-raw,channels=1 ! s.audio"
        rasters = self.bars(PAL, 6, "vbienc name=v ! sisenc name=s", more)
        rasters.tofile(self.folder / "pal.raw")
        self.launch(
            "filesrc location=pal.raw ! rawvideoparse format=gray16-le width=1135 height=625"
            f" framerate=25/1 frame-size={rasters[0].nbytes} plane-strides=<2270> ! cvbsout !"
            f" audio/x-raw,format=U8,rate={RATE} ! filesink location=pal.u8"
        )
        vhs = self.recorded(VHS, 6)
        self.join(vhs, np.fromfile(self.folder / "pal.u8", "u1"), vhs)
        said = self.analogtv(f"decode --quality fast {CAPTURE} out.mkv")
        self.assertIn("the sound in the syncs from 0:00:00.20 is left out", said)
        self.assertEqual(self.names("out*.t42"), ["out-2.t42"])
        self.assertEqual((self.folder / "out-2.t42").read_bytes(), packet * 6 * 32)

    def test_a_slow_tape_without_strong_colours_is_in_doubt(self):
        self.join(self.recorded(LONG_PLAY, 4, pattern="black"))
        said = self.analogtv(f"decode --quality fast {CAPTURE} out.mkv")
        self.assertIn("played as LP, but its speed is in doubt", said)
        self.assertEqual(self.analogtv(f"decode --speed lp {CAPTURE} sure.mkv"), "")

    def test_other_changes_are_chapters_or_files_and_a_gap_keeps_its_length(self):
        vhs = self.recorded(VHS, 6)
        self.join(vhs, self.recorded(SUPER, 6), snow(0.4004), self.recorded(LONG_PLAY, 6), vhs)
        self.analogtv(f"decode --quality fast {CAPTURE} whole.mkv")
        self.assertEqual(self.titles_in("whole.mkv"), ["VHS SP", "S-VHS SP", "VHS LP", "VHS SP"])
        self.assertEqual(self.frames_in("whole.mkv"), 36)
        self.analogtv(f"decode --quality fast --split {CAPTURE} out.mkv")
        frames = [self.frames_in(f"out{end}.mkv") for end in ("", "-2", "-3", "-4")]
        self.assertEqual((frames[:2], sum(frames)), ([6, 18], 36))

    def test_ranges_in_a_gap_and_at_a_change_have_their_own_lengths(self):
        self.join(self.recorded(VHS, 6), snow(1.2012), self.recorded(COMPOSITE, 6))
        for start, frames in (0.1, 9), (0.8, 6), (1.2, 9), (1.45, 3):
            with self.subTest(start=start):
                self.analogtv(f"decode --force --start {start} --frames {frames} {CAPTURE} a.mov")
                self.assertEqual(self.frames_in("a.mov"), frames)

    def test_a_job_may_end_just_before_a_change_of_standard(self):
        self.join(self.recorded(COMPOSITE, 5), self.recorded(Kind(PAL, "composite"), 8))
        for frame, height in (0, 480), (4, 480), (7, 576):
            self.analogtv(f"decode --force --start-frame {frame} {CAPTURE} still.png")
            self.assertEqual(self.probe("still.png")["video"][0]["height"], height)
        self.analogtv(f"decode --frames 4 {CAPTURE} out.mkv")
        self.assertEqual((self.names("out*"), self.frames_in("out.mkv")), (["out.mkv"], 4))

    def test_the_length_of_a_field_decides_for_a_deck_that_is_off_speed(self):
        """S-VHS has one carrier for both standards, and here each has the other's line rate."""
        for kind, speed in (SUPER, 0.993), (Kind(PAL, "tape", "S-VHS", "SP"), 1.007):
            self.join(self.recorded(kind, 6, round(RATE / speed)))
            parts = self.parts()
            self.assert_kinds(parts, [kind])
            self.assertLess(parts[0]["start"], 0.001)

    def test_a_signal_is_found_after_blank_tape_in_a_file_and_in_a_pipe(self):
        self.join(np.tile(snow(0.25), 10), self.recorded(VHS, 8))
        self.write_wav("sound.wav", np.r_[tones([700], 2.5, 48000), tones([1700], 1, 48000)], 48000)
        for line in f"{CAPTURE} out.mkv", f"--format u8 --rate {RATE} <(cat {CAPTURE}) out.mkv":
            self.shell(f"analogtv decode --force --sound sound.wav {line} 2> said")
            self.assertIn("the first 0:00:02.50 hold no", (self.folder / "said").read_text())
            self.assertEqual(self.frames_in("out.mkv"), 8)
            sound = self.sounds("out.mkv")[0][:, 0]
            self.assertGreater(level_db(sound, 1700, 48000), level_db(sound, 700, 48000) + 40)
        self.analogtv(f"decode --start 1 --frames 5 {CAPTURE} blank.mov")
        self.assertEqual(self.frames_in("blank.mov"), 5)

    def test_what_cannot_be_played_is_named_and_passed(self):
        vhs = self.recorded(VHS, 4)
        self.join(vhs, self.carrier(10, 3.2e6, 3.9e6), vhs)
        said = self.analogtv(f"decode --quality fast {CAPTURE} out.mkv")
        self.assertRegex(said, r"from 0:00:00\.13, this is FM video .* no known disc or tape")
        self.assertEqual(self.frames_in("out.mkv"), 18)

        for seconds, rate in (2, 44100), (3, 48000):
            self.write_wav("music.wav", tones([440, 550], seconds, rate), rate)
            self.assertIn("ordinary sound", self.analogtv("info music.wav", 1))
        for lines in 405, 819:
            self.shell(f"hacktv -m {lines} -s 16000000 -o - test | head -c 8M > a.s16 || true")
            self.assertIn(f"{lines} lines", self.analogtv("info --rate 16M a.s16", 1))


if __name__ == "__main__":
    unittest.main()
