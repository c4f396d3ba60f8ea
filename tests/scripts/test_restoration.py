# SPDX-License-Identifier: LGPL-2.1-or-later
"""decode --copy and --film, on pictures whose every field is known."""

import json
import unittest

import numpy as np
from recordings import NTSC, PAL, RecordingTest, tones

NOISE_CODES = 700


def scene(number, rows, columns=720):
    """A smooth texture that pans, with its number as eight patches."""
    y, x = np.mgrid[:rows, :columns].astype("f4")
    x_moved = x + 5 * number
    picture = 0.45 + 0.15 * np.sin(x_moved / 9 + y / 40) + 0.15 * np.sin(x_moved / 50 - y / 23)
    picture[200:280] = 0.2 + 0.5 * (number >> (8 * x[0] / columns).astype(int) & 1)
    return picture


def numbers_in(luminance):
    """Of each frame's two fields."""
    patches = luminance[:, 220:260].reshape(-1, 20, 2, 8, 90)[..., 30:60].mean(axis=(1, 4))
    return ((patches > 115) << np.arange(8)).sum(axis=2)


class Restoration(RecordingTest):
    def rasters(self, system, fields):
        """Black, with each field's scene drawn straight into its lines."""
        black = self.bars(system, 1)[0]
        rows, second, first_pixel = (480, 285, 122) if system is NTSC else (576, 335, 132)
        first, end = (round(x * system.rate / 13.5e6) for x in (first_pixel, first_pixel + 720))
        rasters = np.tile(black, (len(fields) // 2, 1, 1))
        scenes = {number: scene(number, rows, end - first) for number in set(fields)}
        for n, number in enumerate(fields):
            top = second if n % 2 else 22
            rasters[n // 2, top : top + rows // 2, first:end] = system.blanking + scenes[number][
                n % 2 :: 2
            ] * (system.white - system.blanking)
        return rasters

    def noisy(self, rasters, seed, codes=NOISE_CODES):
        noise = np.random.default_rng(seed).standard_normal(rasters.shape, "f4")
        return np.clip(rasters + codes * noise, 0, 65535).astype("u2")

    def read_tbc(self, system, name):
        fields = np.fromfile(self.folder / name, "<u2").reshape(-1, system.lines + 1, system.width)
        return fields[:, : system.lines].astype("f4")

    def errors(self, system, name, clean):
        """Each frame's rms error in the first field's picture, in units of NOISE_CODES."""
        difference = (self.read_tbc(system, name) - clean)[:, 30:250, 110:-40]
        return np.sqrt(np.mean(difference**2, axis=(1, 2))) / NOISE_CODES


class Stacking(Restoration):
    def programme(self, frames, system=NTSC):
        return self.rasters(system, np.repeat(frames, 2))

    def test_three_copies_are_lined_up_matched_and_mended(self):
        clean = self.programme(range(10))
        lead = self.noisy(clean[2:], 1)
        lead[3, 100:103, 300:500] = 60000
        self.write_tbc(NTSC, lead, "a.tbc")
        # Earlier, weaker, a sample and a half late, and with a frame twice.
        delay = np.exp(-2j * np.pi * 1.5 * np.fft.rfftfreq(NTSC.width))
        late = (np.fft.irfft(np.fft.rfft(clean) * delay) - 15360) * 0.92 + 15800
        self.write_tbc(NTSC, self.noisy(late[[0, 1, 2, 3, 4, 4, 5, 6, 7, 8, 9]], 2, 644), "b.tbc")
        # Later, and with a frame missing.
        self.write_tbc(NTSC, self.noisy(clean[[3, 4, 5, 6, 8, 9]], 3), "c.tbc")
        said = self.analogtv("decode --copy b.tbc --copy c.tbc a.tbc out.tbc")
        self.assertIn("b.tbc is stacked in 8 of 8 frames\n", said)
        self.assertIn("c.tbc is stacked in 6 of 8 frames, and left out", said)
        wanted = np.array([2, 3, 3, 3, 3, 2, 3, 3]) ** -0.5
        np.testing.assert_array_less(self.errors(NTSC, "out.tbc", clean[2:]), 1.05 * wanted)

    def test_a_noisier_copy_counts_for_less(self):
        clean = self.programme(range(2))
        self.write_tbc(NTSC, self.noisy(clean, 1, 3 * NOISE_CODES), "a.tbc")
        self.write_tbc(NTSC, self.noisy(clean, 2), "b.tbc")
        self.analogtv("decode --copy b.tbc a.tbc out.tbc")
        # A plain mean would give 1.58.
        np.testing.assert_array_less(self.errors(NTSC, "out.tbc", clean), 1.05)

    def test_copies_are_found_far_from_where_they_are_due(self):
        clean = self.programme(range(44))
        order = [*range(20, 34), *range(0, 4), *range(40, 44)]
        self.write_tbc(NTSC, self.noisy(clean[order], 1), "a.tbc")
        self.write_tbc(NTSC, clean, "b.tbc")
        said = self.analogtv("decode --copy b.tbc a.tbc out.tbc")
        self.assertRegex(said, "b.tbc is stacked in 22 of 22 frames; 0:00:00.73 of it are not used")
        np.testing.assert_array_less(self.errors(NTSC, "out.tbc", clean[order]), 0.5)

    def test_a_listed_dropout_is_filled_and_struck_off(self):
        clean = self.programme(range(2))
        self.write_tbc(NTSC, self.noisy(clean, 1), "a.tbc")
        self.write_tbc(NTSC, self.noisy(clean, 2), "b.tbc")
        for name, lines in ("a", [60, 90]), ("b", [90]):
            (self.folder / f"{name}.tbc.db").unlink(missing_ok=True)
            path = self.folder / f"{name}.tbc.json"
            metadata = json.loads(path.read_text())
            spans = {"startx": [300] * len(lines), "endx": [400] * len(lines), "fieldLine": lines}
            metadata["fields"][0]["dropOuts"] = spans
            path.write_text(json.dumps(metadata))
        self.analogtv("decode --copy b.tbc a.tbc out.tbc")
        left = json.loads((self.folder / "out.tbc.json").read_text())["fields"][0]["dropOuts"]
        self.assertEqual(left["fieldLine"], [90])
        filled, donor = (self.read_tbc(NTSC, name)[0, 59, 300:400] for name in ("out.tbc", "b.tbc"))
        self.assertLess(np.std(filled - donor), NOISE_CODES / 3)

    def test_a_gap_is_filled_from_a_copy(self):
        clean = self.programme(range(9))
        broken = clean.copy()
        # It begins and ends in the middle of a frame.
        broken[4] = 15360
        broken[3, 285:, 130:890] = broken[5, 22:262, 130:890] = 50000
        broken[3, 150:262, 130:890] = broken[5, 285:400, 130:890] = 15360
        self.write_tbc(NTSC, broken, "a.tbc")
        self.write_tbc(NTSC, clean, "b.tbc")
        said = self.analogtv("decode --copy b.tbc --rows 480 a.tbc out.mkv")
        self.assertIn("frames without lock that it fills: 3", said)
        shown = numbers_in(self.luminance("out.mkv", 720, 480))
        self.assertEqual(shown.T.tolist(), 2 * [list(range(9))])

    def test_colour_is_turned_to_the_phase_of_the_first(self):
        for system, shifts in (NTSC, [1]), (PAL, [1, 2, 3]):
            bars = self.bars(system, 4)
            self.write_tbc(system, self.noisy(bars[:1], 0), "a.tbc")
            for shift in shifts:
                self.write_tbc(system, self.noisy(bars[shift : shift + 1], shift), "b.tbc")
                self.analogtv("decode --force --copy b.tbc a.tbc out.tbc")
                # The median leaves out the bars' edges, whose luminance is turned with the colour.
                errors = (self.read_tbc(system, "out.tbc") - bars[0])[0, 30:180, 150:-40]
                spread = np.median(abs(errors)) / 0.6745 / NOISE_CODES
                self.assertLess(spread, 0.8, (system, shift))

    def test_a_copy_of_something_else_is_named(self):
        self.write_tbc(NTSC, self.programme(range(3)), "a.tbc")
        self.write_tbc(NTSC, self.programme(range(100, 103)), "other.tbc")
        self.write_tbc(PAL, self.bars(PAL, 1), "pal.tbc")
        for name, cause in (
            ("other.tbc", "matches nowhere"),
            ("pal.tbc", "is of another standard"),
            ("missing.tbc", ""),
        ):
            said = self.analogtv(f"decode --force --copy {name} a.tbc out.mkv", 1)
            self.assertRegex(said, f"the copy .*{name}.*{cause}")
            self.assertEqual(self.names("out.mkv"), [])
        self.analogtv("decode --force --copy other.tbc a.tbc other.tbc", 1)


class Film(Restoration):
    def decode_film(self, system, fields, options=""):
        self.write_tbc(system, self.noisy(self.rasters(system, fields), 1, 400), "film.tbc")
        rows = "--rows 480" if system is NTSC else ""
        said = self.analogtv(f"decode --film {rows} {options} film.tbc out.mkv")
        shown = numbers_in(self.luminance("out.mkv", 720, 480 if system is NTSC else 576))
        np.testing.assert_array_equal(shown[:, 0], shown[:, 1])
        return shown[:, 0].tolist(), said

    def test_each_frame_comes_once_through_edits_with_its_sound(self):
        fields = np.repeat(range(16), [2, 3, 2, 3, 2, 2, 3, 2, 3, 3, 2, 3, 2, 3, 2, 3])
        self.write_wav("tone.wav", tones([1000], 20 * NTSC.frame_seconds, 48000, 0.5), 48000)
        shown, said = self.decode_film(NTSC, fields, "--sound tone.wav --sound-offset 0")
        self.assertEqual(shown, list(range(16)))
        self.assertNotIn("film", said)
        video = self.probe("out.mkv")["video"][0]
        self.assertEqual(video["r_frame_rate"], "24000/1001")
        self.assertEqual(video["field_order"], "progressive")
        sound = self.sounds("out.mkv")[0][:, 0]
        self.assertEqual(len(sound), 16 * 2002)
        self.assertAlmostEqual(np.argmax(abs(sound) > 0.1), 24000, delta=2)

        # Of two still patches, that in the repeated field has half the noise power.
        patch = self.luminance("out.mkv", 720, 480)[1, 220:260, 650:700]
        self.assertLess(patch[0::2].std(), 0.85 * patch[1::2].std())
        self.assertIn("the pictures are film", self.analogtv("decode film.tbc plain.mkv"))

    def test_pal_film_is_paired_across_its_frames(self):
        shown, _ = self.decode_film(PAL, np.repeat(range(7), 2)[1:-1])
        self.assertEqual(shown, list(range(6)))

    def test_video_is_deinterlaced_and_named(self):
        fields = [*np.repeat(range(4), [3, 2] * 2), *range(10, 30)]
        shown, said = self.decode_film(NTSC, fields)
        self.assertEqual(shown[:4], list(range(4)))
        np.testing.assert_allclose(shown[4:], 10.75 + 2.5 * np.arange(8), atol=0.8)
        self.assertIn("8 of 12 frames are not film", said)
        self.assertEqual(self.analogtv("decode film.tbc plain.mkv"), "")
        self.assertIn("--film is for pictures", self.analogtv("decode --film film.tbc a.tbc", 2))


if __name__ == "__main__":
    unittest.main()
