# SPDX-License-Identifier: LGPL-2.1-or-later
"""A disc's skips and repeats are put in order, and every kind of sound follows its frames."""

import gzip
import json
import unittest

import numpy as np
from commands import ROOT
from numbered_scenes import SceneTest
from recordings import NTSC, PAL

PLAYED = [1, 2, 3, 4, 5, 3, 4, 5, 6, 9, 10, 7, 8, 9, 10, 11, 14, 15]
IN_ORDER = [*range(1, 12), 0, 0, 14, 15]


class DiscOrder(SceneTest):
    def write_disc(self, numbers, system=NTSC):
        """Each frame's sound is steady at a 64th of its number, in a .pcm and a .wav file."""
        self.write_tbc(system, self.noisy(self.programme(numbers, system), 1, 300), "disc.tbc")
        self.number_pictures("disc.tbc", numbers)
        for rate in 44100, 48000:
            frames = np.arange(round(len(numbers) * system.frame_seconds * rate))
            steps = np.array(numbers)[(frames / rate / system.frame_seconds).astype(int)] / 64
            if rate == 44100:
                np.repeat(32768 * steps, 2).astype("<i2").tofile(self.folder / "disc.pcm")
        self.write_wav("steps.wav", steps[:, None], 48000)

    def assert_heard(self, sound, numbers):
        places = (np.arange(len(numbers))[:, None] + [0.15, 0.85]) * len(sound) / len(numbers)
        heard = 64 * sound[places.astype(int), 0]
        np.testing.assert_allclose(heard, np.transpose([numbers, numbers]), atol=0.05)

    def test_pictures_and_sound_are_in_order_and_the_account_says_so(self):
        for system, rows in (NTSC, 480), (PAL, 576):
            self.write_disc(PLAYED, system)
            crop = "--rows 480" if system is NTSC else ""
            said = self.analogtv(
                f"decode --force {crop} --sound steps.wav --sound-offset 0 disc.tbc out.mkv"
            )
            self.assertIn("repeated frames left out: 5; frames moved: 2", said)
            self.assertRegex(said, "that are black: 2, from 0:00:00.(36|44)")
            self.assertEqual(self.shown("out.mkv", rows), IN_ORDER)
            self.assertAlmostEqual(self.luminance("out.mkv", 720, rows)[11].mean(), 16, delta=0.1)
            file, pcm = self.sounds("out.mkv")
            self.assertEqual(len(file), round(15 * system.frame_seconds * 48000))
            for sound in file, pcm:
                self.assert_heard(sound, IN_ORDER)

    def test_rasters_are_put_in_order_with_their_records(self):
        self.write_disc(PLAYED)
        self.analogtv("decode disc.tbc out.tbc")
        fields = json.loads((self.folder / "out.tbc.json").read_text())["fields"][::2]
        codes = [field.get("vbi", {"vbiData": [0] * 3})["vbiData"][1] & 0xFF for field in fields]
        self.assertEqual([int(f"{code:x}") for code in codes], IN_ORDER)
        self.assertEqual([field.get("pad", False) for field in fields], [n == 0 for n in IN_ORDER])
        self.assert_heard(
            np.fromfile(self.folder / "out.pcm", "<i2").reshape(-1, 2) / 32768, IN_ORDER
        )
        self.assertEqual(self.analogtv("decode --rows 480 out.tbc again.mkv"), "")
        self.assertEqual(self.shown("again.mkv"), IN_ORDER)

    def test_teletext_follows_its_frames(self):
        def packets(numbers):
            """Row 1 of magazine 1, 32 times a frame, in letters with odd parity."""
            letters = [code for code in range(65, 123) if code.bit_count() % 2]
            return b"".join(32 * bytes([0xC7, 0x15, *40 * [letters[n]]]) for n in numbers if n)

        (self.folder / "sent.t42").write_bytes(packets(PLAYED))
        data = self.bars(PAL, 18, "vbienc name=v", "filesrc location=sent.t42 ! v.teletext")
        rasters = self.programme(PLAYED, PAL)
        for lines in np.s_[:22], np.s_[313:335]:
            rasters[:, lines] = data[:, lines]
        self.write_tbc(PAL, rasters, "disc.tbc")
        self.number_pictures("disc.tbc", PLAYED)
        self.analogtv("decode disc.tbc out.mkv")
        self.assertEqual((self.folder / "out.t42").read_bytes(), packets(IN_ORDER))

    def test_it_can_be_left_as_it_was_played(self):
        self.write_disc(PLAYED)
        self.assertEqual(self.analogtv("decode --as-played --rows 480 disc.tbc out.mkv"), "")
        self.assertEqual(self.shown("out.mkv"), PLAYED)

    def test_a_range_is_a_stretch_of_the_capture(self):
        self.write_disc(PLAYED)
        self.analogtv("decode --rows 480 --start-frame 8 --frames 9 disc.tbc out.mkv")
        self.assertEqual(self.shown("out.mkv"), IN_ORDER[5:-1])
        self.assert_heard(self.sounds("out.mkv")[0], IN_ORDER[5:-1])

    def test_a_disc_that_is_in_order_is_not_changed(self):
        self.write_disc([1, 2, 3])
        runs = gzip.decompress((ROOT / "tests/data/tbc/disc.efm.gz").read_bytes())
        (self.folder / "disc.efm").write_bytes(runs)
        streams = []
        for option in "", "--as-played":
            self.analogtv(f"decode --force {option} --sound steps.wav disc.tbc out.mkv")
            streams.append(self.ffmpeg("-i out.mkv -map 0 -c copy -f streamhash -"))
        self.assertEqual(streams[0].count(b"\n"), 4)
        self.assertEqual(*streams)

    def test_a_second_side_is_kept_though_its_numbers_are_the_same(self):
        self.write_tbc(NTSC, self.programme([1, 2, 3, 101, 102, 103]), "disc.tbc")
        self.number_pictures("disc.tbc", [1, 2, 3, 1, 2, 3])
        said = self.analogtv("decode --rows 480 disc.tbc out.mkv")
        self.assertIn("jump too far to be put in order: 1, from 0:00:00.10", said)
        self.assertEqual(self.shown("out.mkv"), [1, 2, 3, 101, 102, 103])

    def test_a_copy_fills_what_was_skipped(self):
        self.write_disc(list(range(1, 16)))
        self.shell("for each in tbc tbc.json pcm; do mv disc.$each copy.$each; done")
        self.write_disc(PLAYED)
        said = self.analogtv("decode --rows 480 --copy copy.tbc disc.tbc out.mkv")
        self.assertIn("frames without lock that it fills: 2", said)
        self.assertEqual(self.shown("out.mkv"), list(range(1, 16)))
        self.assert_heard(self.sounds("out.mkv")[0], range(1, 16))


if __name__ == "__main__":
    unittest.main()
